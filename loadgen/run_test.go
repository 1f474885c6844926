package loadgen

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"
	"go.uber.org/goleak"

	"github.com/spillway-dns/spillway/internal/dnstest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestRamp(t *testing.T) {
	r := Ramp{MaxQPS: 1000, Rise: 10 * time.Second, Hold: 5 * time.Second}
	for elapsed, want := range map[time.Duration]uint64{-1: 0, time.Second: 50, 10 * time.Second: 5000, 12 * time.Second: 7000, time.Hour: 10000} {
		if got := r.Due(elapsed); got != want {
			t.Errorf("%d are due after %s, want %d", got, elapsed, want)
		}
	}
	for _, r := range []Ramp{r, {MaxQPS: 333, Hold: time.Minute}} {
		for n := uint64(1); n <= 10000; n++ {
			if at := r.at(n); r.Due(at+1) != n || r.Due(at-time.Microsecond) != n-1 {
				t.Fatalf("%+v: query %d is not due at %s", r, n, at)
			}
		}
	}
}

func list(t *testing.T, text string) *List {
	t.Helper()
	l, err := ReadList(strings.NewReader(text), func(err error) { t.Error(err) })
	if err != nil {
		t.Fatal(err)
	}
	return l
}

// plan sends 120 queries.
func plan(target netip.AddrPort, queries Queries) Plan {
	return Plan{Targets: []netip.AddrPort{target}, Queries: queries, Timeout: dnstest.Patience, Ramp: Ramp{MaxQPS: 800, Rise: 100 * time.Millisecond, Hold: 100 * time.Millisecond}}
}

func TestEveryQueryIsAccountedFor(t *testing.T) {
	server := dnstest.NewServer(t, func(q dnstest.Request) {
		switch m := q.Build(dns.RcodeSuccess); q.Question[0].Name {
		case "twice.":
			m.Question[0].Name = "TWICE."
			q.Send(m)
			q.Send(m)
		case "absent.":
			q.Reply(dns.RcodeNameError)
		case "refused.":
			m.Rcode, m.Question = dns.RcodeRefused, nil
			q.Send(m)
		case "mismatched.":
			m.Question[0].Qtype++
			q.Send(m)
		case "echoed.":
			q.Send(q.Msg)
		}
	})
	p := plan(server.Addr, list(t, "twice A\nabsent A\nrefused A\nmismatched A\nechoed A\nsilent A\n"))
	p.Timeout = 3 * time.Second
	r, err := Run(t.Context(), p)
	if got := fmt.Sprint(r.Planned, r.Sent, r.Answered, r.Lost, r.Failed, r.Rcodes, err); got != "120 120 60 60 20 map[NOERROR:20 NXDOMAIN:20 REFUSED:20] <nil>" {
		t.Errorf("planned, sent, answered, lost, failed and rcodes are %s", got)
	}
}

func TestWorkersShareOneRepeatableRun(t *testing.T) {
	names := func(queries Queries, seed uint64) map[string]int {
		server := dnstest.NewServer(t, dnstest.Answering())
		var results []Result
		for worker := range 7 {
			p := plan(server.Addr, queries)
			p.Worker, p.Workers, p.Seed, p.Start = worker, 7, seed, time.Now().Add(-time.Second)
			r, err := Run(t.Context(), p)
			if err != nil {
				t.Fatal(err)
			}
			results = append(results, r)
		}
		// They started late, which must show: latency counts from when a query was due.
		if sum, err := Merge(results...); err != nil || sum.Answered != 120 || sum.Intervals[0].Planned != 120 ||
			sum.Latency(0) < 800*time.Millisecond || !strings.Contains(sum.Doubt(), "fell behind") {
			t.Errorf("got %+v, %v", sum, err)
		}
		seen := map[string]int{}
		for _, q := range server.Requests() {
			seen[q.Question[0].Name]++
		}
		return seen
	}
	if got := fmt.Sprint(names(list(t, "a A\nb A\nc A\n"), 0)); got != "map[a.:40 b.:40 c.:40]" {
		t.Errorf("a list is asked as %s", got)
	}
	synthetic := Synthetic{Zone: "Shop.Test", Names: 50, Zipf: 1}
	if first := names(synthetic, 1); first["n1.shop.test."] == 0 || !maps.Equal(first, names(synthetic, 1)) || maps.Equal(first, names(synthetic, 2)) {
		t.Errorf("the seed does not decide the names: %v", first)
	}
}

func TestACancelledRunKeepsItsAccounts(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	p := plan(dnstest.NewServer(t, func(dnstest.Request) { cancel() }).Addr, list(t, "a A"))
	p.Ramp.Hold = time.Minute
	if r, err := Run(ctx, p); !errors.Is(err, context.Canceled) || r.Sent == 0 || r.Lost != r.Sent || !strings.Contains(r.Doubt(), "stopped") {
		t.Errorf("got %d sent, %d lost, %v", r.Sent, r.Lost, err)
	}
}

func TestLedgerTimesOutAndOutlastsItsIDs(t *testing.T) {
	l, f := newLedger(Plan{Workers: 1, Timeout: time.Second, Ramp: Ramp{MaxQPS: 1, Hold: 2 * time.Second}}), new(flow)
	send := func(at time.Duration) []byte {
		packet := []byte(queryHeader + "\x01a\x00\x00\x01\x00\x01")
		l.sent(f, packet, at, at)
		packet[2] |= 0x80
		return packet
	}
	receive := func(packet []byte, at time.Duration) {
		l.expire(f, at)
		l.received(f, packet, at)
	}
	late, timely := send(0), send(600*time.Millisecond)
	receive(late, 1100*time.Millisecond)
	receive(timely, 1100*time.Millisecond)
	var last []byte
	for range 70_000 {
		last = send(1700 * time.Millisecond)
	}
	receive(last, 1800*time.Millisecond)
	r := l.close([]*flow{f})
	if r.Answered != 2 || r.Lost != 70_000 || r.Intervals[1] != (Interval{Planned: 1, Sent: 1, Answered: 1, LatencyMicroseconds: 500_000}) || r.MaxThroughput() != 2 {
		t.Errorf("got %+v", r)
	}
}

func TestMergeDoesNotAveragePercentiles(t *testing.T) {
	result := func(microseconds, count uint64) Result {
		return Result{Version: ResultVersion, LatencyMicroseconds: []Bucket{{microseconds, count}}}
	}
	if sum, _ := Merge(result(10, 995), result(100, 5)); sum.Latency(.99) != 10*time.Microsecond || sum.Latency(1) != 100*time.Microsecond {
		t.Errorf("p99 is %s and the maximum %s", sum.Latency(.99), sum.Latency(1))
	}
	if _, err := Merge(Result{Version: 2}); err == nil {
		t.Error("a result from a later version was merged")
	}
}
