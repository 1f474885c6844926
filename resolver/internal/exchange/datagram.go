package exchange

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

const (
	// senderCount is how many goroutines send datagrams, however many servers there are.
	senderCount = 4
	// batchSize is the most queries that leave from one fresh port.
	batchSize = 32
	// lookAhead is how far a sender searches its queue for queries to the same server.
	lookAhead = 8 * batchSize
	// maxSockets bounds the descriptors and goroutines that slow servers can hold. Past it, queries
	// share the ports that are open to their server, each of which is still random and short-lived.
	// A server that has none still gets one.
	maxSockets = 1024
	// maxBatches is how many batches a socket may send, so that sharing cannot keep a port open for good.
	maxBatches = 64
	// maxDatagram is more than is advertised, for servers that round up. A longer reply is fetched over TCP.
	maxDatagram = 1500
)

// sender sends the UDP queries of a share of the servers.
type sender struct {
	client *Client
	queue  chan *Query
	// sockets lists those that may be shared, and some that have closed. Only run's goroutine uses it.
	sockets []*socket
}

// socket is a port of the kernel's random choice that hears only from one server.
// It closes as soon as no query is open on it.
type socket struct {
	table
	server  *Server
	conn    *udpbatch.Conn
	batches int // those sent after the first
}

func (c *Client) sendDatagram(q *Query) bool {
	if c.closed() {
		return false
	}
	// Once a queue is long, the rest of it is for servers that have little in it. A flood for one so sheds no other's queries.
	queue := c.senders[q.Server.sender].queue
	if len(queue) >= queueLength && q.Server.queued.Load() >= lookAhead {
		return false
	}
	q.Server.queued.Add(1)
	select {
	case queue <- q:
		return true
	default:
		q.Server.queued.Add(-1)
		return false
	}
}

// run sends whatever has queued up for a server from a new socket. A lone query so gets a port to
// itself, and under load the cost of the socket is shared.
func (s *sender) run() {
	packets := udpbatch.NewBatch(batchSize, wire.MaxForward)
	pending := make([]*Query, 0, lookAhead)
	batch := make([]*Query, 0, batchSize)
	for !s.client.closed() {
		if len(pending) == 0 {
			select {
			case <-s.client.ctx.Done():
				return
			case q := <-s.queue:
				pending = append(pending, q)
			}
		}
		for len(pending) < lookAhead && len(s.queue) > 0 {
			pending = append(pending, <-s.queue)
		}
		batch, pending = nextBatch(batch[:0], pending)
		batch[0].Server.queued.Add(-int32(len(batch)))
		s.send(batch, packets)
		clear(batch)
	}
}

// nextBatch moves the oldest pending query into the empty batch, and as many as fit of those for the same server.
func nextBatch(batch, pending []*Query) (filled, rest []*Query) {
	server := pending[0].Server
	rest = pending[:0]
	for _, q := range pending {
		if q.Server == server && len(batch) < batchSize {
			batch = append(batch, q)
		} else {
			rest = append(rest, q)
		}
	}
	clear(pending[len(rest):])
	return batch, rest
}

// send sends queries, which are all for one server, from one socket.
func (s *sender) send(queries []*Query, packets *udpbatch.Batch) {
	k, err := s.socket(queries[0].Server)
	if err != nil {
		for _, q := range queries {
			q.fail(err)
		}
		return
	}
	defer k.release()
	for _, q := range queries {
		message, full := q.enter(&k.table, packets.Buffer())
		if full {
			q.end(Result{Status: NoRoom})
		} else if len(message) > 0 {
			packets.Add(message, udpbatch.Path{})
		}
	}
	if _, err := k.conn.Write(packets); err != nil {
		k.fail(err)
	}
}

// socket returns a held socket to server.
func (s *sender) socket(server *Server) (*socket, error) {
	c := s.client
	if c.sockets.Load() >= c.maxSockets {
		if k := s.share(server); k != nil {
			return k, nil
		}
	}
	conn, err := c.dialUDP(server.address.Peer)
	if err != nil {
		return nil, err
	}
	conn.NeverWait() // its sender serves other servers too
	c.sockets.Add(1)
	k := &socket{server: server, conn: conn}
	k.table = table{
		idle:    conn.StopReading,
		holders: 1,
		ids:     make([]uint16, 0, batchSize),
		queries: make([]*Query, 0, batchSize),
	}
	if len(s.sockets) == cap(s.sockets) {
		s.sockets = slices.DeleteFunc(s.sockets, (*socket).isClosed)
		s.sockets = slices.Grow(s.sockets, len(s.sockets)+8)
	}
	s.sockets = append(s.sockets, k)
	c.running.Go(func() { c.readDatagrams(k) })
	return k, nil
}

// share holds one of the sockets that are open to server, searching from a random place. It returns nil if none will do.
func (s *sender) share(server *Server) *socket {
	if len(s.sockets) == 0 {
		return nil
	}
	start := rand.IntN(len(s.sockets))
	for i := range s.sockets {
		k := s.sockets[(start+i)%len(s.sockets)]
		if k.server == server && k.batches < maxBatches && k.hold() {
			k.batches++
			return k
		}
	}
	return nil
}

func (c *Client) readDatagrams(k *socket) {
	defer c.sockets.Add(-1)
	defer func() { _ = k.conn.Close() }()
	unwatch := context.AfterFunc(c.ctx, k.conn.StopReading)
	defer unwatch()
	for {
		batch, err := k.conn.Borrow(c.batches)
		if udpbatch.Stopped(err) {
			return
		}
		if err != nil { // an ICMP error
			k.fail(err)
			continue
		}
		for _, p := range batch.Packets {
			if !k.deliver(p.Data, p.Truncated) {
				k.server.ignored.Add(1)
			}
		}
		c.batches.Put(batch)
	}
}

// fail ends the queries on k, unless the error comes from closing the client.
func (k *socket) fail(err error) {
	if udpbatch.Stopped(err) {
		return
	}
	for _, q := range k.waiting() {
		q.fail(err)
	}
}
