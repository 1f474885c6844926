package exchange

import (
	"net"
	"net/netip"
	"runtime"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/dnsaddr"
	"github.com/spillway-dns/spillway/internal/dns/dnstest"
)

func TestCloseEndsEverythingAndReportsNothing(t *testing.T) {
	for _, transport := range []dnsaddr.Transport{dnsaddr.UDP, dnsaddr.TCP} {
		upstream := dnstest.NewServer(t, nil)
		client := NewClient()
		server := serverAt(transport, upstream.Addr)
		open := send(t, client, server, "a")
		upstream.Next(t, "a.test.")
		client.Close()
		equal(t, "sockets", client.sockets.Load(), 0)
		equal(t, "results", len(open.results), 0)
		equal(t, "room for another", client.Send(&newCall(server, "b", Mode{}).Query), false)
	}
}

func TestCloseInterruptsADial(t *testing.T) {
	mute, err := net.Listen("tcp", dnstest.Loopback.String())
	must(t, err)
	defer func() { _ = mute.Close() }()
	client := NewClient()
	open := send(t, client, serverAt(dnsaddr.TLS, netip.MustParseAddrPort(mute.Addr().String())), "a")
	conn, err := mute.Accept() // and never shake hands
	must(t, err)
	defer func() { _ = conn.Close() }()
	client.Close()
	equal(t, "results", len(open.results), 0)
}

func TestAServerCostsNoGoroutineAndNoQueue(t *testing.T) {
	const maxBytesEach = 256 // one of the senders' queues takes 32 KiB
	for transport, c := range map[dnsaddr.Transport]struct {
		servers int
		ask     func(*testing.T, *Client) *Server
	}{
		dnsaddr.UDP: {5000, askNewUDPServer},
		dnsaddr.TCP: {2000, askNewTCPServer},
	} {
		t.Run(string(transport), func(t *testing.T) {
			client := newClient(t)
			servers := make([]*Server, c.servers)
			goroutines := runtime.NumGoroutine()
			before := liveBytes()
			for i := range servers {
				servers[i] = c.ask(t, client)
			}
			dnstest.Eventually(t, "no goroutine is left", func() bool { return runtime.NumGoroutine() <= goroutines })
			equal(t, "sockets", client.sockets.Load(), 0)
			equal(t, "links", client.linkCount(), 0)
			if each := (liveBytes() - before) / int64(len(servers)); each > maxBytesEach {
				t.Errorf("a server takes %d bytes", each)
			}
			runtime.KeepAlive(servers)
		})
	}
}

func liveBytes() int64 {
	runtime.GC()
	runtime.GC() // the second empties the pools
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return int64(m.HeapAlloc)
}

// askNewUDPServer opens a port, has client ask it, and answers. It starts no goroutine.
func askNewUDPServer(t *testing.T, client *Client) *Server {
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(dnstest.Loopback))
	must(t, err)
	defer func() { _ = conn.Close() }()
	must(t, conn.SetDeadline(time.Now().Add(dnstest.Timeout)))
	server := serverAt(dnsaddr.UDP, netip.MustParseAddrPort(conn.LocalAddr().String()))
	call := send(t, client, server, "a")
	packet := make([]byte, 512)
	n, from, err := conn.ReadFromUDPAddrPort(packet)
	must(t, err)
	packet[2] |= 0x80 // the query is its own empty reply
	_, err = conn.WriteToUDPAddrPort(packet[:n], from)
	must(t, err)
	call.want(t, "NOERROR")
	return server
}

// askNewTCPServer does the same over a connection, which the server then closes.
func askNewTCPServer(t *testing.T, client *Client) *Server {
	listener, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(dnstest.Loopback))
	must(t, err)
	defer func() { _ = listener.Close() }()
	must(t, listener.SetDeadline(time.Now().Add(dnstest.Timeout)))
	server := serverAt(dnsaddr.TCP, netip.MustParseAddrPort(listener.Addr().String()))
	call := send(t, client, server, "a")
	conn, err := listener.AcceptTCP()
	must(t, err)
	defer func() { _ = conn.Close() }()
	must(t, conn.SetLinger(0)) // so that thousands of ports do not stay in TIME_WAIT
	framed := &dns.Conn{Conn: conn}
	query, err := framed.ReadMsg()
	must(t, err)
	must(t, framed.WriteMsg(new(dns.Msg).SetReply(query)))
	call.want(t, "NOERROR")
	return server
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
