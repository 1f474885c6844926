package resolver

import (
	"bufio"
	"encoding/binary"
	"errors"
	"math"
	"net"
	"net/netip"
	"os"
	"sync"
	"time"

	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

const (
	// maxStreamQuery is the longest query read over TCP. A longer one gets FORMERR.
	maxStreamQuery = 2048
	// maxPipeline and maxBacklog are how many waiting queries and unsent bytes a connection may
	// have before it is no longer read.
	maxPipeline = 1024
	maxBacklog  = 32 << 10
	// Past unsentBudget over all connections, one with more than smallBacklog unsent is closed.
	unsentBudget = 8 << 20
	smallBacklog = 4 << 10
)

// stream is a client's TCP connection. Its queries are answered in any order (RFC 7766).
type stream struct {
	owner *streams
	conn  net.Conn
	peer  netip.AddrPort
	lane  *lane

	mu       sync.Mutex
	changed  sync.Cond
	queue    []byte
	backlog  int // bytes queued or being written
	waiting  int
	active   time.Time
	draining bool
	broken   bool
}

func newStream(owner *streams, conn net.Conn, l *lane) *stream {
	remote, _ := conn.RemoteAddr().(*net.TCPAddr)
	peer := remote.AddrPort()
	st := &stream{owner: owner, conn: conn, lane: l, active: time.Now(), peer: netip.AddrPortFrom(peer.Addr().Unmap(), peer.Port())}
	st.changed.L = &st.mu
	return st
}

func (st *stream) serve() {
	reader := bufio.NewReaderSize(st.conn, 2+maxStreamQuery)
	for st.awaitRoom() {
		// Peeking consumes nothing, so a read that times out can be taken up again.
		framed, err := reader.Peek(2)
		size := 0
		if err == nil {
			size = int(binary.BigEndian.Uint16(framed))
			framed, err = reader.Peek(2 + min(size, maxStreamQuery))
		}
		if errors.Is(err, os.ErrDeadlineExceeded) && !st.timedOut() {
			continue
		} else if err != nil || !st.handle(framed[2:]) {
			break
		}
		if _, err := reader.Discard(2 + size); err != nil {
			break
		}
	}

	st.mu.Lock()
	for !st.broken && (st.waiting > 0 || st.backlog > 0) {
		st.changed.Wait()
	}
	st.mu.Unlock()
	st.abort()
}

// handle reports false if packet is not DNS, in which case nothing after it can be trusted.
func (st *stream) handle(packet []byte) bool {
	l := st.lane
	l.mu.Lock()
	defer l.mu.Unlock()
	r := &l.requests[0]
	r.settings, r.now, r.stream, r.path = l.server.settings.Load(), l.server.now(), st, udpbatch.Path{Peer: st.peer}
	st.mu.Lock()
	st.waiting++
	st.mu.Unlock()
	action := l.screen(r, packet)
	if action == resolve {
		action = l.resolve(r, l.server.cache.Get(r.hash, r.key))
	}
	switch action {
	case reply:
		st.finish(&r.reply, r.Header, r.Question)
	case ignore:
		st.finish(nil, r.Header, nil)
	default: // the fetch will finish it
	}
	return action != ignore
}

// finish ends a query and queues its reply, if it has one. It never waits for the client.
func (st *stream) finish(r *wire.Reply, h wire.Header, question []byte) {
	st.mu.Lock()
	defer st.mu.Unlock()
	defer st.changed.Broadcast()
	st.waiting--
	st.active = time.Now()
	if r == nil || st.broken {
		return
	}
	start, writing := len(st.queue), st.backlog > 0
	st.queue = r.Append(append(st.queue, 0, 0), h, question, math.MaxUint16)
	size := len(st.queue) - start
	binary.BigEndian.PutUint16(st.queue[start:], uint16(size-2))
	st.backlog += size
	if st.owner.unsent.Add(int64(size)) > unsentBudget && st.backlog > smallBacklog {
		st.owner.rejected.Add(1)
		st.breakOff()
	}
	if !writing {
		go st.write()
	}
}

func (st *stream) write() {
	st.mu.Lock()
	defer st.mu.Unlock()
	for len(st.queue) > 0 {
		data := st.queue
		st.queue = nil
		st.mu.Unlock()
		_ = st.conn.SetWriteDeadline(time.Now().Add(st.idleTimeout()))
		_, err := st.conn.Write(data)
		st.owner.unsent.Add(-int64(len(data)))
		st.mu.Lock()
		if st.backlog -= len(data); err != nil {
			st.breakOff()
		}
		st.changed.Broadcast()
	}
}

// awaitRoom waits until another query may be read, and reports false if none will be.
func (st *stream) awaitRoom() bool {
	st.mu.Lock()
	defer st.mu.Unlock()
	for !st.broken && !st.draining {
		if st.waiting < maxPipeline && st.backlog < maxBacklog {
			since := st.active
			if st.waiting > 0 {
				since = time.Now()
			}
			_ = st.conn.SetReadDeadline(since.Add(st.idleTimeout()))
			return true
		}
		st.changed.Wait()
	}
	return false
}

func (st *stream) idleTimeout() time.Duration {
	return st.owner.server.settings.Load().limits.TCPIdleTimeout
}

func (st *stream) idleSince() (since time.Time, idle bool) {
	st.mu.Lock()
	defer st.mu.Unlock()
	return st.active, st.waiting == 0
}

func (st *stream) timedOut() bool {
	since, idle := st.idleSince()
	return idle && time.Since(since) >= st.idleTimeout()
}

func (st *stream) stopReading() {
	st.mu.Lock()
	defer st.mu.Unlock()
	st.draining = true
	_ = st.conn.SetReadDeadline(time.Unix(1, 0))
	st.changed.Broadcast()
}

func (st *stream) abort() {
	st.mu.Lock()
	defer st.mu.Unlock()
	st.breakOff()
}

func (st *stream) breakOff() {
	st.broken = true
	_ = st.conn.Close()
	st.changed.Broadcast()
}
