package resolver

import (
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/resolver/internal/cache"
	"github.com/spillway-dns/spillway/resolver/internal/coalesce"
	"github.com/spillway-dns/spillway/resolver/internal/listen"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

const (
	// staleAfter is RFC 8767's client response timer.
	staleAfter = 1800 * time.Millisecond

	// A failure is cached for a second, and twice as long each time it recurs within a minute.
	minBackoff    = time.Second
	maxDoublings  = 3
	failureMemory = time.Minute
)

// fetchTable holds the fetches in flight.
type fetchTable struct {
	shards [64]fetchShard
}

type fetchShard struct {
	mu      sync.Mutex
	fetches map[string]*fetch
	_       [48]byte // a cache line each
}

func (t *fetchTable) shard(hash uint64) *fetchShard { return &t.shards[hash>>56%uint64(len(t.shards))] }

// fetch is one question on its way upstream, and the clients that wait for it.
type fetch struct {
	key     wire.Key
	lane    *lane
	zone    *zone
	account account
	hash    uint64
	started time.Duration

	// The shard's lock guards the rest.
	waiters    []listen.Client
	seen       map[uint64]standing // by client identity; nil while the waiters are few enough to search
	turnedAway int                 // those in seen
	clients    int                 // those admitted, also once they have had a stale answer
	demand     int                 // all distinct clients, also those turned away
	staleTimer *time.Timer
	spilled    bool
	late       bool // past staleAfter
	prefetch   bool
}

// startFetch returns nil if there is no room for another fetch. The caller holds the shard's lock.
func (l *lane) startFetch(r *request, shard *fetchShard, a account) *fetch {
	s, limits := l.server, &r.settings.limits
	if !s.quota.addFetch(a, limits) {
		return nil
	}
	f := &fetch{lane: l, zone: r.zone, account: a, hash: r.hash, started: r.now}
	f.key = slices.Clone(r.key)
	question := coalesce.Question{Key: f.key, Via: s.hop[:], Timeout: limits.FetchTimeout}
	if len(r.Via) > 0 {
		question.Via = r.Via.Then(s.hop)
	}
	if !r.zone.upstreams.Start(question, f) {
		s.quota.removeFetch(a)
		return nil
	}
	if shard.fetches == nil {
		shard.fetches = map[string]*fetch{}
	}
	shard.fetches[string(f.key)] = f
	return f
}

// armStale sees to it that the waiters get entry if the fetch is slow.
func (f *fetch) armStale(r *request, entry *cache.Entry) {
	if _, ok := staleReply(entry, r.now, r.settings.cache.ServeStale); ok && f.staleTimer == nil {
		f.staleTimer = time.AfterFunc(f.started+staleAfter-r.now, f.serveStale)
	}
}

func (f *fetch) serveStale() {
	s := f.lane.server
	shard := s.fetches.shard(f.hash)
	shard.mu.Lock()
	entry, now := s.cache.Peek(f.hash, f.key), s.now()
	stale, ok := staleReply(entry, now, s.settings.Load().cache.ServeStale)
	var waiters []listen.Client
	if ok && !entry.Fresh(now) { // else it is this fetch's own answer, which Finish is about to send
		waiters, f.waiters, f.late = f.waiters, nil, true
		f.forget()
	}
	shard.mu.Unlock()
	f.answer(waiters, &stale)
}

// Finish caches the result, counts it and answers the waiters, in that order: a client that has
// its answer finds the fetch in the cache, the limit and the statistics.
func (f *fetch) Finish(result coalesce.Result) {
	s, key := f.lane.server, f.key
	now, settings := s.now(), s.settings.Load()
	var response wire.Response
	if override := settings.zoneOf(key.Name()).ttl; result.Reply != nil {
		response, result.Err = wire.NewResponse(key, result.Reply, override, time.Now())
	} else if result.Err == nil {
		response = result.Plain.Response(key, override)
	}
	answer := wire.Reply{Answer: response.Answer}
	switch {
	case result.Err != nil:
		answer = f.fail(result, settings, now)
	case response.TTL == 0:
		s.cache.Put(f.hash, key, nil)
	default:
		s.cache.Put(f.hash, key, &cache.Entry{Answer: response.Answer, Stored: now, TTL: response.TTL, Negative: response.Negative, Validated: response.Validated})
	}

	shard := s.fetches.shard(f.hash)
	shard.mu.Lock()
	delete(shard.fetches, string(key))
	waiters := f.waiters
	f.waiters = nil
	f.forget()
	if f.staleTimer != nil {
		f.staleTimer.Stop()
	}
	shard.mu.Unlock()

	if result.Err == nil && f.spilled {
		s.limit.raise(f.clients)
	}
	f.lane.record(f, response, result.Err == nil, now-f.started)
	s.quota.removeFetch(f.account)
	f.answer(waiters, &answer)
}

// fail caches a failure, without losing good data, and returns what the waiters get.
func (f *fetch) fail(result coalesce.Result, settings *settings, now time.Duration) wire.Reply {
	s, key := f.lane.server, f.key
	if s.failures.allow(now) {
		s.log.Warn("fetch failed", "zone", f.zone.name, "error", result.Err)
	}
	previous := s.cache.Peek(f.hash, key)
	if errors.Is(result.Err, coalesce.ErrOverload) {
		result.EDE = edeOverload
	} else {
		entry := cache.Entry{Answer: wire.ServFail(key), Stored: now}
		if previous != nil && previous.TTL > 0 && now < previous.Expires()+settings.staleWindow() {
			entry = *previous
		}
		entry.Failures = 0
		if previous != nil && now < previous.RetryAt+failureMemory {
			entry.Failures = min(previous.Failures, maxDoublings)
		}
		entry.RetryAt, entry.Looped = now+minBackoff<<entry.Failures, result.EDE == edeLoop
		entry.Failures++
		s.cache.Put(f.hash, key, &entry)
	}
	if stale, ok := staleReply(previous, now, settings.cache.ServeStale); ok {
		return stale
	}
	return wire.Reply{Rcode: dns.RcodeServerFailure, EDE: result.EDE}
}
