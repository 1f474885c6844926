// Package exchange sends one query to one server, over UDP, TCP or TLS, and matches the reply to it
// (RFC 5452). It must not choose a server, keep a timer for a query, or judge what a reply means:
// that is for the sources of answers that use it.
//
// A server costs nothing while no query is open to it. All servers share a few senders; a UDP socket
// and its reader last only until their queries end, and a connection until it has been idle a while.
package exchange

import (
	"context"
	"crypto/x509"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/spillway-dns/spillway/internal/dns/dnsaddr"
	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
)

const (
	// MaxWait is the longest that a query may be left open. A connection that is silent for so long is closed.
	MaxWait = 15 * time.Second

	// queueLength bounds one server's queries that wait for its sender, or for a connection.
	queueLength = 4096
)

// Sender is what a source of answers needs of a Client. A test can stand in for the network with it.
type Sender interface {
	// Send reports false if there is no room for q. Otherwise q's Handler hears of its end, unless it
	// is cancelled first. Send does not block, and never calls the Handler itself.
	Send(q *Query) bool
}

// Client is the Sender that uses the network. It is safe for concurrent use.
type Client struct {
	ctx     context.Context // ends at Close
	cancel  context.CancelFunc
	running sync.WaitGroup
	roots   atomic.Pointer[x509.CertPool]

	senders [senderCount]sender
	sockets atomic.Int32
	batches *udpbatch.Pool

	// Tests change these before the first query.
	dialUDP    func(netip.AddrPort) (*udpbatch.Conn, error)
	dialStream func(dnsaddr.Address) (net.Conn, error)
	maxSockets int32
	streamIdle time.Duration

	mu    sync.Mutex
	links map[*Server]*link // only of servers with a connection, or a query that waits for one
}

// NewClient returns a client, which must be closed.
func NewClient() *Client {
	c := &Client{
		batches:    udpbatch.NewPool(batchSize, maxDatagram),
		dialUDP:    udpbatch.Dial,
		maxSockets: maxSockets,
		streamIdle: MaxWait,
		links:      map[*Server]*link{},
	}
	c.dialStream = c.dial
	c.ctx, c.cancel = context.WithCancel(context.Background())
	for i := range c.senders {
		c.senders[i] = sender{client: c, queue: make(chan *Query, 2*queueLength)}
		c.running.Go(c.senders[i].run)
	}
	return c
}

// SetRoots sets what new TLS connections are verified against. With nil, the system's roots are used.
func (c *Client) SetRoots(roots *x509.CertPool) { c.roots.Store(roots) }

// Send implements Sender. A client that is closed has no room.
func (c *Client) Send(q *Query) bool {
	if q.Streamed() {
		return c.sendStreamed(q)
	}
	return c.sendDatagram(q)
}

// Close closes every socket. Queries that are still open get no result, as if their servers were silent.
func (c *Client) Close() {
	c.mu.Lock() // so that no link starts after this
	c.cancel()
	c.mu.Unlock()
	c.running.Wait()
}

func (c *Client) closed() bool { return c.ctx.Err() != nil }

// Server is where queries go. It holds no resource, so it needs no closing. Queries share sockets
// and connections only if they have the same Server.
type Server struct {
	address dnsaddr.Address
	sender  uint32
	queued  atomic.Int32 // the queries that wait for that sender
	ignored atomic.Uint64
}

// serversMade deals servers out to the senders in turn.
var serversMade atomic.Uint32

// NewServer returns the server at address.
func NewServer(address dnsaddr.Address) *Server {
	return &Server{address: address, sender: serversMade.Add(1) % senderCount}
}

// Address is where the server is.
func (s *Server) Address() dnsaddr.Address { return s.address }

// Ignored counts the packets from the server that matched no open query, or could not be read.
func (s *Server) Ignored() uint64 { return s.ignored.Load() }
