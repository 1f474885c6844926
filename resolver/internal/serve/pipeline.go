// Package serve takes a query from its packet to its reply: it parses it, checks access, looks in the
// cache, passes a miss on to be fetched, and counts what became of it.
//
// It must not open a socket or know one Source from another, so with Sources and Responders in
// memory the whole path runs in virtual time under testing/synctest. A hit must not allocate.
package serve

import (
	"crypto/rand"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/spillway-dns/spillway/resolver/internal/cache"
	"github.com/spillway-dns/spillway/resolver/internal/coalesce"
	"github.com/spillway-dns/spillway/resolver/internal/tally"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// Pipeline is a resolver without its sockets and Sources. It is safe for concurrent use, except
// that calls of Configure must not overlap.
type Pipeline struct {
	log      *slog.Logger
	now      func() time.Duration
	hop      wire.Hop
	settings atomic.Pointer[settings]
	cache    *cache.Cache
	fetches  *coalesce.Table
	counters *tally.Counters
	lanes    []*Lane

	failures throttle
	loops    throttle
}

// Snapshot is the state and the counters of a Pipeline.
type Snapshot struct {
	Revision string
	Uptime   time.Duration
	Hop      wire.Hop
	Cache    cache.Usage
	Work     coalesce.Usage
	Counts   tally.Snapshot
}

// New returns a pipeline with so many lanes, which must be configured before use.
// now is a monotonic clock that runs from the start.
func New(lanes int, now func() time.Duration, log *slog.Logger) *Pipeline {
	p := &Pipeline{log: log, now: now, cache: cache.New(0), counters: tally.New(lanes)}
	_, _ = rand.Read(p.hop[:]) // it never fails
	p.fetches = coalesce.New(p.cache, p.hop, now, log)
	p.settings.Store(new(settings))
	for i := range lanes {
		p.lanes = append(p.lanes, &Lane{pipeline: p, index: i, counts: p.counters.Lane(i)})
	}
	return p
}

// Lane returns the handler for one core's listeners.
func (p *Pipeline) Lane(index int) *Lane { return p.lanes[index] }

// Configure applies config. It keeps the cache, the waiters, and the counters of the zones that stay.
func (p *Pipeline) Configure(config Config) {
	next := p.compile(config)
	p.fetches.Configure(config.Limits, next.fetchZoneOf)
	p.cache.Resize(config.CacheMemory)
	previous := p.settings.Swap(next)
	if !previous.sameTTLs(next) {
		p.capTTLs(next)
	}
}

// capTTLs applies lowered TTLs to what is cached already, since they are a promise of freshness.
func (p *Pipeline) capTTLs(s *settings) {
	var buffer [wire.MaxKey]byte
	p.cache.Rewrite(func(e *cache.Entry) *cache.Entry {
		ttl := s.zones.Longest(e.Answer.Key(&buffer).Name()).TTL
		if ttl == 0 || e.Negative || e.TTL <= ttl {
			return e
		}
		capped := *e
		capped.TTL = ttl
		capped.Answer = e.Answer.Cap(ttl)
		return &capped
	})
}

// Waiters is how many clients wait for a fetch.
func (p *Pipeline) Waiters() int { return p.fetches.Usage().Waiters }

// Snapshot has the counts of single names only if asked, as they take some milliseconds.
func (p *Pipeline) Snapshot(withNames bool) Snapshot {
	s := p.settings.Load()
	var zones []*tally.Zone
	for _, z := range s.zones.All() {
		zones = append(zones, z.counts)
	}
	return Snapshot{
		Revision: s.revision,
		Uptime:   p.now(),
		Hop:      p.hop,
		Cache:    p.cache.Usage(),
		Work:     p.fetches.Usage(),
		Counts:   p.counters.Snapshot(zones, withNames),
	}
}

// KeyOf copies the key that has this hash into buffer. It is nil if no such key is cached.
func (p *Pipeline) KeyOf(hash uint64, buffer *[wire.MaxKey]byte) wire.Key {
	return p.cache.KeyOf(hash, buffer)
}

// Close is called once no more queries come.
func (p *Pipeline) Close() { p.fetches.Close() }

// throttle lets a kind of log line through once in a while, so that clients cannot flood the log.
type throttle struct{ next atomic.Int64 }

func (t *throttle) allow(now time.Duration) bool {
	next := t.next.Load()
	return int64(now) >= next && t.next.CompareAndSwap(next, int64(now+10*time.Second))
}
