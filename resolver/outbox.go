package resolver

import (
	"sync"
	"sync/atomic"

	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// outbox gathers the UDP replies of fetches that end together into one system call.
type outbox struct {
	conn   *udpbatch.Conn
	wake   chan struct{}
	stop   chan struct{}
	unsent atomic.Uint64

	mu    sync.Mutex
	batch *udpbatch.Batch
}

func newOutbox(conn *udpbatch.Conn) *outbox {
	return &outbox{
		conn: conn, wake: make(chan struct{}, 1), stop: make(chan struct{}),
		batch: udpbatch.NewBatch(batchSize, wire.MaxUDP),
	}
}

func (o *outbox) send(r *wire.Reply, h wire.Header, question []byte, path udpbatch.Path) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.batch.Add(r.Append(o.batch.Buffer(), h, question, h.UDPSize()), path)
	if o.batch.Full() {
		o.write(o.batch)
	} else if len(o.batch.Packets) == 1 {
		select {
		case o.wake <- struct{}{}:
		default:
		}
	}
}

func (o *outbox) run() {
	for stopped := false; !stopped; {
		select {
		case <-o.wake:
		case <-o.stop:
			stopped = true
		}
		o.flush()
	}
}

func (o *outbox) flush() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.write(o.batch)
}

// write counts failures and does not log them, since clients choose the addresses that cause them.
func (o *outbox) write(batch *udpbatch.Batch) {
	if failed, _ := o.conn.Write(batch); failed > 0 {
		o.unsent.Add(uint64(failed))
	}
}
