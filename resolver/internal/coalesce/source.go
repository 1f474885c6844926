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
