package udpbatch

import (
	"errors"
	"net"
	"sync"
	"time"
)

// readers is the portable waiter: a goroutine for each socket, which queues its packets for Receive.
type readers struct {
	group    *Group
	arrivals chan arrival
	woken    chan struct{}
	closed   chan struct{}
	timer    *time.Timer
	running  sync.WaitGroup
}

type arrival struct {
	socket int
	batch  *Batch
	err    error
}

func startReaders(g *Group, size int) *readers {
	r := &readers{
		group:    g,
		arrivals: make(chan arrival, 1024),
		woken:    make(chan struct{}, 1),
		closed:   make(chan struct{}),
		timer:    time.NewTimer(0),
	}
	for i, c := range g.conns {
		r.running.Go(func() { r.read(i, c, size) })
	}
	return r
}

// read queues one socket's packets until it is closed.
func (r *readers) read(socket int, c *Conn, size int) {
	for {
		a := arrival{socket: socket, batch: NewBatch(1, size)}
		a.err = c.Read(a.batch)
		if errors.Is(a.err, net.ErrClosed) {
			return
		}
		select {
		case r.arrivals <- a:
		case <-r.closed:
			return
		}
	}
}

func (r *readers) receive(wait time.Duration) {
	if len(r.arrivals) == 0 {
		r.timer.Reset(wait)
		select {
		case a := <-r.arrivals:
			r.group.deliver(a.socket, a.batch.Packets, a.err)
		case <-r.woken:
		case <-r.timer.C:
		}
	}
	for range len(r.arrivals) {
		a := <-r.arrivals
		r.group.deliver(a.socket, a.batch.Packets, a.err)
	}
}

func (r *readers) wake() {
	select {
	case r.woken <- struct{}{}:
	default:
	}
}

func (r *readers) close() {
	close(r.closed)
	r.running.Wait()
}
