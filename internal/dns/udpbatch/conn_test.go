package udpbatch

import (
	"fmt"
	"net"
	"net/netip"
	"testing"
	"time"
)

var loopback = netip.MustParseAddrPort("127.0.0.1:0")

func inBothModes(t *testing.T, test func(*testing.T)) {
	for name, portable := range map[string]string{"batched": "", "portable": "1"} {
		t.Run(name, func(t *testing.T) {
			t.Setenv(PortableEnv, portable)
			test(t)
		})
	}
}

func keep(t *testing.T, c *Conn, err error) *Conn {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	_ = c.socket.SetReadDeadline(time.Now().Add(20 * time.Second))
	t.Cleanup(func() { _ = c.Close() })
	return c
}

// pair returns a listener on address, and a client that reaches it at ip.
func pair(t *testing.T, address netip.AddrPort, ip netip.Addr) (server, client *Conn) {
	t.Helper()
	conns, err := Listen(address, 1)
	if err != nil {
		t.Fatal(err)
	}
	server = keep(t, conns[0], nil)
	client, err = Dial(netip.AddrPortFrom(ip, server.Addr().Port()))
	return server, keep(t, client, err)
}

func send(t *testing.T, c *Conn, path Path, texts ...string) {
	t.Helper()
	b := NewBatch(len(texts), 64)
	for _, text := range texts {
		b.Add(append(b.Buffer(), text...), path)
	}
	if _, err := c.Write(b); err != nil {
		t.Fatal(err)
	}
}

func receive(t *testing.T, c *Conn, n int) (texts string, last Path) {
	t.Helper()
	pool := NewPool(4, 8)
	for n > 0 {
		b, err := c.Borrow(pool)
		if err != nil {
			t.Fatal(err)
		}
		for _, p := range b.Packets {
			texts += fmt.Sprintf("%s:%t ", p.Data, p.Truncated)
			last = p.Path
			n--
		}
		pool.Put(b)
	}
	return texts, last
}

func TestPacketsArriveInOrderAndLongOnesAreMarked(t *testing.T) {
	inBothModes(t, func(t *testing.T) {
		server, client := pair(t, loopback, loopback.Addr())
		send(t, client, Path{}, "a", "", "12345678", "123456789", "e")
		got, path := receive(t, server, 5)
		if got != "a:false :false 12345678:false 12345678:true e:false " || path.Peer != client.Addr() {
			t.Errorf("got %q from %s", got, path.Peer)
		}
	})
}

func TestAWildcardRepliesFromTheAddressAsked(t *testing.T) {
	if !canBatch {
		t.Skip("only Linux has more than one loopback address")
	}
	for _, wildcard := range []string{"0.0.0.0:0", "[::]:0"} {
		inBothModes(t, func(t *testing.T) {
			probe, err := net.ListenPacket("udp", wildcard)
			if err != nil {
				t.Skipf("this machine cannot listen on %s: %v", wildcard, err)
			}
			_ = probe.Close()
			server, client := pair(t, netip.MustParseAddrPort(wildcard), netip.MustParseAddr("127.0.0.9"))
			send(t, client, Path{}, "query")
			_, path := receive(t, server, 1)
			send(t, server, path, "reply")
			if _, from := receive(t, client, 1); from.Peer.Addr().String() != "127.0.0.9" {
				t.Errorf("the reply came from %s", from.Peer)
			}
		})
	}
}

func TestOneUnsendablePacketSparesTheRest(t *testing.T) {
	inBothModes(t, func(t *testing.T) {
		server, client := pair(t, loopback, loopback.Addr())
		b := NewBatch(3, 8)
		b.Add([]byte("a"), Path{Peer: client.Addr()})
		b.Add([]byte("b"), Path{Peer: loopback}) // port 0
		b.Add([]byte("c"), Path{Peer: client.Addr()})
		failed, err := server.Write(b)
		if got, _ := receive(t, client, 2); failed != 1 || err == nil || got != "a:false c:false " {
			t.Errorf("%d failed (%v), and %q arrived", failed, err, got)
		}
	})
}

func TestStopReading(t *testing.T) {
	inBothModes(t, func(t *testing.T) {
		server, client := pair(t, loopback, loopback.Addr())
		go server.StopReading()
		if err := server.Read(NewBatch(1, 8)); !Stopped(err) {
			t.Errorf("got %v", err)
		}
		send(t, server, Path{Peer: client.Addr()}, "late")
		receive(t, client, 1)
	})
}

func TestBatchedIODoesNotAllocateAndCountsDrops(t *testing.T) {
	if !canBatch {
		t.Skip("only Linux batches")
	}
	t.Setenv(PortableEnv, "")
	server, client := pair(t, loopback, loopback.Addr())
	in := NewBatch(8, 64)
	out := NewBatch(8, 64)
	allocations := testing.AllocsPerRun(100, func() {
		out.Add(append(out.Buffer(), "query"...), Path{})
		_, _ = client.Write(out)
		_ = server.Read(in)
		out.Add(append(out.Buffer(), "reply"...), in.Packets[0].Path)
		_, _ = server.Write(out)
		_ = client.Read(in)
	})
	if allocations != 0 {
		t.Errorf("a packet costs %v allocations", allocations)
	}
	_ = client.udp.SetReadBuffer(1)
	for range 100 {
		send(t, server, Path{Peer: client.Addr()}, "unread")
	}
	if client.Drops() == 0 {
		t.Error("an overflowing socket counts no drops")
	}
}
