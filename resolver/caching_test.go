package resolver

import (
	"fmt"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
	"github.com/spillway-dns/spillway/resolver/internal/listen"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// staleAfter is RFC 8767's client response timer.
const staleAfter = 1800 * time.Millisecond

var (
	edeCached = wire.EDE{Code: dns.ExtendedErrorCodeCachedError, Text: "the upstream failed a moment ago"}
	edeStale  = wire.EDE{Code: dns.ExtendedErrorCodeStaleAnswer}
)

func override(zone string, ttl time.Duration) func(*Config) {
	return func(c *Config) { c.TTLs = append(c.TTLs, ZoneTTL{Zone: zone, TTL: ttl}) }
}

func noPrefetch(c *Config) { c.Cache.Prefetch = false }

func failing(q dnstest.Request) { q.Reply(dns.RcodeServerFailure) }

func TestAnEntryLastsExactlyItsTTL(t *testing.T) {
	for name, c := range map[string]struct {
		rcode  int
		record string
		change func(*Config)
		want   uint32
	}{
		"the upstream's":      {dns.RcodeSuccess, address, override("other.test", time.Second), 60},
		"an override, raised": {dns.RcodeSuccess, address, override("TEST.", 5*time.Minute), 300},
		"the longest zone's override": {dns.RcodeSuccess, address, func(c *Config) {
			override("a.test", 7*time.Second)(c)
			override(".", time.Hour)(c)
		}, 7},
		"NXDOMAIN, not overridden": {dns.RcodeNameError, soa, override("test", time.Hour), 20},
		"no data, not overridden":  {dns.RcodeSuccess, soa, override("test", time.Second), 20},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, func(q dnstest.Request) { q.Reply(c.rcode, c.record) }, c.change, noPrefetch)
			equal(t, "TTL at first", ttl(t, r.Ask("www.a.test.")), c.want)
			r.pass(time.Duration(c.want)*time.Second - 1)
			last := r.Ask("WWW.a.test.")
			equal(t, "TTL at last", ttl(t, last), 1)
			equal(t, "rcode", last.Rcode, c.rcode)
			r.pass(1)
			equal(t, "TTL anew", ttl(t, r.Ask("www.a.test.")), c.want)
			equal(t, "outcomes", r.Stats().Queries, Outcomes{Miss: 2, Hit: 1})
		})
	}
}

func TestWhatIsNeverCached(t *testing.T) {
	for name, handler := range map[string]func(dnstest.Request){
		"a TTL of zero":          dnstest.Answering("@ 0 A 192.0.2.1"),
		"a denial without a SOA": func(q dnstest.Request) { q.Reply(dns.RcodeNameError) },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, handler, override(".", time.Minute))
			r.Ask("a.test.")
			r.Ask("a.test.")
			equal(t, "outcomes", r.Stats().Queries, Outcomes{Miss: 2})
		})
	}
}

func TestPrefetch(t *testing.T) {
	for name, c := range map[string]struct {
		ttl, age time.Duration
		want     int
	}{
		"with two seconds left": {9 * time.Second, 7 * time.Second, 1},
		"not sooner":            {9 * time.Second, 7*time.Second - 1, 0},
		"not for a short TTL":   {8 * time.Second, 7 * time.Second, 0},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, dnstest.Answering(address), override(".", c.ttl))
			r.Ask("a.test.")
			r.upstream.Handle(nil)
			r.pass(c.age)
			r.Ask("a.test.")
			r.Ask("a.test.")
			equal(t, "fetches", r.Stats().Fetches, c.want)
			if c.want == 1 {
				r.upstream.Next(t, "a.test.").Reply(dns.RcodeSuccess, address)
				dnstest.Eventually(t, "the prefetch ends", func() bool { return r.zone(".").Prefetches == 1 })
				equal(t, "TTL", ttl(t, r.Ask("a.test.")), 9)
			}
		})
	}
}

func TestAFailedPrefetchKeepsTheAnswer(t *testing.T) {
	r := newRig(t, dnstest.Answering(address))
	r.Ask("a.test.")
	r.upstream.Handle(failing)
	r.pass(58 * time.Second)
	r.Ask("a.test.")
	dnstest.Eventually(t, "the prefetch fails", func() bool { return r.zone(".").Failures == 1 && r.Stats().Fetches == 0 })
	equal(t, "TTL", ttl(t, r.Ask("a.test.")), 2)
	equal(t, "fetches, as it backs off", r.Stats().Fetches+int(r.zone(".").Fetches), 2)
}

func TestFailuresAreCachedWithBackoff(t *testing.T) {
	r := newRig(t, failing)
	for _, backoff := range []int{1, 2, 4, 8, 8} {
		equal(t, "reason", wire.EDEOf(r.Ask("a.test.")).Text, "the upstream answered SERVFAIL")
		r.pass(time.Duration(backoff)*time.Second - 1)
		equal(t, "reason while cached", wire.EDEOf(r.Ask("a.test.")), edeCached)
		r.pass(1)
	}
	r.upstream.Handle(dnstest.Answering(address))
	equal(t, "TTL after recovery", ttl(t, r.Ask("a.test.")), 60)
}

func TestAFailureIsNoHitForABatchThatBeganBeforeIt(t *testing.T) {
	r := newRig(t, failing)
	r.pass(time.Second)
	r.Ask("a.test.")
	r.pass(-1)
	equal(t, "reason", wire.EDEOf(r.Ask("a.test.")), edeCached)
}

func TestAValidatedAnswerIsNotLengthenedAndSaysSo(t *testing.T) {
	r := newRig(t, func(q dnstest.Request) {
		m := q.Build(dns.RcodeSuccess, address)
		m.AuthenticatedData = true
		q.Send(m)
	}, override(".", time.Hour))
	equal(t, "TTL", ttl(t, r.Ask("a.test.")), 60)
	equal(t, "validated", r.zone(".").Names[0].Validated, true)
}

func TestServeStale(t *testing.T) {
	start := func(t *testing.T, window time.Duration) *rig {
		r := newRig(t, dnstest.Answering(address), func(c *Config) { c.Cache.ServeStale = window })
		r.Ask("a.test.")
		r.pass(2 * time.Minute)
		return r
	}
	wantStale := func(t *testing.T, m *dns.Msg) {
		t.Helper()
		equal(t, "TTL", ttl(t, m), 30)
		equal(t, "reason", wire.EDEOf(m), edeStale)
	}
	t.Run("not while the upstream answers", func(t *testing.T) {
		equal(t, "TTL", ttl(t, start(t, time.Hour).Ask("a.test.")), 60)
	})
	t.Run("after a failure, until the window ends", func(t *testing.T) {
		r := start(t, time.Hour)
		r.upstream.Handle(failing)
		wantStale(t, r.Ask("a.test."))
		wantStale(t, r.Ask("a.test."))
		r.pass(59 * time.Minute)
		equal(t, "rcode", r.Ask("a.test.").Rcode, dns.RcodeServerFailure)
	})
	t.Run("not if it is off", func(t *testing.T) {
		r := start(t, 0)
		r.upstream.Handle(failing)
		equal(t, "rcode", r.Ask("a.test.").Rcode, dns.RcodeServerFailure)
	})
	t.Run("while a slow fetch goes on", func(t *testing.T) {
		r := start(t, time.Hour)
		r.upstream.Handle(nil)
		asked := time.Now()
		wantStale(t, r.Ask("a.test."))
		if time.Since(asked) < staleAfter {
			t.Error("the stale answer came before the fetch had had its 1.8s")
		}
		wantStale(t, r.Ask("a.test."))
		r.upstream.Next(t, "a.test.").Reply(dns.RcodeSuccess, address)
		dnstest.Eventually(t, "the fetch ends", func() bool { return r.Stats().Fetches == 0 })
		equal(t, "TTL", ttl(t, r.Ask("a.test.")), 60)
	})
}

func TestStatisticsByZoneAndName(t *testing.T) {
	r := newRig(t, dnstest.Answering(address), func(c *Config) { c.StatsZones = []string{"Shop.Test."} })
	for _, name := range []string{"a.shop.test.", "a.shop.test.", "A.shop.test.", "shop.test.", "workshop.test."} {
		r.Ask(name)
	}
	r.reload(override("unrelated", time.Second))
	shop := r.zone("shop.test")
	equal(t, "queries", fmt.Sprint(shop.Queries, shop.Fetches, r.zone(".").Queries), "4 2 1")
	equal(t, "the top name", shop.Names[0], NameStats{ID: shop.Names[0].ID, Queries: 3, Fetches: 1, TTLSeconds: 60})
	equal(t, "names without asking", len(r.Stats().Zones[1].Names), 0)
}

// hits returns a function that serves a batch of cache hits, as a lane does between its system calls.
func hits(t testing.TB, edns bool) func() {
	r := newRig(t, dnstest.Answering(address), override("shop.test", time.Hour))
	in := udpbatch.NewBatch(listen.BatchSize, wire.MaxUDP)
	out := udpbatch.NewBatch(listen.BatchSize, wire.MaxUDP)
	for i := range listen.BatchSize {
		m := dnstest.Query(fmt.Sprintf("Name%d.shop.test.", i), i)
		r.Exchange(m)
		if !edns {
			m.Extra = nil
		}
		packet, _ := m.Pack()
		in.Add(packet, udpbatch.Path{Peer: r.Addr()})
	}
	return func() {
		out.Packets = out.Packets[:0]
		r.pipeline.Lane(0).ServeBatch(in, out, r.udp[0])
		if !out.Full() {
			t.Fatalf("%d of %d were hits", len(out.Packets), listen.BatchSize)
		}
	}
}

func TestAHitDoesNotAllocate(t *testing.T) {
	for _, edns := range []bool{false, true} {
		equal(t, fmt.Sprintf("allocations with EDNS %t", edns), testing.AllocsPerRun(200, hits(t, edns)), 0)
	}
}

func BenchmarkHits(b *testing.B) {
	serve := hits(b, true)
	b.ReportAllocs()
	for b.Loop() {
		serve()
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*listen.BatchSize), "ns/hit")
}
