package coalesce

import (
	"errors"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// A Source answers the questions that the cache cannot: a forwarder, a peer, or an iterator.
type Source interface {
	// Start begins work on q, or reports false if there is no room to, and then never uses done.
	// Otherwise it calls done.Finish once, within q.Timeout, and from another goroutine.
	// Start runs under locks that other queries need, so it must not block.
	Start(q Question, done Handler) bool
}

// Question is what a Source is asked. It may keep the slices, and must not change them.
type Question struct {
	Key wire.Key
	// Via lists the resolvers that the question has passed, this one last.
	Via     wire.Via
	Timeout time.Duration
}

// Handler is a fetch, as its Source sees it.
type Handler interface {
	// Finish ends the fetch. The caller must hold no lock that a Source's Start takes.
	Finish(Result)

	// Await gets the answer to another question that this fetch needs, such as a CNAME's target or a
	// name server's address: from the cache, a fetch in flight, or a new one through the Source of its
	// own zone. That counts as a fetch, but this one is no client of it: it is never spilled, and is
	// neither a waiter nor demand.
	//
	// Await may be called at any time and under any lock, also from a Start that reports true, and
	// several may be open at once. It calls done once, from another goroutine and with no lock held,
	// even if this fetch has finished meanwhile. done must not block. If err is nil, reply has an
	// Answer, whose Age and Stale the Source must heed. Otherwise reply may have an extended error.
	// A Source that then fails should wrap err, which tells whether the failure may be cached.
	Await(key wire.Key, done func(reply wire.Reply, err error))
}

// Result is the end of a Source's work: a NOERROR, NXDOMAIN or YXDOMAIN reply, or else an error.
type Result struct {
	// Reply is consumed by Finish. It is nil if the reply is Plain, which need last only until Finish returns.
	Reply *dns.Msg
	Plain wire.Plain
	// Err is for the log; EDE is what clients may be told.
	Err error
	EDE wire.EDE
}

// ErrOverload means that this process ran out of room. It says nothing about the name, so it is not cached.
var ErrOverload = errors.New("too many upstream queries at once")
