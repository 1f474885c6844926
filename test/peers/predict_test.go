//go:build peers

package peers

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"net"
	"net/netip"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/internal/predict/forecast"
	"github.com/spillway-dns/spillway/loadgen"
)

// startCache runs Unbound or BIND, which asks upstream from an address of its own.
func startCache(t *testing.T, unbound, prefetch bool, from string, upstream netip.AddrPort) netip.AddrPort {
	dir := t.TempDir()
	at := nextAddress()
	if unbound {
		serve(t, at, "unbound", "-d", "-c", write(t, dir, "unbound.conf", fmt.Sprintf(`
server:
  interface: 127.0.0.1@%d
  outgoing-interface: %s
  prefetch: %s
  directory: %q
  chroot: ""
  username: ""
  pidfile: ""
  use-syslog: no
  do-ip6: no
  do-not-query-localhost: no
  module-config: iterator
  local-zone: test. nodefault
forward-zone:
  name: .
  forward-addr: 127.0.0.1@%d
`, at.Port(), from, map[bool]string{true: "yes", false: "no"}[prefetch], dir, upstream.Port())))
		return at
	}
	serve(t, at, "named", "-g", "-n", "1", "-c", write(t, dir, "named.conf", fmt.Sprintf(`
options {
	directory %q; pid-file none; session-keyfile none;
	listen-on port %d { 127.0.0.1; }; listen-on-v6 { none; }; query-source address %s; prefetch %s;
	dnssec-validation no; forward only; forwarders { 127.0.0.1 port %d; };
};
controls {};`, dir, at.Port(), from, map[bool]string{true: "2 9", false: "0"}[prefetch], upstream.Port())))
	return at
}

// askAtRandom sends each cache 100 queries a second for 200 names, of Zipf popularity, until the test ends.
func askAtRandom(t *testing.T, caches []netip.AddrPort) {
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(dnstest.Loopback.Addr(), 0)))
	if err != nil {
		t.Fatal(err)
	}
	var asking sync.WaitGroup
	asking.Go(func() {
		random := rand.New(rand.NewPCG(1, 2))
		names := rand.NewZipf(random, 1.01, 1, 199)
		for due := time.Now(); t.Context().Err() == nil; time.Sleep(time.Until(due)) {
			packet, _ := new(dns.Msg).SetQuestion(fmt.Sprintf("n%d.shop.test.", names.Uint64()), dns.TypeA).Pack()
			_, _ = conn.WriteToUDPAddrPort(packet, caches[random.IntN(len(caches))])
			due = due.Add(time.Duration(random.ExpFloat64() / float64(100*len(caches)) * float64(time.Second)))
		}
	})
	t.Cleanup(func() {
		asking.Wait()
		_ = conn.Close()
	})
}

func predict(t *testing.T, dir, arguments string) (f forecast.Forecast) {
	t.Helper()
	text := output(t, "", fmt.Sprint(*program, " predict -o json ", dir, "/", arguments))
	if err := json.Unmarshal([]byte(text), &f); err != nil {
		t.Fatal(err)
	}
	return f
}

func TestRealCachesSendTheLoadThatWasPredicted(t *testing.T) {
	dir := t.TempDir()
	at := nextAddress()
	var caches []netip.AddrPort
	for i := range 6 {
		caches = append(caches, startCache(t, i%2 == 0, i < 2, fmt.Sprintf("127.0.0.%d", 10+i), at))
	}
	// run serves with a TTL, waits for the caches to take it up, and captures their queries.
	run := func(ttl, settle, length time.Duration, begin func()) (qps float64) {
		upstream, err := loadgen.ListenUpstream(at, loadgen.Simulation{
			Zone:    "shop.test",
			Latency: 5 * time.Millisecond,
			TTL:     ttl,
		})
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = upstream.Close() }()
		begin()
		time.Sleep(settle)
		before := upstream.Queries()
		start := time.Now()
		dumpcap := exec.Command("dumpcap", "-q", "-i", "lo", "-f", fmt.Sprint("udp dst port ", at.Port()),
			"-a", fmt.Sprint("duration:", length.Seconds()), "-w", filepath.Join(dir, ttl.String()))
		if out, err := dumpcap.CombinedOutput(); err != nil {
			t.Fatalf("dumpcap: %v\n%s", err, out)
		}
		return float64(upstream.Queries()-before) / time.Since(start).Seconds()
	}
	long := run(10*time.Second, 10*time.Second, 50*time.Second, func() { askAtRandom(t, caches) })
	short := run(3*time.Second, 11*time.Second, 20*time.Second, func() {})

	cases := map[string]float64{
		"10s --measured-ttl 10 --ttl 3": short,
		"3s --measured-ttl 3 --ttl 10":  long,
	}
	for arguments, truth := range cases {
		f := predict(t, dir, arguments+" --name *.shop.test")
		p := f.Predictions[0]
		uniform := predict(t, dir, arguments+" --name *.shop.test --method one").Predictions[0]
		t.Logf("TTL %d: %.1f qps; predicted %.1f (%+.1f%%), from %.1f to %.1f; the uniform model, %+.1f%%. %s",
			p.TTLSeconds, truth, p.QPS, 100*(p.QPS/truth-1), p.Low, p.High, 100*(uniform.QPS/truth-1), f.Summary)
		if math.Abs(p.QPS/truth-1) > 0.1 {
			t.Error("want it within 10%")
		}
	}
}

func TestBINDsQueryLogIsReadInEveryStyle(t *testing.T) {
	dir := t.TempDir()
	at := nextAddress()
	styles := []string{
		"print-time yes;", "print-time iso8601; print-category yes; print-severity yes;",
		"print-time iso8601-utc; print-category yes;",
	}
	var channels string
	for i, style := range styles {
		channels += fmt.Sprintf(`channel c%d { file "%[1]d.log"; %s };`, i, style)
	}
	write(t, dir, "zone", "$TTL 1\n@ SOA ns admin 1 1 1 1 1\n@ NS ns\nns A 127.0.0.1\n")
	serve(t, at, "named", "-f", "-n", "1", "-c", write(t, dir, "named.conf", fmt.Sprintf(`
options {
	directory %q; pid-file none; session-keyfile none;
	listen-on port %d { 127.0.0.1; }; listen-on-v6 { none; }; recursion no; querylog yes;
};
controls {};
logging { %s category queries { c0; c1; c2; }; category default { c1; }; };
view inside { zone shop.test { type primary; file "zone"; }; };`, dir, at.Port(), channels)))
	client := dnstest.Dial(t, "udp", at)
	for _, name := range []string{"www.shop.test.", "WWW.Shop.Test.", "www.shop.test."} {
		client.Ask(name)
		client.Ask("other.example.")
		time.Sleep(1100 * time.Millisecond)
	}
	for i, style := range styles {
		f := predict(t, dir, fmt.Sprint(i, ".log --measured-ttl 1 --name www.shop.test --type A"))
		if !strings.Contains(f.Summary, "has 3 queries") || !strings.Contains(f.Summary, "are: caches 1 ") {
			t.Errorf("with %s: %s", style, f.Summary)
		}
	}
}

func TestAPredictionsPlotOpensOfflineAndShowsUsersTextAsText(t *testing.T) {
	const hostile = `<img src=x onerror="document.title='run'">&amp;{{.}}`
	dir := t.TempDir()
	page := filepath.Join(dir, "plot.html")
	table := write(t, dir, hostile, "ttl,qps\n300,34\n1000,14\n3600,7.6\n")
	c := exec.Command(*program, "predict", table, "--ttl", "30,2h", "--budget", "60", "--html", page)
	if out, err := c.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	inspectPage(t, page, func(got inspection) bool {
		return got.Drawn == 2 && strings.Contains(got.Title, hostile) && strings.Count(got.Text, hostile) == 1
	})
}
