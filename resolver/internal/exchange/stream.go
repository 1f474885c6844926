package exchange

import (
	"bufio"
	"context"
	"encoding/binary"
	"io"
	"net"
	"slices"
	"sync/atomic"
	"time"
)

// stream is a pipelined TCP or TLS connection.
type stream struct {
	table
	link   *link
	conn   net.Conn
	unsent []byte                    // only the link's goroutine uses it
	asked  atomic.Bool               // queries were written since the reader last looked
	heard  atomic.Pointer[time.Time] // when it last carried a reply; nil if never
}

func newStream(l *link, conn net.Conn) *stream {
	s := &stream{link: l, conn: conn}
	s.timedOut = s.closeIfSilentSince
	return s
}

// queue reports false if s has no room for q.
func (s *stream) queue(q *Query) bool {
	start := len(s.unsent)
	framed, full := q.enter(&s.table, append(s.unsent, 0, 0))
	if size := len(framed) - start - 2; size > 0 {
		binary.BigEndian.PutUint16(framed[start:], uint16(size))
		s.unsent = framed
	}
	return !full
}

func (s *stream) flush() {
	s.asked.Store(true)
	_ = s.conn.SetWriteDeadline(time.Now().Add(dialTimeout))
	if _, err := s.conn.Write(s.unsent); err != nil {
		_ = s.conn.Close() // the reader ends what is open
	}
	s.unsent = s.unsent[:0]
}

// closeIfSilentSince gives up a connection that may have died without a word, as behind a NAT that has forgotten it.
func (s *stream) closeIfSilentSince(sent time.Time) {
	if heard := s.heard.Load(); heard == nil || heard.Before(sent) {
		s.close()
		go func() { _ = s.conn.Close() }() // closing TLS writes, and so can block
	}
}

// read delivers replies until the connection ends, and then ends the queries that are left.
func (s *stream) read() {
	client := s.link.client
	unwatch := context.AfterFunc(client.ctx, func() { _ = s.conn.Close() })
	defer unwatch()
	defer s.link.notify()

	err := s.readReplies()
	s.close()
	_ = s.conn.Close()
	if client.closed() {
		return
	}
	for _, q := range s.waiting() {
		// A server may close a connection at any time, and some do after each reply. Ask again
		// as long as that makes progress, and once in any case.
		if s.heard.Load() != nil || !q.Mode.redialed {
			q.end(Result{Status: AskAgain, Mode: Mode{Stream: true, NoEDNS: q.Mode.NoEDNS, redialed: true}})
		} else {
			q.fail(err)
		}
	}
}

func (s *stream) readReplies() error {
	reader := bufio.NewReader(s.conn)
	var size [2]byte
	var packet []byte
	inUse := true
	for {
		if inUse {
			_ = s.conn.SetReadDeadline(time.Now().Add(s.link.client.streamIdle))
		}
		if _, err := io.ReadFull(reader, size[:]); err != nil {
			return err
		}
		length := int(binary.BigEndian.Uint16(size[:]))
		packet = slices.Grow(packet[:0], length)[:length]
		if _, err := io.ReadFull(reader, packet); err != nil {
			return err
		}
		if s.deliver(packet, false) {
			s.heard.Store(new(time.Now()))
			inUse = true
		} else {
			s.link.server.ignored.Add(1)
			inUse = s.asked.Swap(false) // a server that is no longer asked cannot keep its connection by talking
		}
	}
}
