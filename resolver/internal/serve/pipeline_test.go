package serve

import (
	"log/slog"
	"net/netip"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/resolver/internal/coalesce"
	"github.com/spillway-dns/spillway/resolver/internal/listen"
	"github.com/spillway-dns/spillway/resolver/internal/policy"
	"github.com/spillway-dns/spillway/resolver/internal/tally"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// source is a Source made of a function, which gets the name asked for.
type source func(name string, done coalesce.Handler)

func (s source) Start(q coalesce.Question, done coalesce.Handler) bool {
	name, _, _ := dns.UnpackDomainName(q.Key.Name(), 0)
	s(name, done)
	return true
}

// answersAfter gives every name an address with a TTL of a minute.
func answersAfter(latency time.Duration) source {
	return func(name string, done coalesce.Handler) {
		reply := dnstest.Request{Msg: dnstest.Query(name, 0)}.Build(dns.RcodeSuccess, "@ 60 A 192.0.2.1")
		time.AfterFunc(latency, func() { done.Finish(coalesce.Result{Reply: reply}) })
	}
}

// clients is a Responder like UDP, which counts the answers.
type clients struct{ answers atomic.Uint64 }

func (*clients) Retransmits() bool          { return true }
func (*clients) Spillable() bool            { return true }
func (*clients) MaxReply(h wire.Header) int { return h.UDPSize() }

func (c *clients) Respond(_ *listen.Client, reply wire.Reply) {
	if reply.Answer != "" {
		c.answers.Add(1)
	}
}

func (c *clients) ask(p *Pipeline, name string, id int) {
	packet, _ := dnstest.Query(name, id).Pack()
	p.Lane(0).Serve(packet, dnstest.Loopback, c)
}

func newPipeline(t *testing.T, sources map[string]coalesce.Source) *Pipeline {
	start := time.Now()
	p := New(1, func() time.Duration { return time.Since(start) }, slog.New(slog.DiscardHandler))
	t.Cleanup(p.Close)
	p.Configure(Config{
		Access:      policy.NewAccess([]netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}),
		Sources:     sources,
		CacheMemory: 1 << 20,
		Limits: coalesce.Limits{
			ClientsPerQuery: 3, MaxClientsPerQuery: 3, RecursiveClients: 100, FetchesPerZone: 100,
			FetchTimeout: 5 * time.Second,
		},
	})
	return p
}

func TestHoursOfTrafficInVirtualTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		// A query comes each second. A fetch takes 4.5 seconds, so five want it, of which three may
		// wait. Its answer then serves the next 60, which makes a cycle of 65 seconds.
		const cycles = 200
		p := newPipeline(t, map[string]coalesce.Source{".": answersAfter(4500 * time.Millisecond)})
		var c clients
		for id := range 65 * cycles {
			c.ask(p, "a.test.", id)
			time.Sleep(time.Second)
		}
		want := tally.Outcomes{Miss: cycles, Coalesced: 2 * cycles, Spilled: 2 * cycles, Hit: 60 * cycles}
		if got := p.Snapshot(false).Counts.Outcomes; got != want || c.answers.Load() != 63*cycles {
			t.Errorf("got %+v and %d answers, want %+v", got, c.answers.Load(), want)
		}
	})
}

func TestAFetchThatAnotherWaitsForUsesTheSourceAndCountersOfItsOwnZone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		alias := func(name string, done coalesce.Handler) {
			done.Await(wire.Key("\x00\x02lb\x05cloud\x00\x00\x01\x00\x01"), func(_ wire.Reply, err error) {
				if err != nil {
					t.Error(err)
				}
				answersAfter(0)(name, done)
			})
		}
		p := newPipeline(t, map[string]coalesce.Source{"corp": source(alias), "cloud": answersAfter(time.Second)})
		var c clients
		c.ask(p, "app.corp.", 1)
		time.Sleep(2 * time.Second)

		want := map[string][2]uint64{".": {0, 0}, "cloud": {0, 1}, "corp": {1, 1}}
		for _, z := range p.Snapshot(false).Counts.Zones {
			if got := [2]uint64{z.Queries, z.Fetches}; got != want[z.Zone] {
				t.Errorf("%s has the queries and fetches %v, want %v", z.Zone, got, want[z.Zone])
			}
		}
		if got := c.answers.Load(); got != 1 {
			t.Errorf("got %d answers, want 1", got)
		}
	})
}
