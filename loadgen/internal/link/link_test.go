package link

import (
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
)

func TestOnlyAFullBurstIsSortedAndEachMessageArrivesWhole(t *testing.T) {
	server, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.MustParseAddrPort("127.0.0.1:0")))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = server.Close() }()
	route := udpbatch.Route{Peer: netip.MustParseAddrPort(server.LocalAddr().String()), Segment: true}
	l, err := Open(Config{Datagrams: []udpbatch.Route{route}, MaxMessage: 8}, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()

	for _, count := range []int{Burst - 1, Burst} {
		var want, got []string
		for i := range count {
			want = append(want, strings.Repeat(string(rune('0'+i)), 1+i/2%5))
			l.Add(append(l.Buffer(), want[i]...))
		}
		l.Regroup(0)
		l.Flush(0)
		if count == Burst {
			slices.SortStableFunc(want, func(a, b string) int { return len(a) - len(b) })
		}
		_ = server.SetReadDeadline(time.Now().Add(10 * time.Second))
		buffer := make([]byte, 512)
		for len(got) < count {
			n, err := server.Read(buffer)
			if err != nil {
				t.Fatal(err)
			}
			got = append(got, string(buffer[:n]))
		}
		if !slices.Equal(got, want) {
			t.Errorf("of %d, got %q, want %q", count, got, want)
		}
	}
}
