package loadgen

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"
	"go.uber.org/goleak"

	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestRamp(t *testing.T) {
	r := Ramp{MaxQPS: 1000, Rise: 10 * time.Second, Hold: 5 * time.Second}
	for elapsed, want := range map[time.Duration]uint64{
		-1:               0,
		time.Second:      50,
		10 * time.Second: 5000,
		12 * time.Second: 7000,
		time.Hour:        10000,
	} {
		if got := r.Due(elapsed); got != want {
			t.Errorf("%d are due after %s, want %d", got, elapsed, want)
		}
	}
	for _, r := range []Ramp{r, {MaxQPS: 333, Hold: time.Minute}} {
		for n := uint64(1); n <= 10000; n++ {
			if at := r.at(float64(n)); r.Due(at+1) != n || r.Due(at-time.Microsecond) != n-1 {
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
	return Plan{
		Targets: []netip.AddrPort{target},
		Queries: queries,
		Timeout: dnstest.Timeout,
		Ramp:    Ramp{MaxQPS: 800, Rise: 100 * time.Millisecond, Hold: 100 * time.Millisecond},
	}
}

func TestEveryQueryIsAccountedFor(t *testing.T) {
	for name, portable := range map[string]string{"batched": "", "portable": "1"} {
		t.Run(name, func(t *testing.T) {
			t.Setenv(udpbatch.PortableEnv, portable)
			accountForEveryQuery(t)
		})
	}
}

func accountForEveryQuery(t *testing.T) {
	server := dnstest.NewServer(t, func(q dnstest.Request) {
		m := q.Build(dns.RcodeSuccess)
		switch q.Question[0].Name {
		case "twice.":
			m.Question[0].Name = "TWICE."
			q.Send(m)
			q.Send(m)
		case "absent.":
			m.Rcode = dns.RcodeNameError
			m.Truncated = true
			q.Send(m)
		case "refused.":
			m.Rcode = dns.RcodeRefused
			m.Question = nil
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
	got := fmt.Sprint(r.Planned, r.Sent, r.Answered, r.Lost, r.Failed, r.Rcodes, r.Truncated, r.Unmatched, err)
	if got != "120 120 60 60 20 map[NOERROR:20 NXDOMAIN:20 REFUSED:20] 20 60 <nil>" {
		t.Errorf("planned, sent, answered, lost, failed, rcodes, truncated and unmatched are %s", got)
	}
}

func TestWorkersShareOneRepeatableRun(t *testing.T) {
	names := func(queries Queries, seed uint64) map[string]int {
		server := dnstest.NewServer(t, dnstest.Answering())
		var results []Result
		for worker := range 7 {
			p := plan(server.Addr, queries)
			p.Worker = worker
			p.Workers = 7
			p.Seed = seed
			p.Start = time.Now().Add(-time.Second)
			r, err := Run(t.Context(), p)
			if err != nil {
				t.Fatal(err)
			}
			results = append(results, r)
		}
		// They started late, which must show: latency counts from when a query was due.
		sum, err := Merge(results...)
		if err != nil || sum.Answered != 120 || sum.Intervals[0].Planned != 120 ||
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
	first := names(synthetic, 1)
	if first["n1.shop.test."] == 0 ||
		!maps.Equal(first, names(synthetic, 1)) ||
		maps.Equal(first, names(synthetic, 2)) {
		t.Errorf("the seed does not decide the names: %v", first)
	}
}

func TestACancelledRunKeepsItsAccounts(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	p := plan(dnstest.NewServer(t, func(dnstest.Request) { cancel() }).Addr, list(t, "a A"))
	p.Ramp.Hold = time.Minute
	r, err := Run(ctx, p)
	if !errors.Is(err, context.Canceled) || r.Sent == 0 || r.Lost != r.Sent || !strings.Contains(r.Doubt(), "stopped") {
		t.Errorf("got %d sent, %d lost, %v", r.Sent, r.Lost, err)
	}
}

func TestSendingStopsAtALimitAndKeepsItsResult(t *testing.T) {
	for want, change := range map[string]func(*Plan){
		"Outstanding 10 10 120": func(p *Plan) { p.MaxOutstanding = 10 },
		"Outstanding 5 5 60": func(p *Plan) {
			p.MaxOutstanding = 10
			p.Workers = 2
		},
		"Behind 120 0 120": func(p *Plan) {
			p.MaxBacklog = 100
			p.Start = time.Now().Add(-time.Second)
		},
		"OutOfQueries 0 3 120": func(p *Plan) { p.Queries = File{Open: opener("a A\nb A\nc A"), Once: true} },
	} {
		p := plan(dnstest.NewServer(t, nil).Addr, list(t, "a A"))
		p.Linger = time.Millisecond
		change(&p)
		r, err := Run(t.Context(), p)
		if err != nil ||
			r.Stop == nil ||
			fmt.Sprint(r.Stop.Reason, " ", r.Stop.Count, r.Sent, r.Planned) != want ||
			r.Lost != r.Sent {
			t.Errorf("want %s, got %+v, %d of %d, %v", want, r.Stop, r.Sent, r.Planned, err)
		}
	}
}

func TestAWarmUpIsSentAndLeftOut(t *testing.T) {
	server := dnstest.NewServer(t, dnstest.Answering())
	p := plan(server.Addr, list(t, "a A"))
	p.WarmUp = Ramp{MaxQPS: 300, Hold: 100 * time.Millisecond}
	r, err := Run(t.Context(), p)
	if err != nil || r.Planned != 120 || r.Sent != 120 || r.Answered != 120 || len(server.Requests()) != 150 {
		t.Errorf("the server saw %d, and the result is %+v, %v", len(server.Requests()), r, err)
	}
	ports := map[netip.AddrPort]bool{}
	for _, q := range server.Requests() {
		ports[q.From] = true
	}
	if len(ports) < 2 {
		t.Error("all came from one port")
	}
}

func TestPoissonArrivalsFollowTheRampAndTheSeed(t *testing.T) {
	times := func(seed uint64) (all []time.Duration) {
		for worker := range 3 {
			p := Plan{
				Ramp:    Ramp{MaxQPS: 1000, Rise: 20 * time.Second, Hold: 20 * time.Second},
				Poisson: true,
				Seed:    seed,
				Worker:  worker,
				Workers: 3,
			}
			for s := newSchedule(p); s.due != never; s.advance() {
				all = append(all, s.due)
			}
		}
		return slices.Sorted(slices.Values(all))
	}
	all := times(1)
	rising, _ := slices.BinarySearch(all, 20*time.Second)
	var long int
	for i := rising + 1; i < len(all); i++ {
		if all[i]-all[i-1] > time.Millisecond {
			long++
		}
	}
	// Of exponential gaps, 1/e are longer than the mean.
	share := float64(long) / float64(len(all)-rising)
	if math.Abs(float64(rising)-10000) > 400 ||
		math.Abs(float64(len(all))-30000) > 700 ||
		math.Abs(share-1/math.E) > 0.015 {
		t.Errorf("%d came on the rise and %d in all, and %.3f of the gaps are long", rising, len(all), share)
	}
	if !slices.Equal(all, times(1)) || slices.Equal(all, times(2)) {
		t.Error("the seed does not decide the times")
	}
}

// Two runs that differ only in their number of queries must allocate alike.
func TestAQueryTakesNoAllocation(t *testing.T) {
	conns, err := udpbatch.Listen(dnstest.Loopback, 1)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = conns[0].Close() }()
	go func() {
		batch := udpbatch.NewBatch(64, 512)
		for conns[0].Read(batch) == nil {
			for _, p := range batch.Packets {
				p.Data[2] |= 0x80
			}
			_, _ = conns[0].Write(batch)
		}
	}()
	allocations := func(qps float64) float64 {
		p := plan(conns[0].Addr(), Synthetic{Zone: "test", Names: 1000, Zipf: 1, NewShare: 0.1})
		p.Ramp = Ramp{MaxQPS: qps, Hold: 200 * time.Millisecond}
		p.Linger = time.Second
		p.EDNS = new(EDNS)
		p.TSIG = &TSIG{"key", "hmac-sha256", []byte("secret")}
		p.Transport.Sockets = 4
		return testing.AllocsPerRun(1, func() {
			if r, err := Run(t.Context(), p); err != nil || r.Answered == 0 {
				t.Errorf("%d were answered: %v", r.Answered, err)
			}
		})
	}
	few := allocations(100)
	many := allocations(25_100)
	if many-few > 250 {
		t.Errorf("5,000 more queries take %.0f more allocations", many-few)
	}
}

func TestMergeDoesNotAveragePercentiles(t *testing.T) {
	result := func(microseconds, count uint64) Result {
		return Result{Version: ResultVersion, LatencyMicroseconds: []Bucket{{microseconds, count}}}
	}
	sum, _ := Merge(result(10, 995), result(100, 5))
	if sum.Latency(.99) != 10*time.Microsecond || sum.Latency(1) != 100*time.Microsecond {
		t.Errorf("p99 is %s and the maximum %s", sum.Latency(.99), sum.Latency(1))
	}
	if _, err := Merge(Result{Version: 2}); err == nil {
		t.Error("a result from a later version was merged")
	}
}
