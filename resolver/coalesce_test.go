package resolver

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

func limits(floor, ceiling int) func(*Config) {
	return func(c *Config) { c.Limits.ClientsPerQuery, c.Limits.MaxClientsPerQuery = floor, ceiling }
}

func TestBurstsRaiseTheLimit(t *testing.T) {
	for name, c := range map[string]struct {
		floor, ceiling, rcode int
		want                  []int
	}{
		"by five up to the maximum":    {10, 22, dns.RcodeSuccess, []int{10, 15, 20, 22, 22}},
		"on a negative answer too":     {10, 100, dns.RcodeNameError, []int{10, 15, 20}},
		"never on a failure":           {10, 100, dns.RcodeServerFailure, []int{10, 10, 10}},
		"without end if maximum is 0":  {25, 0, dns.RcodeSuccess, []int{25, 30, 35, 40, 40}},
		"but nothing spills from zero": {0, 5, dns.RcodeSuccess, []int{40, 40}},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, nil, limits(c.floor, c.ceiling))
			var got []int
			for i := range c.want {
				name := fmt.Sprintf("n%d.test.", i)
				r.deliver(r.Client, burst(name, 40)...)
				r.upstream.Next(t, name).Reply(c.rcode, address)
				got = append(got, len(r.replies()))
			}
			if !slices.Equal(got, c.want) {
				t.Errorf("answered %v, want %v", got, c.want)
			}
			equal(t, "fetches", r.zone(".").Fetches, uint64(len(c.want)))
		})
	}
}

func TestFetchesThatSpillTogetherRaiseTheLimitOnce(t *testing.T) {
	r := newRig(t, nil)
	r.deliver(r.Client, slices.Concat(burst("a.test.", 11), burst("b.test.", 11))...)
	a, b := r.upstream.Next(t, "a.test."), r.upstream.Next(t, "b.test.")
	a.Reply(dns.RcodeSuccess, address)
	dnstest.Eventually(t, "the limit rises", func() bool { return r.Stats().Limit == 15 })
	r.deliver(r.Client, dnstest.Query("b.test.", 99)) // a fetch that has spilled goes on spilling
	b.Reply(dns.RcodeSuccess, address)
	equal(t, "answered", len(r.replies()), 20)
	equal(t, "limit", r.Stats().Limit, 15)
}

func TestDuplicatesAreNeitherAnsweredNorDemand(t *testing.T) {
	for _, clients := range []int{3, 25, 45} { // few enough to search, more than that, and past the limit
		r := newRig(t, nil, limits(30, 30))
		r.deliver(r.Client, slices.Concat(burst("a.test.", clients), burst("a.test.", clients))...)
		r.deliver(dnstest.Dial(t, "udp", r.Addr()), dnstest.Query("a.test.", 0)) // the same ID from another port
		r.upstream.Next(t, "a.test.").Reply(dns.RcodeSuccess, address)
		equal(t, "answered", len(r.replies()), min(clients, 30))
		equal(t, "duplicates", r.Stats().Queries.Duplicate, uint64(clients))
		equal(t, "demand", r.zone(".").Demand[0], Bucket{Value: uint64(clients + 1), Count: 1})
		equal(t, "still remembered", r.pipeline.Snapshot(false).Work.TurnedAway, 0)
	}
}

func TestWhatSeparatesFetches(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*dns.Msg)
		want   int
	}{
		"not letter case": {func(m *dns.Msg) { m.Question[0].Name = "A.TeSt." }, 1},
		"not EDNS":        {func(m *dns.Msg) { m.Extra = nil }, 1},
		"the type":        {func(m *dns.Msg) { m.Question[0].Qtype = dns.TypeAAAA }, 2},
		"CD":              {func(m *dns.Msg) { m.CheckingDisabled = true }, 2},
		"DO":              {func(m *dns.Msg) { m.IsEdns0().SetDo() }, 2},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, nil)
			other := dnstest.Query("a.test.", 2)
			c.change(other)
			r.deliver(r.Client, dnstest.Query("a.test.", 1), other)
			equal(t, "fetches", r.Stats().Fetches, c.want)
			for range c.want {
				r.upstream.Next(t, "a.test.").Reply(dns.RcodeSuccess, address)
			}
			for range 2 {
				if m := r.Receive(); m.Id == 2 {
					equal(t, "question", m.Question[0], other.Question[0])
					equal(t, "OPT records", len(m.Extra), len(other.Extra))
				}
			}
		})
	}
}

func TestTCPClientsAreNeverSpilled(t *testing.T) {
	r := newRig(t, nil)
	tcp := dnstest.Dial(t, "tcp", r.Addr())
	r.deliver(tcp, burst("a.test.", 200)...)
	r.deliver(r.Client, dnstest.Query("a.test.", 1)) // they do count against UDP clients
	r.upstream.Next(t, "a.test.").Reply(dns.RcodeSuccess, address)
	for range 200 {
		equal(t, "answers", len(tcp.Receive().Answer), 1)
	}
	equal(t, "spilled", r.Stats().Queries.Spilled, 1)
}

func TestOverflow(t *testing.T) {
	for name, c := range map[string]struct {
		policy Overflow
		cached bool
		want   string
	}{
		"Drop sends nothing":          {Drop, true, ""},
		"ServFail says why":           {ServFail, true, "SERVFAIL 0 too many queries are waiting"},
		"Stale sends the old answer":  {Stale, true, "NOERROR 3 "},
		"Stale drops if there's none": {Stale, false, ""},
	} {
		t.Run(name, func(t *testing.T) {
			overflow := func(config *Config) { config.Limits.Overflow = c.policy }
			r := newRig(t, dnstest.Answering(address), limits(1, 1), overflow)
			if c.cached {
				r.Ask("a.test.")
				r.pass(time.Minute)
			}
			r.upstream.Handle(nil)
			r.deliver(r.Client, burst("a.test.", 2)...)
			r.upstream.Next(t, "a.test.").Reply(dns.RcodeSuccess, address)
			var got string
			for _, m := range r.replies() {
				if m.Id == 1 {
					ede := wire.EDEOf(m)
					got = fmt.Sprint(dns.RcodeToString[m.Rcode], " ", ede.Code, " ", ede.Text)
				}
			}
			equal(t, "the spilled client's reply", got, c.want)
		})
	}
}

func TestADeadDomainLeavesRoomForOthers(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*Config)
		want   int
	}{
		"among waiters": {func(c *Config) { c.Limits.RecursiveClients = 50 }, 45},
		"among fetches": {func(c *Config) { c.Limits.FetchesPerZone = 20 }, 20},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, func(q dnstest.Request) {
				if !strings.HasSuffix(q.Question[0].Name, "dead.test.") {
					q.Reply(dns.RcodeSuccess, address)
				}
			}, c.change)
			for i := range 100 {
				r.deliver(r.Client, dnstest.Query(fmt.Sprintf("x.n%d.dead.test.", i), i))
			}
			equal(t, "waiters", r.Stats().Waiters, c.want)
			equal(t, "shed", r.Stats().Queries.Shed, uint64(100-c.want))
			tcp := dnstest.Dial(t, "tcp", r.Addr())
			equal(t, "a TCP client's rcode", tcp.Ask("y.dead.test.").Rcode, dns.RcodeServerFailure)
			equal(t, "entries, as overload is not cached", r.Stats().CacheEntries, 0)

			// One domain in 4,096 shares the dead one's allowance, and is turned away with it.
			live := "www.live.test."
			for i := 0; i < 3 && tcp.Ask("probe."+live).Rcode != dns.RcodeSuccess; i++ {
				live = fmt.Sprintf("www.live%d.test.", i)
			}
			equal(t, "answers for another domain", len(r.Ask(live).Answer), 1)
		})
	}
}

func TestRecursiveClientsBoundsAllDomainsTogether(t *testing.T) {
	r := newRig(t, nil, func(c *Config) { c.Limits.RecursiveClients = 9 })
	for i := range 30 {
		r.deliver(r.Client, dnstest.Query(fmt.Sprintf("d%d.test.", i/2), i))
	}
	equal(t, "waiters", r.Stats().Waiters, 9)
}

func TestADeadUpstreamLeavesRoomForOthers(t *testing.T) {
	live := dnstest.NewServer(t, dnstest.Answering(address))
	r := newRig(t, nil, func(c *Config) {
		c.Limits.RecursiveClients = 50
		c.Upstreams = append(c.Upstreams, Upstream{Zone: "live.test", Addresses: []string{live.Addr.String()}})
	})
	for i := range 100 {
		r.deliver(r.Client, dnstest.Query(fmt.Sprintf("d%d.test.", i), i))
		if i == 20 {
			r.reload(override("unrelated", time.Second))
		}
	}
	equal(t, "waiters", r.Stats().Waiters, 45)
	equal(t, "answers from the other upstream", len(r.Ask("www.live.test.").Answer), 1)
}
