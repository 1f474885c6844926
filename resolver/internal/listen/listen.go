// Package listen takes queries in from clients and carries replies back, with a file for each
// transport. It must not decide what a query is answered with, or whether it is: it hands each
// packet to a handler, together with the Responder that leads back to its client.
package listen

import (
	"net/netip"

	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// A Responder is the way back to clients that wait. The transport says whether such a client
// retransmits, may be spilled, and how large a reply it takes. Its methods are safe for concurrent use.
type Responder interface {
	// Retransmits reports whether a client that hears nothing asks again. If so, a query with a known
	// address, port and ID is a duplicate, and a query may go unanswered. If not, each gets one reply.
	Retransmits() bool
	// Spillable reports whether the clients-per-query limit may turn a client away.
	Spillable() bool
	// MaxReply is the length of the longest reply that the sender of a query with header h takes.
	MaxReply(h wire.Header) int
	// Respond sends reply, or queues it. It must not wait for the client, or keep to.
	Respond(to *Client, reply wire.Reply)
}

// Client is the sender of one query, and all that is needed to reply to it.
type Client struct {
	wire.Header
	// Question is in the client's letter case.
	Question  []byte
	Path      udpbatch.Path
	Responder Responder
}

// Respond sends reply to c.
func (c *Client) Respond(reply wire.Reply) { c.Responder.Respond(c, reply) }

// Handler serves queries one at a time. It is safe for concurrent use.
type Handler interface {
	// Serve reports whether packet gets a reply, which goes through responder once, now or later.
	// If the client does not retransmit, only a packet that is no DNS query gets none.
	// Serve does not keep packet.
	Serve(packet []byte, peer netip.AddrPort, responder Responder) bool
}

// BatchHandler serves datagrams a batch at a time.
type BatchHandler interface {
	// ServeBatch adds the replies that it has at once to out. Only those that wait go through responder.
	ServeBatch(in, out *udpbatch.Batch, responder Responder)
}

// Listener is a transport, as the server starts and stops it. Each method but Busy is called once, in this order.
type Listener interface {
	// Start begins to take queries.
	Start()
	// StopReading takes no more queries. Replies still go out.
	StopReading()
	// Busy reports whether a connection is still open, with replies to come.
	Busy() bool
	// Close closes every socket, and waits for the listener's goroutines.
	Close()
}
