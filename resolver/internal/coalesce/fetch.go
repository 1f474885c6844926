package coalesce

import (
	"slices"
	"time"

	"github.com/spillway-dns/spillway/resolver/internal/cache"
	"github.com/spillway-dns/spillway/resolver/internal/listen"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// fetch is one question that a Source is working on, and the clients that wait for it.
type fetch struct {
	table   *Table
	key     wire.Key
	via     wire.Via
	hash    uint64
	zone    *Zone
	account account
	lane    int
	started time.Duration

	links *links // under the graph's lock; nil unless it has waited or been waited for

	// The shard's lock guards the rest.
	awaited    bool // by another fetch
	prefetch   bool
	spilled    bool
	late       bool // past staleAfter
	waiters    []listen.Client
	seen       map[uint64]standing // by client identity; nil while the waiters are few enough to search
	turnedAway int                 // those in seen
	clients    int                 // those admitted, also once they have had a stale answer
	demand     int                 // all distinct clients, also those turned away
	staleTimer *time.Timer
}

// start has the zone's Source begin on the question of r, and enters the fetch in its shard, whose
// lock the caller holds. It returns nil if there is no room.
func (t *Table) start(r *Request, a account, limits *Limits) *fetch {
	if !t.quota.addFetch(a, limits) {
		return nil
	}
	f := &fetch{
		table: t, key: slices.Clone(r.Key), via: t.hop[:], hash: r.Hash,
		zone: r.Zone, account: a, lane: r.Lane, started: r.Now,
	}
	if len(r.Via) > 0 {
		f.via = r.Via.Then(t.hop)
	}
	if !f.begin(limits) {
		return nil
	}
	return f
}

// begin hands f, which the quota has counted, to its Source. The caller holds the shard's lock.
func (f *fetch) begin(limits *Limits) bool {
	if !f.zone.Source.Start(Question{Key: f.key, Via: f.via, Timeout: limits.FetchTimeout}, f) {
		f.table.quota.removeFetch(f.account)
		return false
	}
	f.table.shard(f.hash).fetches[string(f.key)] = f
	return true
}

// Finish caches the result, counts it and answers the waiters, in that order: a client that has
// its answer finds the fetch in the cache, the limit and the statistics.
func (f *fetch) Finish(result Result) {
	t := f.table
	now := t.now()
	settings := t.settings.Load()

	var reply wire.Reply
	response, err := result.response(f.key, settings.zoneOf(f.key.Name()).TTL)
	if err == nil {
		f.store(response, now)
		reply = wire.Reply{Answer: response.Answer}
	} else {
		reply = f.fail(err, result.EDE, now, &settings.Limits)
	}

	shard := t.shard(f.hash)
	shard.mu.Lock()
	delete(shard.fetches, string(f.key))
	waiters := f.takeWaiters()
	if f.staleTimer != nil {
		f.staleTimer.Stop()
	}
	shard.mu.Unlock()

	if err == nil && f.spilled {
		t.limit.raise(f.clients)
	}
	f.zone.Recorder.Record(Summary{
		Lane: f.lane, Hash: f.hash, Prefetch: f.prefetch, Took: now - f.started, Demand: f.demand,
		Response: response, Err: err,
	})
	t.quota.removeFetch(f.account)
	f.answer(waiters, reply)
	if f.awaited {
		for _, d := range t.graph.unlink(f) {
			d.done(reply, unlessStale(reply, err))
		}
	}
}

// response makes the reply ready for clients. If ttl is not zero, it replaces that of a positive answer.
func (r *Result) response(key wire.Key, ttl uint32) (wire.Response, error) {
	switch {
	case r.Err != nil:
		return wire.Response{}, r.Err
	case r.Reply != nil:
		return wire.NewResponse(key, r.Reply, ttl, time.Now())
	default:
		return r.Plain.Response(key, ttl), nil
	}
}

// store caches response. One that may not be cached still replaces what was there.
func (f *fetch) store(response wire.Response, now time.Duration) {
	var entry *cache.Entry
	if response.TTL > 0 {
		entry = &cache.Entry{
			Answer: response.Answer, Stored: now, TTL: response.TTL,
			Negative: response.Negative, Validated: response.Validated,
		}
	}
	f.table.cache.Put(f.hash, f.key, entry)
}
