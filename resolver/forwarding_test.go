package resolver

import (
	"crypto/x509"
	"fmt"
	"net"
	"net/http/httptest"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

func answerOf(m *dns.Msg) string {
	if len(m.Answer) == 0 {
		return dns.RcodeToString[m.Rcode]
	}
	return dns.Field(m.Answer[0], 1)
}

func TestTheLongestZoneWins(t *testing.T) {
	inner := dnstest.NewServer(t, dnstest.Answering("@ 60 A 192.0.2.2"))
	r := newRig(t, dnstest.Answering(address), override("deep.shop.test", time.Second), func(c *Config) {
		c.Upstreams[0].Zone = "test"
		c.Upstreams = append(c.Upstreams, Upstream{Zone: "Shop.Test.", Addresses: []string{inner.Addr.String()}})
	})
	for name, want := range map[string]string{
		"shop.test.": "192.0.2.2", "a.deep.SHOP.test.": "192.0.2.2",
		"workshop.test.": "192.0.2.1", `a\.shop.test.`: "192.0.2.1",
		"example.": "REFUSED", ".": "REFUSED",
	} {
		equal(t, name, answerOf(r.Ask(name)), want)
	}
}

func TestFailover(t *testing.T) {
	for name, c := range map[string]struct {
		handler func(dnstest.Request)
		count   func(UpstreamStats) uint64
	}{
		"on silence":  {nil, func(u UpstreamStats) uint64 { return u.Timeouts }},
		"on SERVFAIL": {failing, func(u UpstreamStats) uint64 { return u.ServFail }},
		"on REFUSED": {
			func(q dnstest.Request) { q.Reply(dns.RcodeRefused) },
			func(u UpstreamStats) uint64 { return u.Refused },
		},
		"on a referral": {func(q dnstest.Request) {
			m := q.Build(dns.RcodeSuccess)
			m.Ns = []dns.RR{dnstest.RR("test. 60 NS ns.test.")}
			q.Send(m)
		}, func(u UpstreamStats) uint64 { return u.Unusable }},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			bad, good := dnstest.NewServer(t, c.handler), dnstest.NewServer(t, dnstest.Answering(address))
			r := newRig(t, nil, forwardTo(bad.Addr.String(), good.Addr.String()))
			for i := range 20 {
				equal(t, "answer", answerOf(r.Ask(fmt.Sprintf("n%d.test.", i))), "192.0.2.1")
			}
			for _, u := range r.Stats().Upstreams {
				// Three failures set it aside. A probe may add to them.
				isBad := u.Address == "udp://"+bad.Addr.String()
				if u.Healthy == isBad || isBad && (c.count(u) < 3 || u.Queries > 10) {
					t.Errorf("got %+v", u)
				}
			}
		})
	}
}

func TestAClosedPortFailsAtOnce(t *testing.T) {
	// A connected socket holds the port, and takes packets from no one else.
	held, err := net.Dial("udp", dnstest.NewServer(t, nil).Addr.String())
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = held.Close() }()
	r := newRig(t, nil, forwardTo(held.LocalAddr().String()))
	equal(t, "reason", wire.EDEOf(r.Ask("a.test.")).Code, dns.ExtendedErrorCodeNetworkError)
	equal(t, "network errors", r.Stats().Upstreams[0].NetworkErrors, 1)
}

func TestSilenceEndsInServFail(t *testing.T) {
	r := newRig(t, nil, func(c *Config) { c.Limits.FetchTimeout = 50 * time.Millisecond })
	equal(t, "reason", wire.EDEOf(r.Ask("a.test.")).Code, dns.ExtendedErrorCodeNoReachableAuthority)
}

func TestTheFastestUpstreamIsPreferred(t *testing.T) {
	fast := dnstest.NewServer(t, dnstest.Answering(address))
	slow := dnstest.NewServer(t, func(q dnstest.Request) {
		time.AfterFunc(700*time.Millisecond, func() { q.Reply(dns.RcodeSuccess, address) })
	})
	r := newRig(t, nil, forwardTo(slow.Addr.String(), fast.Addr.String()))
	for i := range 30 {
		r.Ask(fmt.Sprintf("n%d.test.", i))
	}
	if n := len(slow.Requests()); n == 0 || n > 5 {
		t.Errorf("the slow upstream got %d of 30 queries; want it measured and then passed over", n)
	}
}

func TestALongAnswerComesOverTCP(t *testing.T) {
	records := slices.Repeat([]string{"@ 60 A 192.0.2.1"}, 100)
	for name, overUDP := range map[string]func(*dns.Msg){
		"when truncated":            func(m *dns.Msg) { m.Truncate(512) },
		"when more than advertised": func(*dns.Msg) {},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, func(q dnstest.Request) {
				m := q.Build(dns.RcodeSuccess, records...)
				if !q.TCP {
					overUDP(m)
				}
				q.Send(m)
			})
			equal(t, "truncated for a UDP client", r.Ask("a.test.").Truncated, true)
			equal(t, "records for a TCP client", len(dnstest.Dial(t, "tcp", r.Addr()).Ask("a.test.").Answer), 100)
			equal(t, "fetches", r.zone(".").Fetches, 1)
		})
	}
}

func TestAnUpstreamWithoutEDNS(t *testing.T) {
	r := newRig(t, func(q dnstest.Request) {
		if q.IsEdns0() != nil {
			q.Reply(dns.RcodeFormatError)
		} else {
			q.Reply(dns.RcodeSuccess, address)
		}
	})
	equal(t, "answer", answerOf(r.Ask("a.test.")), "192.0.2.1")
}

func TestTCPUpstream(t *testing.T) {
	t.Run("shares one connection, in any order", func(t *testing.T) {
		upstream := dnstest.NewServer(t, nil)
		r := newRig(t, nil, forwardTo("tcp://"+upstream.Addr.String()))
		r.deliver(r.Client, dnstest.Query("a.test.", 1), dnstest.Query("b.test.", 2))
		a, b := upstream.Next(t, "a.test."), upstream.Next(t, "b.test.")
		equal(t, "source", a.From, b.From)
		b.Reply(dns.RcodeSuccess, address)
		equal(t, "ID", r.Receive().Id, 2)
		a.Reply(dns.RcodeSuccess, address)
		equal(t, "ID", r.Receive().Id, 1)
	})
	t.Run("may hang up after each reply", func(t *testing.T) {
		upstream := dnstest.NewServer(t, func(q dnstest.Request) {
			q.Reply(dns.RcodeSuccess, address)
			q.Hangup()
		})
		r := newRig(t, nil, forwardTo("tcp://"+upstream.Addr.String()))
		for i := range 20 {
			equal(t, "answer", answerOf(r.Ask(fmt.Sprintf("n%d.test.", i))), "192.0.2.1")
		}
	})
	t.Run("gets a new connection once one has gone silent", func(t *testing.T) {
		upstream := dnstest.NewServer(t, nil)
		impatient := func(c *Config) { c.Limits.FetchTimeout = time.Second }
		r := newRig(t, nil, forwardTo("tcp://"+upstream.Addr.String()), impatient)
		equal(t, "answer", answerOf(r.Ask("a.test.")), "SERVFAIL")
		r.Send(dnstest.Query("b.test.", 2))
		equal(t, "the same connection", upstream.Next(t, "a.test.").From == upstream.Next(t, "b.test.").From, false)
	})
	t.Run("is not asked for ever if it only hangs up", func(t *testing.T) {
		upstream := dnstest.NewServer(t, func(q dnstest.Request) { q.Hangup() })
		r := newRig(t, nil, forwardTo("tcp://"+upstream.Addr.String()))
		equal(t, "answer", answerOf(r.Ask("a.test.")), "SERVFAIL")
		equal(t, "queries", len(upstream.Requests()), 2)
	})
}

func TestTLSUpstreamIsVerified(t *testing.T) {
	issuer := httptest.NewTLSServer(nil) // for its certificate, which holds example.com and 127.0.0.1
	issuer.Close()
	roots := x509.NewCertPool()
	roots.AddCert(issuer.Certificate())
	upstream := dnstest.Listen(t, dnstest.Loopback, issuer.TLS, dnstest.Answering(address))
	for name, c := range map[string]struct {
		suffix string
		roots  *x509.CertPool
		want   string
	}{
		"by its address":        {"", roots, "192.0.2.1"},
		"by its name":           {"#example.com", roots, "192.0.2.1"},
		"not by another name":   {"#dns.test", roots, "SERVFAIL"},
		"not by another issuer": {"", x509.NewCertPool(), "SERVFAIL"},
	} {
		trust := func(config *Config) { config.RootCAs = c.roots }
		r := newRig(t, nil, forwardTo("tls://"+upstream.Addr.String()+c.suffix), trust)
		equal(t, name, answerOf(r.Ask("a.test.")), c.want)
	}
}

func TestForgedRepliesAreIgnored(t *testing.T) {
	r := newRig(t, nil)
	r.deliver(r.Client, dnstest.Query("a.test.", 1))
	q := r.upstream.Next(t, "a.test.")
	forged := func() *dns.Msg { return q.Build(dns.RcodeSuccess, "a.test. 60 A 203.0.113.66") }
	changes := []func(*dns.Msg){
		func(m *dns.Msg) { m.Id++ },
		func(m *dns.Msg) { m.Question[0].Name = "b.test." },
		func(m *dns.Msg) { m.Question[0].Qtype = dns.TypeAAAA },
		func(m *dns.Msg) { m.Question[0].Qclass = dns.ClassCHAOS },
		func(m *dns.Msg) { m.Question = nil },
		func(m *dns.Msg) { m.Response = false },
		func(m *dns.Msg) { m.Opcode = dns.OpcodeNotify },
	}
	for _, change := range changes {
		m := forged()
		change(m)
		q.Send(m)
	}
	whole, _ := forged().Pack()
	q.Write(whole[:len(whole)-2])
	dnstest.Dial(t, "udp", q.From).Send(forged()) // all is right but its port
	q.Reply(dns.RcodeSuccess, address, "b.test. 60 A 203.0.113.66")

	m := r.Receive()
	equal(t, "answer", fmt.Sprint(len(m.Answer), " ", answerOf(m)), "1 192.0.2.1")
	equal(t, "ignored", r.Stats().Upstreams[0].Ignored, uint64(len(changes)+1))
	equal(t, "entries", r.Stats().CacheEntries, 1)
}

func TestPortsAndIDsAreUnpredictable(t *testing.T) {
	r := newRig(t, dnstest.Answering(address))
	for i := range 200 {
		r.Exchange(dnstest.Query(fmt.Sprintf("n%d.test.", i), 7))
	}
	// The steps of a constant or a counter would all be the same.
	portSteps, idSteps := map[uint16]bool{}, map[uint16]bool{}
	requests := r.upstream.Requests()
	for i, q := range requests[1:] {
		portSteps[q.From.Port()-requests[i].From.Port()] = true
		idSteps[q.Id-requests[i].Id] = true
	}
	if len(portSteps) < 180 || len(idSteps) < 180 {
		t.Errorf("200 queries took %d different steps in port and %d in ID", len(portSteps), len(idSteps))
	}
}

func TestMoreFetchesThanSockets(t *testing.T) {
	const fetches = 1300
	const maxPipeline = 1024 // the queries that one connection may have waiting
	r := newRig(t, nil)
	tcp := dnstest.Dial(t, "tcp", r.Addr())
	ports := map[netip.AddrPort]bool{}
	var held []dnstest.Request
	for i := range fetches {
		name := fmt.Sprintf("n%d.test.", i)
		client := tcp
		if i >= maxPipeline {
			client = r.Client
		}
		client.Send(dnstest.Query(name, i))
		held = append(held, r.upstream.Next(t, name))
		ports[held[i].From] = true
	}
	if len(ports) > 1024 {
		t.Errorf("%d sockets are open", len(ports))
	}
	for i, q := range held {
		q.Reply(dns.RcodeSuccess, address)
		if i >= maxPipeline {
			equal(t, "answer", answerOf(r.Receive()), "192.0.2.1")
		} else {
			equal(t, "answer", answerOf(tcp.Receive()), "192.0.2.1")
		}
	}
}

func TestALoopEndsInServFail(t *testing.T) {
	for _, length := range []int{1, 3} {
		ring := make([]*rig, length)
		for i := range ring {
			ring[i] = newRig(t, nil)
		}
		for i, r := range ring {
			r.reload(forwardTo(ring[(i+1)%length].Addr().String()))
		}
		for range 2 { // and again from the cache
			m := ring[0].Ask("a.test.")
			equal(t, "reply", answerOf(m)+": "+wire.EDEOf(m).Text, "SERVFAIL: forwarding loop")
		}
		equal(t, "outcomes", ring[0].Stats().Queries, Outcomes{Miss: 1, Looped: 1, CachedFailure: 1})
	}
}

func TestIPv6(t *testing.T) {
	if probe, err := net.Listen("tcp", "[::1]:0"); err != nil {
		t.Skipf("this machine has no IPv6 loopback: %v", err)
	} else {
		_ = probe.Close()
	}
	six := netip.MustParseAddrPort("[::1]:0")
	upstream := dnstest.Listen(t, six, nil, dnstest.Answering(address))
	for _, scheme := range []string{"udp://", "tcp://"} {
		r := newRigOn(t, six, nil, forwardTo(scheme+upstream.Addr.String()))
		equal(t, scheme, answerOf(dnstest.Dial(t, strings.TrimSuffix(scheme, "://"), r.Addr()).Ask("a.test.")), "192.0.2.1")
	}
}
