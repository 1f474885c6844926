package upstream

import (
	"bufio"
	"context"
	"crypto/tls"
	"encoding/binary"
	"io"
	"net"
	"slices"
	"sync/atomic"
	"time"

	"github.com/spillway-dns/spillway/internal/dns/dnsaddr"
)

const (
	// maxStreams is how many connections a server gets. Another opens only when the others are
	// full (RFC 7766 section 6.2.2).
	maxStreams  = 4
	dialTimeout = 3 * time.Second
	// streamIdle is how long a connection may be silent.
	streamIdle = MaxTimeout
)

// stream is a pipelined TCP or TLS connection.
type stream struct {
	table
	conn   net.Conn
	unsent []byte                    // the sender's
	heard  atomic.Pointer[time.Time] // when it last carried a reply; nil if never
}

func (s *server) sendStreamed() {
	var streams []*stream
	for {
		select {
		case <-s.ctx.Done():
			return
		case a := <-s.streamed:
			streams = s.place(a, slices.DeleteFunc(streams, (*stream).isClosed))
		}
		for _, t := range streams {
			if len(t.unsent) > 0 && (len(s.streamed) == 0 || len(t.unsent) > 16<<10) {
				t.flush()
			}
		}
	}
}

// place queues a's query on the first stream with room, opening one if need be.
func (s *server) place(a *attempt, streams []*stream) []*stream {
	if slices.ContainsFunc(streams, func(t *stream) bool { return t.queue(a) }) {
		return streams
	}
	if len(streams) == maxStreams {
		a.abandon()
		return streams
	}
	conn, err := s.dial()
	if err != nil {
		// What queued up behind this dial would fare no better.
		for a.unreachable(err); len(s.streamed) > 0; {
			(<-s.streamed).unreachable(err)
		}
		return streams
	}
	t := &stream{conn: conn}
	t.timedOut = t.closeIfSilentSince
	t.queue(a)
	s.client.running.Go(func() { s.readStream(t) })
	return append(streams, t)
}

func (s *server) dial() (net.Conn, error) {
	plain := &net.Dialer{Timeout: dialTimeout}
	if s.address.Transport != dnsaddr.TLS {
		return plain.DialContext(s.ctx, "tcp", s.address.Peer.String())
	}
	secure := tls.Dialer{NetDialer: plain, Config: &tls.Config{
		ServerName: s.address.ServerName, RootCAs: s.client.roots.Load(), MinVersion: tls.VersionTLS12,
	}}
	return secure.DialContext(s.ctx, "tcp", s.address.Peer.String())
}

// queue reports false if t has no room for a.
func (t *stream) queue(a *attempt) bool {
	start := len(t.unsent)
	framed, full := a.appendQuery(append(t.unsent, 0, 0), &t.table)
	if size := len(framed) - start - 2; size > 0 {
		binary.BigEndian.PutUint16(framed[start:], uint16(size))
		t.unsent = framed
	}
	return !full
}

// closeIfSilentSince gives up a connection that may have died without a word, as behind a NAT that has forgotten it.
func (t *stream) closeIfSilentSince(sent time.Time) {
	if heard := t.heard.Load(); heard == nil || heard.Before(sent) {
		t.open(true)
		go func() { _ = t.conn.Close() }() // closing TLS writes, and so can block
	}
}

func (t *stream) flush() {
	_ = t.conn.SetWriteDeadline(time.Now().Add(dialTimeout))
	if _, err := t.conn.Write(t.unsent); err != nil {
		_ = t.conn.Close() // the reader fails what is open
	}
	t.unsent = t.unsent[:0]
}

func (s *server) readStream(t *stream) {
	defer context.AfterFunc(s.ctx, func() { _ = t.conn.Close() })()
	err := s.readReplies(t)
	waiting := t.open(true)
	_ = t.conn.Close()
	for _, a := range waiting {
		// A server may close a connection at any time, and some do after each reply. Ask again
		// as long as that makes progress, and once in any case.
		if t.heard.Load() != nil || !a.redialed {
			a.repeat(&attempt{streamed: true, noEDNS: a.noEDNS, redialed: true})
		} else {
			a.unreachable(err)
		}
	}
}

func (s *server) readReplies(t *stream) error {
	reader := bufio.NewReader(t.conn)
	var packet []byte
	for {
		_ = t.conn.SetReadDeadline(time.Now().Add(streamIdle))
		var size [2]byte
		if _, err := io.ReadFull(reader, size[:]); err != nil {
			return err
		}
		length := int(binary.BigEndian.Uint16(size[:]))
		packet = slices.Grow(packet[:0], length)[:length]
		if _, err := io.ReadFull(reader, packet); err != nil {
			return err
		}
		if t.deliver(packet, false) {
			t.heard.Store(new(time.Now()))
		} else {
			s.ignored()
		}
	}
}
