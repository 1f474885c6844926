package udpbatch

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

func TestSegmentedPacketsArriveAsTheyWereWritten(t *testing.T) {
	t.Setenv(PortableEnv, "")
	var texts []string
	var want strings.Builder
	for i := range 100 {
		text := fmt.Sprint(i)
		if i == 20 || i == 21 {
			text = "" // empty packets cannot be segments
		}
		texts = append(texts, text)
		fmt.Fprint(&want, text, ":false ")
	}
	for name, noChecksums := range map[string]int{"by the kernel": 0, "one by one, once the kernel has refused": 1} {
		t.Run(name, func(t *testing.T) {
			server, _ := pair(t, loopback, loopback.Addr())
			client, err := Route{Peer: server.Addr(), Segment: true}.dial()
			keep(t, client, err)
			if !client.batched.segments {
				t.Skip("this kernel has no UDP_SEGMENT")
			}
			_ = client.batched.raw.Control(func(fd uintptr) {
				_ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_NO_CHECK, noChecksums)
			})
			send(t, client, Path{}, texts...)
			got, _ := receive(t, server, len(texts))
			if got != want.String() || client.batched.segments != (noChecksums == 0) {
				t.Errorf("got %q, and segments are on: %t", got, client.batched.segments)
			}

			_ = server.Close()
			send(t, client, Path{}, "draws an ICMP error")
			b := NewBatch(leastSegmented, 8)
			for !b.Full() {
				b.Add([]byte("a"), Path{})
			}
			if failed, err := client.Write(b); failed == 0 || !errors.Is(err, unix.ECONNREFUSED) {
				t.Errorf("to a closed port, %d failed: %v", failed, err)
			}
		})
	}
}
