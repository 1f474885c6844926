package coalesce

import (
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/resolver/internal/cache"
	"github.com/spillway-dns/spillway/resolver/internal/listen"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

var edeOverload = wire.EDE{Code: dns.ExtendedErrorCodeOther, Text: "too many queries are waiting"}

// Request is a client's query. The table copies what it keeps of it.
type Request struct {
	Client listen.Client
	Key    wire.Key
	// Hash is the cache's hash of Key.
	Hash uint64
	// Via lists the resolvers that have forwarded the query so far.
	Via wire.Via
	// Zone must have a Source.
	Zone *Zone
	// Now is when the query arrived, by the table's clock.
	Now time.Duration
	// Lane is any number. It comes back in the Summary of a fetch that the request starts.
	Lane int
}

// Outcome is what became of a request on arrival.
type Outcome uint8

const (
	// Hit found a fresh entry after all.
	Hit Outcome = iota
	// Started began a fetch, and waits for it.
	Started
	// Joined waits for a fetch that was in flight.
	Joined
	// Spilled was turned away by the clients-per-query limit.
	Spilled
	// Shed was turned away by another limit.
	Shed
	// Duplicate repeated a query that its fetch had already seen.
	Duplicate
	// Stale gets an expired answer, because the fetch is slow or has just failed.
	Stale
	// CachedFailure gets SERVFAIL, because the fetch has just failed.
	CachedFailure
)

// Decision is an outcome, and what the caller is to send. The table itself replies only to those that wait.
type Decision struct {
	Outcome Outcome
	// Entry is what to answer a Hit from.
	Entry *cache.Entry
	// Reply is to be sent if HasReply is set.
	Reply    wire.Reply
	HasReply bool
}

// Waits reports whether the client will be answered through its Responder.
func (d *Decision) Waits() bool { return d.Outcome == Started || d.Outcome == Joined }

func replyNow(outcome Outcome, reply wire.Reply) Decision {
	return Decision{Outcome: outcome, Reply: reply, HasReply: true}
}

// Miss has r, for which the caller found no fresh entry, join its question's fetch or start it.
func (t *Table) Miss(r *Request) Decision {
	limits := &t.settings.Load().Limits
	shard := t.shard(r.Hash)
	shard.mu.Lock()
	defer shard.mu.Unlock()

	// A fetch stores its answer before it leaves the table, so one of the two is found.
	entry := t.cache.Peek(r.Hash, r.Key)
	if entry.Fresh(r.Now) {
		return Decision{Outcome: Hit, Entry: entry}
	}
	if f := shard.fetches[string(r.Key)]; f != nil {
		return t.join(r, f, entry, limits)
	}
	if entry != nil && r.Now < entry.RetryAt {
		reply := cachedFailure(entry, r.Now, limits)
		if reply.Stale {
			return replyNow(Stale, reply)
		}
		return replyNow(CachedFailure, reply)
	}

	account := t.quota.account(r.Key.Name(), r.Zone)
	if !t.quota.addWaiter(account, limits) {
		return overflow(Shed, r, entry, limits)
	}
	f := t.start(r, account, limits)
	if f == nil {
		t.quota.removeWaiters(account, 1)
		return overflow(Shed, r, entry, limits)
	}
	f.demand = 1
	f.addWaiter(&r.Client)
	f.armStale(entry, r.Now, limits)
	return Decision{Outcome: Started}
}

// join has r wait for f if it may. entry is what the cache has. The caller holds the shard's lock.
func (t *Table) join(r *Request, f *fetch, entry *cache.Entry, limits *Limits) Decision {
	client := &r.Client
	switch f.recall(client) {
	case waiting:
		return Decision{Outcome: Duplicate}
	case turnedAway:
		return overflow(Duplicate, r, entry, limits)
	case unseen:
	}
	f.demand++

	if stale, ok := staleReply(entry, r.Now, limits.ServeStale); ok && f.late {
		return replyNow(Stale, stale)
	}
	if client.Responder.Spillable() && t.limit.spills(f.clients, f.spilled) {
		f.spilled = true
		f.remember(client, turnedAway)
		return overflow(Spilled, r, entry, limits)
	}
	if !t.quota.addWaiter(f.account, limits) {
		f.remember(client, turnedAway)
		return overflow(Shed, r, entry, limits)
	}
	f.addWaiter(client)
	f.armStale(entry, r.Now, limits)
	return Decision{Outcome: Joined}
}

// overflow deals with a query that may not wait. A client that would not ask again is never dropped.
func overflow(outcome Outcome, r *Request, entry *cache.Entry, limits *Limits) Decision {
	if stale, ok := staleReply(entry, r.Now, limits.staleWindow()); ok && limits.Overflow == OverflowStale {
		return replyNow(outcome, stale)
	}
	if limits.Overflow == OverflowServFail || !r.Client.Responder.Retransmits() {
		return replyNow(outcome, servFail(edeOverload))
	}
	return Decision{Outcome: outcome}
}

// Prefetch refreshes entry, which r has hit, if there is room and that is not under way.
func (t *Table) Prefetch(r *Request, entry *cache.Entry) {
	shard := t.shard(r.Hash)
	if !shard.mu.TryLock() { // a hit does not wait; the next one will try again
		return
	}
	defer shard.mu.Unlock()
	if shard.fetches[string(r.Key)] != nil || t.cache.Peek(r.Hash, r.Key) != entry {
		return
	}
	account := t.quota.account(r.Key.Name(), r.Zone)
	if f := t.start(r, account, &t.settings.Load().Limits); f != nil {
		f.prefetch = true
	}
}
