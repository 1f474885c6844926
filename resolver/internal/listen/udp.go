package listen

import (
	"net/netip"
	"sync"
	"sync/atomic"

	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// BatchSize is the most datagrams that are read or written with one system call.
const BatchSize = 64

// UDP serves one socket. It is also the Responder of its clients, and gathers the replies of
// fetches that end together into one system call.
type UDP struct {
	conn       *udpbatch.Conn
	handler    BatchHandler
	reader     sync.WaitGroup
	writer     sync.WaitGroup
	wake       chan struct{} // the outbox is no longer empty
	stop       chan struct{}
	sendErrors atomic.Uint64

	mu     sync.Mutex
	outbox *udpbatch.Batch
}

// UDPStats counts the datagrams that a socket has lost.
type UDPStats struct {
	KernelDrops, SendErrors uint64
}

// NewUDP returns a listener that owns conn.
func NewUDP(conn *udpbatch.Conn, handler BatchHandler) *UDP {
	return &UDP{
		conn:    conn,
		handler: handler,
		wake:    make(chan struct{}, 1),
		stop:    make(chan struct{}),
		outbox:  udpbatch.NewBatch(BatchSize, wire.MaxUDP),
	}
}

// Addr is the address served.
func (u *UDP) Addr() netip.AddrPort { return u.conn.Addr() }

// Stats returns the counts so far.
func (u *UDP) Stats() UDPStats {
	return UDPStats{KernelDrops: u.conn.Drops(), SendErrors: u.sendErrors.Load()}
}

// Start implements Listener.
func (u *UDP) Start() {
	u.reader.Go(u.read)
	u.writer.Go(u.flushWhenWoken)
}

// StopReading implements Listener.
func (u *UDP) StopReading() {
	u.conn.StopReading()
	u.reader.Wait()
}

// Busy implements Listener. UDP has no connections.
func (u *UDP) Busy() bool { return false }

// Close implements Listener. It first sends the replies that are queued.
func (u *UDP) Close() {
	close(u.stop)
	u.writer.Wait()
	_ = u.conn.Close()
}

// Retransmits implements Responder.
func (u *UDP) Retransmits() bool { return true }

// Spillable implements Responder.
func (u *UDP) Spillable() bool { return true }

// MaxReply implements Responder.
func (u *UDP) MaxReply(h wire.Header) int { return h.UDPSize() }

// Respond implements Responder.
func (u *UDP) Respond(to *Client, reply wire.Reply) {
	u.mu.Lock()
	defer u.mu.Unlock()
	packet := reply.Append(u.outbox.Buffer(), to.Header, to.Question, u.MaxReply(to.Header))
	u.outbox.Add(packet, to.Path)
	if u.outbox.Full() {
		u.write(u.outbox)
	} else if len(u.outbox.Packets) == 1 {
		select {
		case u.wake <- struct{}{}:
		default:
		}
	}
}

// Flush sends the replies that Respond has queued, which would otherwise leave in a moment.
func (u *UDP) Flush() {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.write(u.outbox)
}

func (u *UDP) read() {
	in := udpbatch.NewBatch(BatchSize, wire.MaxUDP)
	out := udpbatch.NewBatch(BatchSize, wire.MaxUDP)
	for {
		err := u.conn.Read(in)
		if udpbatch.Stopped(err) {
			return
		}
		if err == nil {
			u.handler.ServeBatch(in, out, u)
			u.write(out)
		}
	}
}

func (u *UDP) flushWhenWoken() {
	for {
		select {
		case <-u.wake:
			u.Flush()
		case <-u.stop:
			u.Flush()
			return
		}
	}
}

// write counts failures and does not log them, since clients choose the addresses that cause them.
func (u *UDP) write(batch *udpbatch.Batch) {
	if failed, _ := u.conn.Write(batch); failed > 0 {
		u.sendErrors.Add(uint64(failed))
	}
}
