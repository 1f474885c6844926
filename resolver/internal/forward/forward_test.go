package forward

import (
	"cmp"
	"errors"
	"net/netip"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/miekg/dns"
	"go.uber.org/goleak"

	"github.com/spillway-dns/spillway/internal/dns/dnsaddr"
	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/resolver/internal/coalesce"
	"github.com/spillway-dns/spillway/resolver/internal/exchange"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// The tests in this file use loopback sockets. Those of timing, in lookup_test.go, use virtual time.

const address = "@ 60 A 192.0.2.1"

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// fetch is the Handler of a question for a.test.
type fetch chan coalesce.Result

func (f fetch) Finish(result coalesce.Result) { f <- result }

func (fetch) Await(wire.Key, func(wire.Reply, error)) { panic("a forwarder waits for no other fetch") }

func question(timeout time.Duration) coalesce.Question {
	return coalesce.Question{Key: wire.Key("\x00\x01a\x04test\x00\x00\x01\x00\x01"), Timeout: timeout}
}

func start(t *testing.T, g *Group, timeout time.Duration) fetch {
	t.Helper()
	f := make(fetch, 2)
	if !g.Start(question(timeout), f) {
		t.Fatal("there was no room to start")
	}
	return f
}

// ask returns the rcode of the reply that g accepts, or else what clients are told of its failure.
func ask(t *testing.T, g *Group, timeout time.Duration) string {
	t.Helper()
	return describe(<-start(t, g, timeout))
}

func describe(result coalesce.Result) string {
	switch {
	case errors.Is(result.Err, coalesce.ErrOverload):
		return "overload"
	case result.Err != nil:
		return result.EDE.Text
	case result.Reply != nil:
		return dns.RcodeToString[result.Reply.Rcode]
	default:
		return "NOERROR"
	}
}

func udp(peer netip.AddrPort) dnsaddr.Address {
	return dnsaddr.Address{Transport: dnsaddr.UDP, Peer: peer}
}
func tcp(peer netip.AddrPort) dnsaddr.Address {
	return dnsaddr.Address{Transport: dnsaddr.TCP, Peer: peer}
}

func newUpstreams(t *testing.T) *Upstreams {
	client := exchange.NewClient()
	t.Cleanup(client.Close)
	return New(client)
}

func (u *Upstreams) group(addresses ...dnsaddr.Address) *Group {
	return u.Configure([][]dnsaddr.Address{addresses})[0]
}

func rcode(rcode int) func(dnstest.Request) { return func(q dnstest.Request) { q.Reply(rcode) } }

func truncate(q dnstest.Request) {
	m := q.Build(dns.RcodeSuccess)
	m.Truncated = true
	q.Send(m)
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

func TestAReplyAboutTheNameIsFinal(t *testing.T) {
	for want, handler := range map[string]func(dnstest.Request){
		"NOERROR":  dnstest.Answering(address),
		"NXDOMAIN": rcode(dns.RcodeNameError),
		"YXDOMAIN": rcode(dns.RcodeYXDomain),
	} {
		g := newUpstreams(t).group(udp(dnstest.NewServer(t, handler).Addr), udp(dnstest.ClosedPort(t, "udp")))
		equal(t, "result", ask(t, g, MaxTimeout), want)
		equal(t, "queries to the next server", g.servers[1].health().Queries, 0)
	}
}

func TestAServerThatFails(t *testing.T) {
	const unusable = "no upstream gave a usable reply"
	withEDE := func(rcode int) func(dnstest.Request) {
		return func(q dnstest.Request) {
			m := q.Build(rcode).SetEdns0(1232, false)
			m.IsEdns0().Option = []dns.EDNS0{&dns.EDNS0_EDE{InfoCode: dns.ExtendedErrorCodeDNSBogus, ExtraText: "bogus"}}
			q.Send(m)
		}
	}
	referral := func(q dnstest.Request) {
		m := q.Build(dns.RcodeSuccess)
		m.Ns = []dns.RR{dnstest.RR("test. 60 NS ns.test.")}
		q.Send(m)
	}
	for name, c := range map[string]struct {
		handler func(dnstest.Request) // nil for a closed port
		cause   Cause
		queries uint64
		want    string
	}{
		"with SERVFAIL":                  {rcode(dns.RcodeServerFailure), ServFail, 1, "the upstream answered SERVFAIL"},
		"with SERVFAIL and a reason":     {withEDE(dns.RcodeServerFailure), ServFail, 1, "bogus"},
		"with REFUSED and a reason":      {withEDE(dns.RcodeRefused), Refused, 1, "the upstream answered REFUSED"},
		"with another rcode":             {rcode(dns.RcodeNotImplemented), Unusable, 1, "the upstream answered NOTIMP"},
		"with FORMERR even without EDNS": {rcode(dns.RcodeFormatError), Unusable, 2, "the upstream answered FORMERR"},
		"with a referral":                {referral, Unusable, 1, unusable},
		"by truncating even over TCP":    {truncate, Unusable, 2, unusable},
		"with a closed port":             {nil, Network, 1, unusable},
	} {
		bad := func(t *testing.T) dnsaddr.Address {
			if c.handler == nil {
				return udp(dnstest.ClosedPort(t, "udp"))
			}
			return udp(dnstest.NewServer(t, c.handler).Addr)
		}
		t.Run(name+" is not asked again, and clients hear why", func(t *testing.T) {
			g := newUpstreams(t).group(bad(t))
			equal(t, "result", ask(t, g, MaxTimeout), c.want)
			health := g.servers[0].health()
			equal(t, "failures", health.Failures[c.cause], 1)
			equal(t, "queries", health.Queries, c.queries)
		})
		t.Run(name+" gives way to the next", func(t *testing.T) {
			g := newUpstreams(t).group(bad(t), udp(dnstest.NewServer(t, dnstest.Answering(address)).Addr))
			equal(t, "result", ask(t, g, MaxTimeout), "NOERROR")
		})
	}
}

func TestTheSameServerIsAskedInOtherWaysUntilOneWorks(t *testing.T) {
	upstream := dnstest.NewServer(t, func(q dnstest.Request) {
		switch {
		case q.IsEdns0() != nil:
			q.Reply(dns.RcodeFormatError)
		case !q.TCP:
			truncate(q)
		default:
			q.Reply(dns.RcodeSuccess, address)
		}
	})
	g := newUpstreams(t).group(udp(upstream.Addr))
	equal(t, "result", ask(t, g, MaxTimeout), "NOERROR")
	equal(t, "failures", g.servers[0].health().Failures[Unusable], 0)
}

func TestALateReplyToTheFirstQueryStillWins(t *testing.T) {
	upstream := dnstest.NewServer(t, nil)
	g := newUpstreams(t).group(udp(upstream.Addr))
	f := start(t, g, MaxTimeout)
	first := upstream.Next(t, "a.test.")
	equal(t, "a retransmission from the same port", upstream.Next(t, "a.test.").From == first.From, false)
	first.Reply(dns.RcodeNameError)
	equal(t, "result", describe(<-f), "NXDOMAIN")
}

func TestAConnectionThatWasSilentToTheDeadlineIsReplaced(t *testing.T) {
	upstream := dnstest.NewServer(t, nil)
	g := newUpstreams(t).group(tcp(upstream.Addr))
	patient := start(t, g, MaxTimeout)
	before := upstream.Next(t, "a.test.")
	upstream.Handle(func(q dnstest.Request) {
		if q.From != before.From {
			q.Reply(dns.RcodeSuccess, address)
		}
	})
	equal(t, "the impatient lookup", ask(t, g, time.Second), "no upstream answered")
	equal(t, "the other, over a new connection", describe(<-patient), "NOERROR")
}

func TestAReloadKeepsWhatIsKnownOfTheServersThatStay(t *testing.T) {
	stays := udp(dnstest.NewServer(t, dnstest.Answering(address)).Addr)
	leaving := dnstest.NewServer(t, nil)
	u := newUpstreams(t)
	groups := u.Configure([][]dnsaddr.Address{{stays, stays}, {tcp(leaving.Addr)}})
	equal(t, "servers in a list that names one twice", len(groups[0].servers), 1)
	ask(t, groups[0], MaxTimeout)
	inFlight := start(t, groups[1], MaxTimeout)

	u.Configure([][]dnsaddr.Address{{stays}, {stays}})
	health := u.Health()
	equal(t, "servers", len(health), 1)
	equal(t, "its round-trip time is known", health[0].RTT > 0, true)
	leaving.Next(t, "a.test.").Reply(dns.RcodeNameError)
	equal(t, "a lookup at the server that left", describe(<-inFlight), "NXDOMAIN")
}

func TestServersCostNoGoroutines(t *testing.T) {
	u := newUpstreams(t)
	var lists [][]dnsaddr.Address
	for port := range uint16(10000) { // none of them is asked
		lists = append(lists, []dnsaddr.Address{udp(netip.AddrPortFrom(dnstest.Loopback.Addr(), 1+port))})
	}
	before := runtime.NumGoroutine()
	equal(t, "groups", len(u.Configure(lists)), len(lists))
	byAddress := func(a, b Health) int { return cmp.Compare(a.Address, b.Address) }
	equal(t, "health is in order", slices.IsSortedFunc(u.Health(), byAddress), true)
	dnstest.Eventually(t, "there are no more goroutines", func() bool { return runtime.NumGoroutine() <= before })
}
