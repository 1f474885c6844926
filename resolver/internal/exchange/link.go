package exchange

import (
	"crypto/tls"
	"fmt"
	"net"
	"slices"
	"time"

	"github.com/spillway-dns/spillway/internal/dns/dnsaddr"
)

const (
	// maxStreams is how many connections a server gets. Another opens only when the others are
	// full (RFC 7766 section 6.2.2).
	maxStreams  = 4
	dialTimeout = 3 * time.Second
	// maxUnsent is how many bytes are gathered for one write.
	maxUnsent = 16 << 10
)

// link dials and writes to the connections of one server, which can block, so that no other server
// waits for it. It exists only while there is a connection, or a query that waits for one.
type link struct {
	client  *Client
	server  *Server
	wake    chan struct{} // a query has come, or a connection has gone
	queue   []*Query      // guarded by the client's lock
	streams []*stream     // only run's goroutine uses them
}

func (c *Client) sendStreamed(q *Query) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed() {
		return false
	}
	l := c.links[q.Server]
	if l == nil {
		l = &link{client: c, server: q.Server, wake: make(chan struct{}, 1)}
		c.links[q.Server] = l
		c.running.Go(l.run)
	}
	if len(l.queue) == queueLength {
		return false
	}
	l.queue = append(l.queue, q)
	if len(l.queue) == 1 {
		l.notify()
	}
	return true
}

func (l *link) notify() {
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

func (l *link) run() {
	var queries []*Query
	for {
		select {
		case <-l.client.ctx.Done():
			return
		case <-l.wake:
		}
		queries = l.take(queries[:0])
		l.send(queries)
		clear(queries)
		if l.retire() {
			return
		}
	}
}

// take empties the queue, which goes on in spare.
func (l *link) take(spare []*Query) []*Query {
	l.client.mu.Lock()
	defer l.client.mu.Unlock()
	queries := l.queue
	l.queue = spare
	return queries
}

// retire removes l from its client if it has nothing left to do, and reports whether it did.
func (l *link) retire() bool {
	l.streams = slices.DeleteFunc(l.streams, (*stream).isClosed)
	if len(l.streams) > 0 {
		return false
	}
	l.client.mu.Lock()
	defer l.client.mu.Unlock()
	if len(l.queue) > 0 {
		return false
	}
	delete(l.client.links, l.server)
	return true
}

func (l *link) send(queries []*Query) {
	for i, q := range queries {
		err := l.place(q)
		if err != nil {
			// What queued up behind this dial would fare no better.
			l.fail(slices.Concat(queries[i:], l.take(nil)), err)
			break
		}
		l.flush(maxUnsent)
	}
	l.flush(0)
}

func (l *link) fail(queries []*Query, err error) {
	if l.client.closed() {
		return
	}
	for _, q := range queries {
		q.fail(err)
	}
}

// flush writes to the streams that have more than so many bytes unsent.
func (l *link) flush(above int) {
	for _, s := range l.streams {
		if len(s.unsent) > above {
			s.flush()
		}
	}
}

// place queues q on the first stream with room, opening one if need be. The error is that of the dial.
func (l *link) place(q *Query) error {
	for _, s := range l.streams {
		if s.queue(q) {
			return nil
		}
	}
	l.streams = slices.DeleteFunc(l.streams, (*stream).isClosed)
	if len(l.streams) == maxStreams {
		q.end(Result{Status: NoRoom})
		return nil
	}
	conn, err := l.client.dialStream(l.server.address)
	if err != nil {
		return err
	}
	s := newStream(l, conn)
	s.queue(q)
	l.streams = append(l.streams, s)
	l.client.running.Go(s.read)
	return nil
}

func (c *Client) dial(address dnsaddr.Address) (net.Conn, error) {
	plain := &net.Dialer{Timeout: dialTimeout}
	switch address.Transport {
	case dnsaddr.UDP, dnsaddr.TCP:
		return plain.DialContext(c.ctx, "tcp", address.Peer.String())
	case dnsaddr.TLS:
		config := &tls.Config{ServerName: address.ServerName, RootCAs: c.roots.Load(), MinVersion: tls.VersionTLS12}
		secure := tls.Dialer{NetDialer: plain, Config: config}
		return secure.DialContext(c.ctx, "tcp", address.Peer.String())
	}
	// A transport that is not known here must never fall back to plain text.
	return nil, fmt.Errorf("there is no way to dial %q", address.Transport)
}
