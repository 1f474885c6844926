package exchange

import (
	"crypto/x509"
	"errors"
	"net"
	"net/http/httptest"
	"net/netip"
	"sync/atomic"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/dnsaddr"
	"github.com/spillway-dns/spillway/internal/dns/dnstest"
)

const overANewConnection = "again: stream true, EDNS true"

func startTCP(t *testing.T, handler func(dnstest.Request)) (*Client, *dnstest.Server, *Server) {
	upstream := dnstest.NewServer(t, handler)
	return newClient(t), upstream, serverAt(dnsaddr.TCP, upstream.Addr)
}

func TestQueriesShareAConnectionAndEndInAnyOrder(t *testing.T) {
	client, upstream, server := startTCP(t, nil)
	a := send(t, client, server, "a")
	b := send(t, client, server, "b")
	first := upstream.Next(t, "a.test.")
	second := upstream.Next(t, "b.test.")
	equal(t, "source", first.From, second.From)
	second.Reply(dns.RcodeNameError)
	b.want(t, "NXDOMAIN")
	first.Reply(dns.RcodeSuccess, address)
	a.want(t, "plain")
}

func TestAConnectionThatIsClosed(t *testing.T) {
	t.Run("before any reply is worth one more", func(t *testing.T) {
		client, _, server := startTCP(t, func(q dnstest.Request) { q.Hangup() })
		mode := send(t, client, server, "a").want(t, overANewConnection).Mode
		newCall(server, "a", mode).sendWith(t, client).want(t, "unreachable")
	})
	t.Run("after a reply is always worth another", func(t *testing.T) {
		client, upstream, server := startTCP(t, nil)
		left := newCall(server, "left", Mode{NoEDNS: true, redialed: true}).sendWith(t, client)
		send(t, client, server, "answered")
		q := upstream.Next(t, "answered.test.")
		q.Reply(dns.RcodeSuccess, address)
		q.Hangup()
		left.want(t, "again: stream true, EDNS false")
	})
}

func TestAConnectionThatEndsWithinAReplyIsWorthAnother(t *testing.T) {
	listener, err := net.Listen("tcp", dnstest.Loopback.String())
	must(t, err)
	defer func() { _ = listener.Close() }()
	call := send(t, newClient(t), serverAt(dnsaddr.TCP, netip.MustParseAddrPort(listener.Addr().String())), "a")
	conn, err := listener.Accept()
	must(t, err)
	_, err = (&dns.Conn{Conn: conn}).ReadMsg()
	must(t, err)
	_, err = conn.Write([]byte{0, 40, 1})
	must(t, err)
	must(t, conn.Close())
	call.want(t, overANewConnection)
}

func TestALinkStaysForAQueryThatCameAsItsLastConnectionWent(t *testing.T) {
	client, _, server := startTCP(t, nil)
	l := &link{client: client, server: server}
	client.links[server] = l
	send(t, client, server, "a")
	equal(t, "retired with a query queued", l.retire(), false)
	l.take(nil)
	equal(t, "retired without", l.retire(), true)
}

type unwritable struct{ net.Conn }

func (unwritable) Write([]byte) (int, error) { return 0, errors.New("broken pipe") }

func TestAConnectionThatCannotBeWrittenIsGivenUp(t *testing.T) {
	client, _, server := startTCP(t, nil)
	client.streamIdle = time.Hour
	client.dialStream = func(address dnsaddr.Address) (net.Conn, error) {
		conn, err := client.dial(address)
		return unwritable{conn}, err
	}
	send(t, client, server, "a").want(t, overANewConnection)
}

func TestATimeout(t *testing.T) {
	t.Run("gives up a connection that has been silent since the query", func(t *testing.T) {
		client, upstream, server := startTCP(t, nil)
		client.streamIdle = time.Hour
		late := send(t, client, server, "late")
		other := send(t, client, server, "other")
		before := upstream.Next(t, "other.test.")
		late.TimedOut()
		late.Cancel()
		other.want(t, overANewConnection)
		send(t, client, server, "next")
		equal(t, "the same connection", upstream.Next(t, "next.test.").From == before.From, false)
	})
	t.Run("keeps one that has carried another reply", func(t *testing.T) {
		client, upstream, server := startTCP(t, nil)
		late := send(t, client, server, "late")
		before := upstream.Next(t, "late.test.")
		upstream.Handle(dnstest.Answering(address))
		for range 2 { // the first reply has been noted by the time that the second is delivered
			send(t, client, server, "other").want(t, "plain")
		}
		late.TimedOut()
		send(t, client, server, "next").want(t, "plain")
		equal(t, "source", upstream.Requests()[3].From, before.From)
	})
}

func TestAConnectionThatIsNoLongerAskedCloses(t *testing.T) {
	for name, talks := range map[string]bool{"if it is silent": false, "if its server goes on talking": true} {
		t.Run(name, func(t *testing.T) {
			client, upstream, server := startTCP(t, nil)
			client.streamIdle = 500 * time.Millisecond
			call := send(t, client, server, "a")
			q := upstream.Next(t, "a.test.")
			call.Cancel()
			dnstest.Eventually(t, "nothing is left of it", func() bool {
				if talks {
					q.Reply(dns.RcodeSuccess, address)
				}
				return client.linkCount() == 0
			})
		})
	}
}

func TestAnotherConnectionOpensOnlyWhenTheOthersAreFull(t *testing.T) {
	client, upstream, server := startTCP(t, nil)
	client.streamIdle = time.Hour
	for streams := 1; streams <= maxStreams; streams++ {
		for range tableSize {
			send(t, client, server, "a")
		}
		dnstest.Eventually(t, "the queries arrive", func() bool { return len(upstream.Requests()) == streams*tableSize })
		equal(t, "connections", len(ports(upstream)), streams)
	}
	send(t, client, server, "b").want(t, "no room")
}

func TestASlowDialHoldsUpOnlyItsServerAndFailsAllThatWaitForIt(t *testing.T) {
	client, _, healthy := startTCP(t, dnstest.Answering(address))
	slow := serverAt(dnsaddr.TCP, dnstest.ClosedPort(t, "tcp"))
	g := newGate()
	var dials atomic.Int32
	client.dialStream = func(address dnsaddr.Address) (net.Conn, error) {
		if address == slow.address {
			dials.Add(1)
			g.pass()
		}
		return client.dial(address)
	}
	calls := []*call{send(t, client, slow, "a")}
	<-g.reached
	for range queueLength {
		calls = append(calls, send(t, client, slow, "a"))
	}
	equal(t, "room for one more", client.Send(&newCall(slow, "a", Mode{}).Query), false)
	send(t, client, healthy, "b").want(t, "plain")
	close(g.opened)
	for _, c := range calls {
		c.want(t, "unreachable")
	}
	equal(t, "dials", dials.Load(), 1)
}

func TestATLSServerIsVerified(t *testing.T) {
	issuer := httptest.NewTLSServer(nil) // for its certificate, which holds example.com and 127.0.0.1
	issuer.Close()
	roots := x509.NewCertPool()
	roots.AddCert(issuer.Certificate())
	upstream := dnstest.Listen(t, dnstest.Loopback, issuer.TLS, dnstest.Answering(address))
	for name, c := range map[string]struct {
		serverName string
		roots      *x509.CertPool
		want       string
	}{
		"by its address":        {"", roots, "plain"},
		"by its name":           {"example.com", roots, "plain"},
		"not by another name":   {"dns.test", roots, "unreachable"},
		"not by another issuer": {"", x509.NewCertPool(), "unreachable"},
	} {
		t.Run(name, func(t *testing.T) {
			client := newClient(t)
			client.SetRoots(c.roots)
			server := NewServer(dnsaddr.Address{Transport: dnsaddr.TLS, Peer: upstream.Addr, ServerName: c.serverName})
			send(t, client, server, "a").want(t, c.want)
		})
	}
}

func TestAnUnknownTransportIsNotTakenForTCP(t *testing.T) {
	upstream := dnstest.NewServer(t, dnstest.Answering(address))
	send(t, newClient(t), serverAt("quic", upstream.Addr), "a").want(t, "unreachable")
	equal(t, "queries sent", len(upstream.Requests()), 0)
}
