package resolver

import (
	"context"
	"net/netip"
	"sync/atomic"
	"testing"
	"time"

	"github.com/miekg/dns"
	"go.uber.org/goleak"

	"github.com/spillway-dns/spillway/internal/dns/dnstest"
)

const (
	address = "@ 60 A 192.0.2.1"
	soa     = "test. 300 SOA ns.test. admin.test. 1 1 1 1 20"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// rig is a server whose clock moves only when told, with one scripted upstream and a UDP client.
type rig struct {
	*Server
	*dnstest.Client
	t        testing.TB
	config   Config
	upstream *dnstest.Server
	clock    atomic.Int64
}

func newRig(t testing.TB, handler func(dnstest.Request), changes ...func(*Config)) *rig {
	return newRigOn(t, dnstest.Loopback, handler, changes...)
}

func newRigOn(t testing.TB, on netip.AddrPort, handler func(dnstest.Request), changes ...func(*Config)) *rig {
	t.Helper()
	r := &rig{t: t, upstream: dnstest.NewServer(t, handler), config: DefaultConfig()}
	r.config.Upstreams = []Upstream{{Addresses: []string{r.upstream.Addr.String()}}}
	r.config.Limits.FetchTimeout = 15 * time.Second
	for _, change := range changes {
		change(&r.config)
	}
	var err error
	r.Server, err = newServer(on, r.config, func() time.Duration { return time.Duration(r.clock.Load()) })
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = r.Shutdown(t.Context()) }) // which has ended, so it does not wait
	r.Client = dnstest.Dial(t, "udp", r.Addr())
	return r
}

func forwardTo(addresses ...string) func(*Config) {
	return func(c *Config) { c.Upstreams = []Upstream{{Addresses: addresses}} }
}

func (r *rig) pass(d time.Duration) { r.clock.Add(int64(d)) }

func (r *rig) reload(change func(*Config)) {
	r.t.Helper()
	change(&r.config)
	if err := r.Reload(r.config); err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) received() uint64 {
	q := r.Stats().Queries
	return q.Hit + q.Miss + q.Coalesced + q.Spilled + q.Shed + q.Duplicate +
		q.Stale + q.CachedFailure + q.Refused + q.Invalid + q.Looped
}

// deliver sends queries, and returns once the server has dealt with them all.
func (r *rig) deliver(c *dnstest.Client, queries ...*dns.Msg) {
	r.t.Helper()
	want := r.received()
	for i, m := range queries {
		c.Send(m)
		want++
		if i%64 == 63 || i == len(queries)-1 { // few enough for any socket buffer
			dnstest.Eventually(r.t, "the queries arrive", func() bool { return r.received() >= want })
		}
	}
}

func burst(name string, n int) (queries []*dns.Msg) {
	for id := range n {
		queries = append(queries, dnstest.Query(name, id))
	}
	return queries
}

// replies reads all that the UDP client has been sent, once nothing is waiting.
func (r *rig) replies() (all []*dns.Msg) {
	r.t.Helper()
	dnstest.Eventually(r.t, "no client waits", func() bool { return r.Stats().Waiters == 0 })
	for _, udp := range r.udp {
		udp.Flush()
	}
	marker := &dns.Msg{MsgHdr: dns.MsgHdr{Id: 0xffff}} // gets FORMERR at once
	r.Send(marker)
	for m := r.Receive(); m.Id != marker.Id; m = r.Receive() {
		all = append(all, m)
	}
	return all
}

func (r *rig) zone(name string) ZoneStats {
	for _, z := range r.StatsWithNames().Zones {
		if z.Zone == name {
			return z
		}
	}
	r.t.Fatalf("there are no statistics for %s", name)
	return ZoneStats{}
}

func (r *rig) stop() <-chan error {
	done := make(chan error, 1)
	go func() { done <- r.Shutdown(context.Background()) }()
	return done
}

func ttl(t testing.TB, m *dns.Msg) uint32 {
	t.Helper()
	records := append(append([]dns.RR{}, m.Answer...), m.Ns...)
	if len(records) == 0 {
		t.Fatalf("want records, got\n%v", m)
	}
	return records[0].Header().Ttl
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}
