//go:build peers

package peers

import (
	"io"
	"net"
	"net/http"
	"net/netip"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/loadgen"
)

func (s spillway) metric(t *testing.T, name string) float64 {
	t.Helper()
	response, err := http.Get("http://" + s.admin.String() + "/metrics")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	text, _ := io.ReadAll(response.Body)
	found := regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(name) + ` (\S+)$`).FindSubmatch(text)
	if found == nil {
		t.Fatalf("there is no metric %s", name)
	}
	value, _ := strconv.ParseFloat(string(found[1]), 64)
	return value
}

func TestAMillionNewNamesAtASilentUpstream(t *testing.T) {
	silent, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = silent.Close() }()
	live := dnstest.NewServer(t, dnstest.Answering(address))
	s := startSpillway(t, silent.LocalAddr().String(), "shop.test="+live.Addr.String())
	// TCP shares the cache and its locks with the flood, but no socket buffer that could overflow.
	client := dnstest.Dial(t, "tcp", s.address)
	client.Ask(warm)

	type level struct{ memory, goroutines float64 }
	var halves [2]level
	for seed, seen := uint64(0), 0.0; seen < 1e6; seed++ {
		if seed == 100 {
			t.Fatalf("only %.0f queries arrived", seen)
		}
		flooded := make(chan error)
		go func() {
			_, err := loadgen.Run(t.Context(), loadgen.Plan{
				Targets: []netip.AddrPort{s.address},
				Queries: loadgen.Synthetic{Zone: "dead.test", Names: 1 << 30},
				Seed:    seed,
				Ramp:    loadgen.Ramp{MaxQPS: 50_000, Hold: time.Second},
				Timeout: 10 * time.Millisecond,
			})
			flooded <- err
		}()
		for range 10 {
			time.Sleep(50 * time.Millisecond)
			if m := client.Ask(warm); len(m.Answer) != 1 {
				t.Errorf("a hit got\n%v", m)
			}
		}
		half := &halves[int(seen/5e5)]
		half.memory = max(half.memory, s.metric(t, "process_resident_memory_bytes"))
		half.goroutines = max(half.goroutines, s.metric(t, "go_goroutines"))
		if err := <-flooded; err != nil {
			t.Fatal(err)
		}
		seen = s.metric(t, `spillway_resolver_zone_queries_total{zone="."}`)
	}

	t.Logf("first half: %.0f MiB and %.0f goroutines; second half: %.0f MiB and %.0f goroutines",
		halves[0].memory/(1<<20), halves[0].goroutines, halves[1].memory/(1<<20), halves[1].goroutines)
	if halves[1].memory > 1.5*halves[0].memory || halves[1].goroutines > 2000 {
		t.Error("they do not level off")
	}
	dnstest.Eventually(t, "it is at rest again", func() bool {
		return s.metric(t, "spillway_resolver_waiters") == 0 && s.metric(t, "go_goroutines") < 50
	})
}
