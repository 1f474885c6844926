package resolver_test

import (
	"encoding/binary"
	"io"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/spillway-dns/spillway/resolver"
)

// This file uses only the exported API and the standard library, so that it can be run against any release.
// Its client and upstream do not allocate: the allocations reported are the resolver's.

const (
	// benchQuery asks for the address of 00000000.test. Its first label is overwritten with a serial number.
	benchQuery = "\x00\x00\x01\x00\x00\x01\x00\x00\x00\x00\x00\x00" + "\x0800000000\x04test\x00" + "\x00\x01\x00\x01"
	// benchRecord gives the name asked for the address 192.0.2.1, for an hour.
	benchRecord = "\xc0\x0c\x00\x01\x00\x01\x00\x00\x0e\x10\x00\x04\xc0\x00\x02\x01"
)

func BenchmarkLoopbackHits(b *testing.B) {
	const window = 32
	client := newBenchClient(b, udpUpstream(b))
	client.ask(0, window)
	b.ReportAllocs()
	b.ResetTimer()
	for asked := 0; asked < b.N; asked += window {
		client.ask(0, min(window, b.N-asked))
	}
}

func BenchmarkLoopbackMisses(b *testing.B) {
	for _, c := range []struct {
		name     string
		upstream func(*testing.B) string
		window   int
	}{
		{"udp-alone", udpUpstream, 1},
		{"udp-by-32", udpUpstream, 32},
		{"tcp-by-32", tcpUpstream, 32},
	} {
		b.Run(c.name, func(b *testing.B) {
			client := newBenchClient(b, c.upstream(b))
			b.ReportAllocs()
			b.ResetTimer()
			for asked := 0; asked < b.N; asked += c.window {
				client.ask(asked, min(c.window, b.N-asked))
			}
		})
	}
}

type benchClient struct {
	b            *testing.B
	conn         net.Conn
	query, reply []byte
}

// newBenchClient starts a resolver that forwards to upstream, and returns a UDP client of it.
func newBenchClient(b *testing.B, upstream string) *benchClient {
	config := resolver.DefaultConfig()
	config.Upstreams = []resolver.Upstream{{Addresses: []string{upstream}}}
	server, err := resolver.Listen(netip.MustParseAddrPort("127.0.0.1:0"), config)
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _ = server.Shutdown(b.Context()) })
	conn, err := net.Dial("udp", server.Addr().String())
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _ = conn.Close() })
	return &benchClient{b: b, conn: conn, query: []byte(benchQuery), reply: make([]byte, 512)}
}

// ask sends the queries for count names from the given serial number, and reads their answers.
func (c *benchClient) ask(first, count int) {
	for serial := first; serial < first+count; serial++ {
		for digit := range 8 {
			c.query[13+digit] = 'a' + byte(serial>>(4*digit)&0xf)
		}
		if _, err := c.conn.Write(c.query); err != nil {
			c.b.Fatal(err)
		}
	}
	_ = c.conn.SetReadDeadline(time.Now().Add(10 * time.Second))
	for range count {
		if n, err := c.conn.Read(c.reply); n != len(benchQuery)+len(benchRecord) {
			c.b.Fatalf("got the reply %x and the error %v", c.reply[:n], err)
		}
	}
}

// answerInPlace turns a forwarded benchQuery into its answer.
func answerInPlace(query []byte) []byte {
	query[2] |= 0x80 // a reply
	query[3] = 0x80  // recursion is available
	query[7] = 1     // one answer
	query[11] = 0    // no OPT record
	return append(query[:len(benchQuery)], benchRecord...)
}

func udpUpstream(b *testing.B) (address string) {
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _ = conn.Close() })
	go func() {
		packet := make([]byte, 512)
		for {
			_, from, err := conn.ReadFromUDPAddrPort(packet)
			if err != nil {
				return
			}
			_, _ = conn.WriteToUDPAddrPort(answerInPlace(packet), from)
		}
	}()
	return conn.LocalAddr().String()
}

func tcpUpstream(b *testing.B) (address string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _ = listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go answerStream(conn)
		}
	}()
	return "tcp://" + listener.Addr().String()
}

func answerStream(conn net.Conn) {
	defer func() { _ = conn.Close() }()
	framed := make([]byte, 514)
	for {
		if _, err := io.ReadFull(conn, framed[:2]); err != nil {
			return
		}
		if _, err := io.ReadFull(conn, framed[2:2+binary.BigEndian.Uint16(framed)]); err != nil {
			return
		}
		size := len(answerInPlace(framed[2:]))
		binary.BigEndian.PutUint16(framed, uint16(size))
		_, _ = conn.Write(framed[:2+size])
	}
}
