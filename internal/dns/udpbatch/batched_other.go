//go:build !linux

package udpbatch

import (
	"errors"
	"net"
	"syscall"
)

const (
	canBatch      = false
	flagTruncated = syscall.MSG_TRUNC
)

type (
	headers struct{}
	batched struct{}
)

func (*headers) init(int)                           {}
func (*batched) init(*Conn) error                   { return nil }
func (*batched) read(*Batch, *Pool) (*Batch, error) { return nil, errors.ErrUnsupported }
func (*batched) write(*Batch) (int, error)          { return 0, errors.ErrUnsupported }
func (*batched) probeSegments()                     {}
func (*Conn) share() bool                           { return false }
func (*Conn) detach() error                         { return nil }
func newPoller(*Group, int) (waiter, error)         { return nil, errors.ErrUnsupported }
func sharing() net.ListenConfig                     { return net.ListenConfig{} }

// Drops is always zero: only Linux counts drops by socket.
func (*Conn) Drops() uint64 { return 0 }
