package exchange

import (
	"net/netip"
	"os"
	"strconv"
	"syscall"
	"testing"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/dnsaddr"
	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// holdSender keeps server's sender in the middle of a dial until the gate is opened.
func holdSender(t *testing.T, client *Client, server *Server) *gate {
	g := newGate()
	client.dialUDP = func(peer netip.AddrPort) (*udpbatch.Conn, error) {
		g.pass()
		return udpbatch.Dial(peer)
	}
	held := send(t, client, server, "held")
	<-g.reached
	held.Cancel()
	return g
}

// ports counts an upstream's requests by their source port.
func ports(upstream *dnstest.Server) map[uint16]int {
	counts := map[uint16]int{}
	for _, q := range upstream.Requests() {
		counts[q.From.Port()]++
	}
	return counts
}

func TestRunningOutOfSomethingIsNotTheServersFault(t *testing.T) {
	for errno, want := range map[syscall.Errno]string{
		syscall.EMFILE: "no room", syscall.ENFILE: "no room", syscall.ENOBUFS: "no room",
		syscall.ENOMEM: "no room", syscall.EAGAIN: "no room", syscall.ENETUNREACH: "unreachable",
	} {
		client := newClient(t)
		client.dialUDP = func(netip.AddrPort) (*udpbatch.Conn, error) { return nil, os.NewSyscallError("socket", errno) }
		send(t, client, serverAt(dnsaddr.UDP, dnstest.NewServer(t, nil).Addr), "a").want(t, want)
	}
}

func TestAFullQueueRefusesOnlyTheServerThatFilledItAndThenRecovers(t *testing.T) {
	client := newClient(t)
	upstream := dnstest.NewServer(t, dnstest.Answering(address))
	server := serverAt(dnsaddr.UDP, upstream.Addr)
	g := holdSender(t, client, server)
	for range queueLength - 1 {
		send(t, client, server, "cancelled").Cancel()
	}
	last := send(t, client, server, "last")
	equal(t, "room for one more", client.Send(&newCall(server, "more", Mode{}).Query), false)
	neighbour := serverAt(dnsaddr.UDP, dnstest.NewServer(t, dnstest.Answering(address)).Addr)
	neighbour.sender = server.sender
	spared := send(t, client, neighbour, "spared")
	close(g.opened)
	spared.want(t, "plain")
	last.want(t, "plain")
	equal(t, "queries sent, as those cancelled are not", len(upstream.Requests()), 1)
}

func TestQueriesThatQueueTogetherShareAPortOnlyWithThoseForTheSameServer(t *testing.T) {
	client := newClient(t)
	upstreams := []*dnstest.Server{dnstest.NewServer(t, nil), dnstest.NewServer(t, nil)}
	servers := []*Server{serverAt(dnsaddr.UDP, upstreams[0].Addr), serverAt(dnsaddr.UDP, upstreams[1].Addr)}
	servers[1].sender = servers[0].sender
	g := holdSender(t, client, servers[0])
	for i := range 2 * (batchSize + 1) {
		send(t, client, servers[i%2], strconv.Itoa(i%2))
	}
	close(g.opened)
	for i, upstream := range upstreams {
		for range batchSize + 1 {
			upstream.Next(t, strconv.Itoa(i)+".test.")
		}
		counts := ports(upstream)
		equal(t, "ports", len(counts), 2)
		equal(t, "queries from the first", counts[upstream.Requests()[0].From.Port()], batchSize)
	}
}

func TestASocketClosesWithItsLastQuery(t *testing.T) {
	client := newClient(t)
	upstream := dnstest.NewServer(t, nil)
	server := serverAt(dnsaddr.UDP, upstream.Addr)
	send(t, client, server, "a")
	answered := upstream.Next(t, "a.test.")
	cancelled := send(t, client, server, "b")
	upstream.Next(t, "b.test.")
	equal(t, "sockets", client.sockets.Load(), 2)
	answered.Reply(dns.RcodeSuccess, address)
	cancelled.Cancel()
	dnstest.Eventually(t, "both close", func() bool { return client.sockets.Load() == 0 })
}

func TestPastTheBoundOnSockets(t *testing.T) {
	start := func(t *testing.T) (*Client, *dnstest.Server, *Server) {
		client := newClient(t)
		client.maxSockets = 1
		upstream := dnstest.NewServer(t, nil)
		return client, upstream, serverAt(dnsaddr.UDP, upstream.Addr)
	}
	t.Run("queries share a port, but not for ever", func(t *testing.T) {
		client, upstream, server := start(t)
		for range 1 + maxBatches + 1 {
			send(t, client, server, "a")
			upstream.Next(t, "a.test.")
		}
		counts := ports(upstream)
		equal(t, "ports", len(counts), 2)
		equal(t, "queries from the first", counts[upstream.Requests()[0].From.Port()], 1+maxBatches)
	})
	t.Run("another server still gets a socket", func(t *testing.T) {
		client, upstream, silent := start(t)
		send(t, client, silent, "a")
		upstream.Next(t, "a.test.")
		for sender := range uint32(senderCount) {
			other := serverAt(dnsaddr.UDP, dnstest.NewServer(t, dnstest.Answering(address)).Addr)
			other.sender = sender
			send(t, client, other, "b").want(t, "plain")
		}
	})
	t.Run("a socket that has closed is not shared", func(t *testing.T) {
		client, upstream, server := start(t)
		client.maxSockets = 0
		upstream.Handle(dnstest.Answering(address))
		for range 20 {
			send(t, client, server, "a").want(t, "plain")
		}
	})
	t.Run("a socket whose IDs are taken has no room", func(t *testing.T) {
		client, _, server := start(t)
		s := &sender{client: client}
		packets := udpbatch.NewBatch(batchSize, wire.MaxForward)
		for range tableSize / batchSize {
			var batch []*Query
			for range batchSize {
				batch = append(batch, &newCall(server, "a", Mode{}).Query)
			}
			s.send(batch, packets)
		}
		ids := map[uint16]bool{}
		for _, id := range s.sockets[0].ids {
			ids[id] = true
		}
		equal(t, "distinct IDs", len(ids), tableSize)
		last := newCall(server, "b", Mode{})
		s.send([]*Query{&last.Query}, packets)
		last.want(t, "no room")
	})
}

func TestAQueryThatCannotBeWrittenFails(t *testing.T) {
	client := newClient(t)
	tooLong := newCall(serverAt(dnsaddr.UDP, dnstest.NewServer(t, nil).Addr), "a", Mode{})
	tooLong.Via = make(wire.Via, 1<<16)
	tooLong.sendWith(t, client).want(t, "unreachable")
}

func TestAWriteThatClosingCutsOffIsNotReported(t *testing.T) {
	client := newClient(t)
	client.dialUDP = func(peer netip.AddrPort) (*udpbatch.Conn, error) {
		conn, err := udpbatch.Dial(peer)
		must(t, err)
		return conn, conn.Close()
	}
	call := newCall(serverAt(dnsaddr.UDP, dnstest.NewServer(t, nil).Addr), "a", Mode{})
	(&sender{client: client}).send([]*Query{&call.Query}, udpbatch.NewBatch(batchSize, wire.MaxForward))
	client.Close()
	equal(t, "results", len(call.results), 0)
}
