package udpbatch

import (
	"errors"
	"os"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// A UDP socket's buffer never fills on loopback, so a local datagram socket that nobody reads stands in for one.
func TestAWriteThatMayNotWaitFailsOnAFullSocket(t *testing.T) {
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = unix.Close(pair[1]) }()
	file := os.NewFile(uintptr(pair[0]), "full")
	defer func() { _ = file.Close() }()
	if err := file.SetWriteDeadline(time.Now().Add(20 * time.Second)); err != nil {
		t.Fatal(err)
	}
	c := &Conn{connected: true}
	c.batched.conn = c
	if c.batched.raw, err = file.SyscallConn(); err != nil {
		t.Fatal(err)
	}
	c.NeverWait()

	batch := NewBatch(1, 512)
	for range 1 << 20 {
		batch.Add(append(batch.Buffer(), "query"...), Path{})
		if _, err = c.Write(batch); err != nil {
			break
		}
	}
	if !errors.Is(err, unix.EAGAIN) {
		t.Errorf("got %v", err)
	}
}
