// Package coalesce makes one fetch serve everyone who wants the same answer. It holds the fetches in
// flight and their waiters, bounds both, and caches what a fetch ends with. A fetch can also wait for
// another: see [Handler].
//
// It must not know where answers come from or how clients are reached: it asks a [Source], and
// replies through a listen.Responder. It opens no socket, and has no goroutine that lasts. It reads
// the time from the clock that it is given and sets timers with package time, so with a Source in
// memory it runs in virtual time under testing/synctest.
package coalesce

import (
	"cmp"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/spillway-dns/spillway/resolver/internal/cache"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// overflowStale is how old an answer OverflowStale may send when serve-stale is off.
const overflowStale = time.Hour

// Table holds the fetches in flight. It is safe for concurrent use.
type Table struct {
	cache    *cache.Cache
	now      func() time.Duration
	hop      wire.Hop
	settings atomic.Pointer[settings]

	shards [64]shard
	quota  quota
	limit  limit
	graph  graph
	closed atomic.Bool
}

// shard holds some of the fetches, by key. Its lock is taken before the graph's, the cache's and any Source's.
type shard struct {
	mu      sync.Mutex
	fetches map[string]*fetch
	_       [48]byte // a cache line each
}

// Limits bounds the work in progress. resolver.Limits and resolver.Cache explain the fields.
type Limits struct {
	ClientsPerQuery    int
	MaxClientsPerQuery int
	RecursiveClients   int
	FetchesPerZone     int
	Overflow           Overflow
	FetchTimeout       time.Duration
	ServeStale         time.Duration
}

// Overflow is what becomes of a query that may not wait.
type Overflow uint8

// The policies, as resolver.Overflow explains them.
const (
	OverflowDrop Overflow = iota
	OverflowServFail
	OverflowStale
)

// Zone is what applies to the fetches for the names in a zone. It must not change once it is in use.
type Zone struct {
	// Source is nil if the names have none.
	Source Source
	// Apex is the length in wire format of the name of the zone that Source was configured for.
	Apex int
	// Share is what that zone's waiters and fetches are charged to. It is nil if no other zone has a Source.
	Share *Share
	// TTL replaces that of positive answers, unless it is zero.
	TTL      uint32
	Recorder Recorder
}

// Recorder hears of each fetch that ends, before its waiters do. The table holds no lock meanwhile.
type Recorder interface {
	Record(Summary)
}

// Summary is a fetch that has ended.
type Summary struct {
	// Lane is that of the request which led to the fetch.
	Lane     int
	Hash     uint64
	Prefetch bool
	Took     time.Duration
	// Demand is how many distinct clients wanted the answer, also those that were turned away.
	Demand int
	// Response is set unless Err is.
	Response wire.Response
	Err      error
}

// Usage is a snapshot of the work in progress.
type Usage struct {
	// Limit is the current clients-per-query limit, or zero if spilling is off.
	Limit            int
	Waiters, Fetches int
	// TurnedAway is how many clients are remembered so that their retries are not taken for demand.
	TurnedAway int
}

type settings struct {
	Limits
	zoneOf func(name []byte) *Zone
}

// staleWindow is how long past its TTL an answer can be of any use.
func (l *Limits) staleWindow() time.Duration {
	if l.Overflow == OverflowStale {
		return cmp.Or(l.ServeStale, overflowStale)
	}
	return l.ServeStale
}

// New returns a table that stores answers in c, and must be configured before use. hop is this
// resolver's identity, and now is the monotonic clock of c's entries.
func New(c *cache.Cache, hop wire.Hop, now func() time.Duration, log *slog.Logger) *Table {
	t := &Table{cache: c, hop: hop, now: now}
	t.limit.log = log
	for i := range t.shards {
		t.shards[i].fetches = map[string]*fetch{}
	}
	return t
}

// Configure applies limits, and keeps the fetches in flight. zoneOf returns the zone of any
// lower-case name in wire format.
func (t *Table) Configure(limits Limits, zoneOf func(name []byte) *Zone) {
	t.limit.configure(limits.ClientsPerQuery, limits.MaxClientsPerQuery)
	t.settings.Store(&settings{Limits: limits, zoneOf: zoneOf})
}

// Usage returns a snapshot.
func (t *Table) Usage() Usage {
	return Usage{
		Limit:      int(t.limit.current.Load()),
		Waiters:    int(t.quota.all.waiters.Load()),
		Fetches:    int(t.quota.all.fetches.Load()),
		TurnedAway: int(t.quota.turnedAway.Load()),
	}
}

// Close stops the limit's timer, and fails every later Await. Fetches in flight end when their
// Sources finish them, and so do the waits for them.
func (t *Table) Close() {
	t.closed.Store(true)
	t.limit.stop()
}

func (t *Table) shard(hash uint64) *shard { return &t.shards[hash>>56%uint64(len(t.shards))] }
