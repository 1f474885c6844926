package coalesce

import (
	"errors"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/resolver/internal/cache"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// A failure is cached for a second, and twice as long each time it recurs within a minute (RFC 9520).
const (
	minBackoff    = time.Second
	maxDoublings  = 3
	failureMemory = time.Minute
)

var edeCached = wire.EDE{Code: dns.ExtendedErrorCodeCachedError, Text: "the upstream failed a moment ago"}

// fail caches a failure if it is the question's own, and returns what the waiters get.
func (f *fetch) fail(err error, ede wire.EDE, now time.Duration, limits *Limits) wire.Reply {
	previous := f.table.cache.Peek(f.hash, f.key)
	switch {
	case errors.Is(err, ErrOverload):
		ede = edeOverload
	case errors.Is(err, ErrTooDeep) && f.table.graph.depth(f) > 0:
		// The chain above is too long. Asked by itself, this question may well have an answer.
	default:
		entry := failureEntry(f.key, previous, now, limits)
		entry.Looped = ede == wire.EDELoop
		f.table.cache.Put(f.hash, f.key, entry)
	}
	if stale, ok := staleReply(previous, now, limits.ServeStale); ok {
		return stale
	}
	return servFail(ede)
}

// failureEntry records a failure, and keeps the answer of previous, which may be nil, while that is of use.
func failureEntry(key wire.Key, previous *cache.Entry, now time.Duration, limits *Limits) *cache.Entry {
	entry := cache.Entry{Answer: wire.ServFail(key), Stored: now}
	if previous != nil && previous.TTL > 0 && now < previous.Expires()+limits.staleWindow() {
		entry = *previous
	}
	var doublings uint8
	if previous != nil && now < previous.RetryAt+failureMemory {
		doublings = min(previous.Failures, maxDoublings)
	}
	entry.RetryAt = now + minBackoff<<doublings
	entry.Failures = doublings + 1
	return &entry
}

// cachedFailure is the reply until entry's question may be fetched again: a stale answer, or SERVFAIL.
func cachedFailure(entry *cache.Entry, now time.Duration, limits *Limits) wire.Reply {
	if stale, ok := staleReply(entry, now, limits.ServeStale); ok {
		return stale
	}
	if entry.Looped {
		return servFail(wire.EDELoop)
	}
	return servFail(edeCached)
}

func servFail(ede wire.EDE) wire.Reply { return wire.Reply{Rcode: dns.RcodeServerFailure, EDE: ede} }
