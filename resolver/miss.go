package resolver

import (
	"cmp"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/resolver/internal/cache"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// overflowStale is how old an answer the Stale overflow may send when serve-stale is off.
const overflowStale = time.Hour

// miss has r join its question's fetch, or start it.
func (l *lane) miss(r *request) action {
	s := l.server
	shard := s.fetches.shard(r.hash)
	shard.mu.Lock()
	defer shard.mu.Unlock()

	// A fetch stores its answer before it leaves the table, so one of the two is found.
	entry := s.cache.Peek(r.hash, r.key)
	if entry.Fresh(r.now) {
		return l.hit(r, entry)
	}
	if f := shard.fetches[string(r.key)]; f != nil {
		return l.join(r, f, entry)
	}

	l.count(r)
	if entry != nil && r.now < entry.RetryAt {
		return l.failedLately(r, entry)
	}
	account := s.quota.account(r.key.Name(), r.zone)
	if !s.quota.addWaiter(account, r.settings.limits.RecursiveClients) {
		return l.shed(r, entry)
	}
	f := l.startFetch(r, shard, account)
	if f == nil {
		s.quota.removeWaiters(account, 1)
		return l.shed(r, entry)
	}
	l.outcomes.Miss++
	f.demand = 1
	f.add(r)
	f.armStale(r, entry)
	return wait
}

func (l *lane) join(r *request, f *fetch, entry *cache.Entry) action {
	s := l.server
	switch f.recall(r) {
	case waiting:
		l.outcomes.Duplicate++
		return ignore
	case turnedAway:
		l.outcomes.Duplicate++
		return r.overflow(entry)
	case unseen:
	}
	l.count(r)
	f.demand++

	if stale, ok := staleReply(entry, r.now, r.settings.cache.ServeStale); ok && f.late {
		l.outcomes.Stale++
		r.reply = stale
		return reply
	}
	if r.responder.Spillable() && s.limit.spills(f.clients, f.spilled) {
		l.outcomes.Spilled++
		f.spilled = true
		f.remember(r, turnedAway)
		return r.overflow(entry)
	}
	if !s.quota.addWaiter(f.account, r.settings.limits.RecursiveClients) {
		f.remember(r, turnedAway)
		return l.shed(r, entry)
	}
	l.outcomes.Coalesced++
	f.add(r)
	f.armStale(r, entry)
	return wait
}

// failedLately answers while a failure is cached (RFC 9520).
func (l *lane) failedLately(r *request, entry *cache.Entry) action {
	if stale, ok := staleReply(entry, r.now, r.settings.cache.ServeStale); ok {
		l.outcomes.Stale++
		r.reply = stale
		return reply
	}
	l.outcomes.CachedFailure++
	if entry.Looped {
		return r.fail(dns.RcodeServerFailure, edeLoop)
	}
	return r.fail(dns.RcodeServerFailure, edeCached)
}

func (l *lane) shed(r *request, entry *cache.Entry) action {
	l.outcomes.Shed++
	return r.overflow(entry)
}

// overflow deals with a query that may not wait. A TCP client would not ask again, so it is never dropped.
func (r *request) overflow(entry *cache.Entry) action {
	policy := r.settings.limits.Overflow
	if stale, ok := staleReply(entry, r.now, r.settings.staleWindow()); ok && policy == Stale {
		r.reply = stale
		return reply
	}
	if policy == ServFail || !r.responder.Retransmits() {
		return r.fail(dns.RcodeServerFailure, edeOverload)
	}
	return ignore
}

// staleWindow is how long past its TTL an answer can be of any use.
func (c *settings) staleWindow() time.Duration {
	if c.limits.Overflow == Stale {
		return cmp.Or(c.cache.ServeStale, overflowStale)
	}
	return c.cache.ServeStale
}

// prefetch refreshes entry before it expires, if there is room and that is not under way.
func (l *lane) prefetch(r *request, entry *cache.Entry) {
	s := l.server
	shard := s.fetches.shard(r.hash)
	if !shard.mu.TryLock() { // a hit does not wait; the next one will try again
		return
	}
	defer shard.mu.Unlock()
	if shard.fetches[string(r.key)] != nil || s.cache.Peek(r.hash, r.key) != entry {
		return
	}
	if f := l.startFetch(r, shard, s.quota.account(r.key.Name(), r.zone)); f != nil {
		f.prefetch = true
	}
}

// staleReply serves entry past its TTL, if it is an answer and expired less than window ago.
func staleReply(entry *cache.Entry, now, window time.Duration) (wire.Reply, bool) {
	if entry == nil || entry.TTL == 0 || window == 0 || now >= entry.Expires()+window {
		return wire.Reply{}, false
	}
	ede := edeStale
	if entry.Answer.Rcode() == dns.RcodeNameError {
		ede = edeStaleNX
	}
	return wire.Reply{Answer: entry.Answer, Stale: true, EDE: ede}, true
}
