package listen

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

// stream is a client's TCP connection, and the Responder of its queries, which are answered in any
// order (RFC 7766).
type stream struct {
	owner   *TCP
	conn    net.Conn
	peer    netip.AddrPort
	handler Handler

	mu       sync.Mutex
	changed  sync.Cond
	queue    []byte
	backlog  int // bytes queued or being written
	waiting  int // queries that have no reply yet
	active   time.Time
	draining bool
	broken   bool
}

func newStream(owner *TCP, conn net.Conn, handler Handler) *stream {
	remote, _ := conn.RemoteAddr().(*net.TCPAddr)
	peer := netip.AddrPortFrom(remote.AddrPort().Addr().Unmap(), remote.AddrPort().Port())
	s := &stream{owner: owner, conn: conn, peer: peer, handler: handler, active: time.Now()}
	s.changed.L = &s.mu
	return s
}

// serve reads queries for as long as there are any, and closes the connection once they are answered.
func (s *stream) serve() {
	s.read()
	s.mu.Lock()
	defer s.mu.Unlock()
	for !s.broken && (s.waiting > 0 || s.backlog > 0) {
		s.changed.Wait()
	}
	s.breakOff()
}

func (s *stream) read() {
	reader := bufio.NewReaderSize(s.conn, 2+maxStreamQuery)
	for s.awaitRoom() {
		packet, size, err := peekQuery(reader)
		if errors.Is(err, os.ErrDeadlineExceeded) && !s.timedOut() {
			continue
		}
		if err != nil || !s.handle(packet) {
			return
		}
		if _, err := reader.Discard(2 + size); err != nil {
			return
		}
	}
}

// peekQuery returns the next query, cut to maxStreamQuery, and its whole size. It consumes nothing,
// so a read that times out can be taken up again.
func peekQuery(reader *bufio.Reader) (packet []byte, size int, err error) {
	prefix, err := reader.Peek(2)
	if err != nil {
		return nil, 0, err
	}
	size = int(binary.BigEndian.Uint16(prefix))
	framed, err := reader.Peek(2 + min(size, maxStreamQuery))
	if err != nil {
		return nil, 0, err
	}
	return framed[2:], size, nil
}

// handle reports false if packet is not DNS, in which case nothing after it can be trusted.
func (s *stream) handle(packet []byte) bool {
	s.mu.Lock()
	s.waiting++
	s.mu.Unlock()
	if s.handler.Serve(packet, s.peer, s) {
		return true
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.endQuery()
	return false
}

// endQuery notes that a query no longer waits. The caller holds the lock.
func (s *stream) endQuery() {
	s.waiting--
	s.active = time.Now()
	s.changed.Broadcast()
}

// Retransmits implements Responder.
func (s *stream) Retransmits() bool { return false }

// Spillable implements Responder. As in BIND, the limit is for UDP clients alone.
func (s *stream) Spillable() bool { return false }

// MaxReply implements Responder. It is what a length prefix can say.
func (s *stream) MaxReply(wire.Header) int { return math.MaxUint16 }

// Respond implements Responder.
func (s *stream) Respond(to *Client, reply wire.Reply) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.endQuery()
	if s.broken {
		return
	}
	start := len(s.queue)
	s.queue = append(s.queue, 0, 0)
	s.queue = reply.Append(s.queue, to.Header, to.Question, s.MaxReply(to.Header))
	size := len(s.queue) - start
	binary.BigEndian.PutUint16(s.queue[start:], uint16(size-2))

	writing := s.backlog > 0
	s.backlog += size
	unsent := s.owner.unsent.Add(int64(size))
	if unsent > unsentBudget && s.backlog > smallBacklog {
		s.owner.rejected.Add(1)
		s.breakOff()
	}
	if !writing {
		go s.write()
	}
}

func (s *stream) write() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.queue) > 0 {
		data := s.queue
		s.queue = nil
		s.mu.Unlock()
		_ = s.conn.SetWriteDeadline(time.Now().Add(s.idleTimeout()))
		_, err := s.conn.Write(data)
		s.owner.unsent.Add(-int64(len(data)))
		s.mu.Lock()
		s.backlog -= len(data)
		if err != nil {
			s.breakOff()
		}
		s.changed.Broadcast()
	}
}

// awaitRoom waits until another query may be read, and reports false if none will be.
func (s *stream) awaitRoom() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	for !s.broken && !s.draining {
		if s.waiting < maxPipeline && s.backlog < maxBacklog {
			since := s.active
			if s.waiting > 0 {
				since = time.Now()
			}
			_ = s.conn.SetReadDeadline(since.Add(s.idleTimeout()))
			return true
		}
		s.changed.Wait()
	}
	return false
}

func (s *stream) idleTimeout() time.Duration {
	return s.owner.config.Load().IdleTimeout
}

func (s *stream) idleSince() (since time.Time, idle bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.active, s.waiting == 0
}

func (s *stream) timedOut() bool {
	since, idle := s.idleSince()
	return idle && time.Since(since) >= s.idleTimeout()
}

func (s *stream) stopReading() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.draining = true
	_ = s.conn.SetReadDeadline(time.Unix(1, 0))
	s.changed.Broadcast()
}

func (s *stream) abort() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.breakOff()
}

// breakOff is abort for a caller that holds the lock.
func (s *stream) breakOff() {
	s.broken = true
	_ = s.conn.Close()
	s.changed.Broadcast()
}
