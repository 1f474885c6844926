package exchange

import (
	"errors"
	"sync"
	"syscall"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/dnsaddr"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// Query is one message to one server. Set the exported fields, send it once, and leave them alone
// after that. It stays open until it has a Result or is cancelled: the caller keeps the time.
type Query struct {
	Server  *Server
	Key     wire.Key
	Via     wire.Via
	Mode    Mode
	Sent    time.Time
	Handler Handler

	mu     sync.Mutex
	table  *table // where it awaits its reply
	closed bool
}

// Mode is a way of asking. The zero value uses EDNS and the server's own transport.
type Mode struct {
	// Stream uses TCP although the server's transport is UDP.
	Stream bool
	NoEDNS bool

	redialed bool // the connection of the query before this one was lost
}

// Handler hears of a query's end at most once. Done runs on a goroutine that other queries need,
// with no lock held. It may send and cancel queries, and must not block.
type Handler interface {
	Done(Result)
}

// Status is how a query ended.
type Status uint8

const (
	// Replied means that Result has a whole reply to the question, of any rcode.
	Replied Status = iota
	// AskAgain means that the same server may well answer a new query in Result.Mode.
	AskAgain
	// Unreachable means that the network or the server turned the query down.
	Unreachable
	// Malformed means that the reply came over a connection, and cannot be used.
	Malformed
	// NoRoom means that this process ran out of something. It says nothing about the server.
	NoRoom
)

// Result is the end of a query.
type Result struct {
	Status Status
	// Mode is set for AskAgain.
	Mode Mode
	// Reply is nil if the reply is Plain, which is good only until Done returns.
	Reply *dns.Msg
	Plain wire.Plain
	// Err is set for Unreachable and Malformed.
	Err error
}

// Streamed reports whether q goes over a connection, which resends it by itself.
func (q *Query) Streamed() bool { return q.Mode.Stream || q.Server.address.Transport != dnsaddr.UDP }

// Cancel closes q, and frees its ID and its share of a socket. A Result that is on its way may still arrive.
func (q *Query) Cancel() { q.close() }

// TimedOut says that q has had all its time. If its connection has carried no reply since q was sent, that
// is given up, and the queries on it end with AskAgain. The caller still cancels q.
func (q *Query) TimedOut() {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.table != nil && q.table.timedOut != nil {
		q.table.timedOut(q.Sent)
	}
}

// close reports whether q was open.
func (q *Query) close() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.closed {
		return false
	}
	q.closed = true
	if q.table != nil {
		q.table.remove(q)
		q.table = nil
	}
	return true
}

func (q *Query) end(result Result) {
	if q.close() {
		q.Handler.Done(result)
	}
}

// fail ends q with a socket's error, which is the server's fault unless this process ran out of something.
func (q *Query) fail(err error) {
	for _, own := range []error{syscall.EMFILE, syscall.ENFILE, syscall.ENOBUFS, syscall.ENOMEM, syscall.EAGAIN} {
		if errors.Is(err, own) {
			q.end(Result{Status: NoRoom})
			return
		}
	}
	q.end(Result{Status: Unreachable, Err: err})
}

// enter enters q in t and appends its message to dst. It appends nothing if q is closed or t is full.
func (q *Query) enter(t *table, dst []byte) (message []byte, full bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.closed {
		return dst, false
	}
	id, ok := t.add(q)
	if !ok {
		return dst, true
	}
	q.table = t
	return wire.AppendForward(dst, id, q.Key, q.Via, !q.Mode.NoEDNS), false
}

// receive handles a packet that bears q's ID, and was cut if it did not fit the buffer. It reports
// false if the packet is not q's reply, which may then still come.
func (q *Query) receive(packet []byte, cut bool) bool {
	replies, truncated := wire.RepliesTo(packet, q.Key)
	if !replies {
		return false
	}
	if (truncated || cut) && !q.Streamed() {
		q.end(Result{Status: AskAgain, Mode: Mode{Stream: true, NoEDNS: q.Mode.NoEDNS}})
		return true
	}
	if plain, ok := wire.ReadPlain(packet, q.Key); ok && !truncated {
		q.end(Result{Status: Replied, Plain: plain})
		return true
	}
	reply, err := wire.Unpack(packet)
	switch {
	case err != nil && !q.Streamed(): // anyone may have sent it
		return false
	case err != nil:
		q.end(Result{Status: Malformed, Err: err})
	case truncated:
		q.end(Result{Status: Malformed, Err: errors.New("truncated its reply over TCP")})
	case reply.Rcode == dns.RcodeFormatError && !q.Mode.NoEDNS && reply.IsEdns0() == nil: // RFC 6891 section 7
		q.end(Result{Status: AskAgain, Mode: Mode{Stream: q.Mode.Stream, NoEDNS: true}})
	default:
		q.end(Result{Status: Replied, Reply: reply})
	}
	return true
}
