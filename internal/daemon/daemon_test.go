package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"github.com/spillway-dns/spillway/internal/daemon/configfile"
	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/resolver"
)

type rig struct {
	*Daemon
	t        *testing.T
	dir      string
	upstream *dnstest.Server
	stop     context.CancelFunc
	done     chan error
}

func start(t *testing.T, drain time.Duration) *rig {
	r := &rig{
		t:        t,
		dir:      t.TempDir(),
		upstream: dnstest.NewServer(t, dnstest.Answering("@ 600 A 192.0.2.1")),
		done:     make(chan error, 1),
	}
	r.publish("revision: one")
	name := filepath.Join(r.dir, "config.yaml")
	if err := os.Symlink("..data/config.yaml", name); err != nil {
		t.Fatal(err)
	}
	var err error
	r.Daemon, err = Start(Options{
		Listen: dnstest.Loopback,
		Admin:  dnstest.Loopback,
		Watch:  name,
		Drain:  drain,
		Logger: slog.New(slog.DiscardHandler),
		Load:   func() (resolver.Config, error) { return configfile.Read(name) },
	})
	if err != nil {
		t.Fatal(err)
	}
	var ctx context.Context
	ctx, r.stop = context.WithCancel(t.Context())
	go func() { r.done <- r.Run(ctx, nil) }()
	t.Cleanup(func() {
		if err := <-r.done; err != nil {
			t.Error(err)
		}
	})
	return r
}

// publish swaps the config file in the way of a kubelet.
func (r *rig) publish(text string) {
	text = fmt.Sprintf("upstreams: [{addresses: [%q]}]\n%s", r.upstream.Addr, text)
	version := r.t.TempDir()
	link := filepath.Join(r.dir, "..data")
	err := errors.Join(
		os.WriteFile(filepath.Join(version, "config.yaml"), []byte(text), 0o600),
		os.Symlink(version, link+"_tmp"),
		os.Rename(link+"_tmp", link),
	)
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) get(path string) string {
	r.t.Helper()
	response, err := adminClient.Get("http://" + r.AdminAddr().String() + path)
	if err != nil {
		r.t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return response.Status
	}
	body, _ := io.ReadAll(response.Body)
	return string(body)
}

func (r *rig) revision() string {
	stats, err := FetchStats(r.t.Context(), r.AdminAddr(), false)
	if err != nil {
		r.t.Fatal(err)
	}
	return stats.Revision
}

func TestAChangedFileIsReloadedAndABadOneRefused(t *testing.T) {
	r := start(t, 0)
	client := dnstest.Dial(t, "udp", r.Addr())
	client.Ask("a.test.")
	refused := func() bool { return strings.Contains(r.get("/metrics"), "config_refused 1\n") }

	r.publish("revision: bad\nlimits: {clientsPerQuery: 101}")
	dnstest.Eventually(t, "the config is refused", refused)
	if got := r.revision(); got != "one" {
		t.Errorf("the revision is %s", got)
	}
	r.publish("revision: two")
	dnstest.Eventually(t, "the config is taken up", func() bool { return r.revision() == "two" && !refused() })
	client.Ask("a.test.")
	if len(r.upstream.Requests()) != 1 {
		t.Error("the reload emptied the cache")
	}
}

func TestItTurnsUnreadyAndGoesOnAnswering(t *testing.T) {
	r := start(t, 3*time.Second)
	if got := r.get("/readyz"); got != "ok\n" {
		t.Fatalf("at first it is %q", got)
	}
	r.stop()
	dnstest.Eventually(t, "it is unready", func() bool { return strings.HasPrefix(r.get("/readyz"), "503") })
	if m := dnstest.Dial(t, "udp", r.Addr()).Ask("a.test."); len(m.Answer) != 1 || r.get("/healthz") != "ok\n" {
		t.Errorf("while draining it answers\n%v", m)
	}
}

func TestMetricsAreDocumentedAndHoldNoNames(t *testing.T) {
	r := start(t, 0)
	client := dnstest.Dial(t, "udp", r.Addr())
	client.Ask("secret.test.")
	client.Ask("secret.test.")
	metrics := r.get("/metrics")
	stats := r.get("/stats?names")
	if strings.Contains(metrics+stats, "secret") || !strings.Contains(stats, `"ttlSeconds":600`) {
		t.Errorf("want the name's statistics without the name, got %s", stats)
	}
	samples := []string{
		`queries_total{outcome="hit"} 1`,
		`clients_per_query 10`,
		`fetch_demand_bucket{zone=".",le="1"} 1`,
		`cache_entries 1`,
	}
	for _, want := range samples {
		if !strings.Contains(metrics, "\nspillway_resolver_"+want+"\n") {
			t.Errorf("there is no %s", want)
		}
	}
	if problems, err := promlint.New(strings.NewReader(metrics)).Lint(); err != nil || len(problems) > 0 {
		t.Errorf("got %v, %v", problems, err)
	}
	manual, err := os.ReadFile("../../docs/metrics.md")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(metrics) {
		rest, ours := strings.CutPrefix(line, "# TYPE spillway_resolver_")
		if ours && !strings.Contains(string(manual), "`"+strings.Fields(rest)[0]+"`") {
			t.Errorf("the manual leaves out %s", rest)
		}
	}
}
