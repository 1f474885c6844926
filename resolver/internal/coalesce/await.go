package coalesce

import (
	"errors"
	"slices"
	"time"

	"github.com/spillway-dns/spillway/resolver/internal/cache"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// The errors of Handler.Await, besides ErrOverload and those that a Source finishes with.
var (
	// ErrCycle means that the target waits, directly or not, for the fetch that asked for it.
	ErrCycle = errors.New("the answer depends on itself")
	// ErrTooDeep means that the wait would make a chain of more than MaxDepth.
	ErrTooDeep = errors.New("the answer depends on too long a chain of others")
	// ErrNoSource means that no Source answers for the target's name.
	ErrNoSource = errors.New("no upstream for a name that the answer depends on")
	// ErrCachedFailure means that the target's last fetch failed, and it is too soon for another.
	ErrCachedFailure = errors.New("a name that the answer depends on failed a moment ago")
	// ErrClosed means that the table is closed.
	ErrClosed = errors.New("the resolver has shut down")
)

// Await implements Handler. It works on a goroutine of its own because a Source may call it from
// Start, under one shard's lock, and it needs another's.
func (f *fetch) Await(key wire.Key, done func(wire.Reply, error)) {
	key = slices.Clone(key)
	go func() {
		now := f.table.now()
		entry, err := f.table.await(dependent{fetch: f, done: done}, key, now)
		switch {
		case err != nil:
			done(servFail(wire.EDE{}), err)
		case entry == nil: // the target calls done when it ends
		case entry.Fresh(now):
			done(wire.Reply{Answer: entry.Answer, Age: entry.Age(now)}, nil)
		default:
			reply := cachedFailure(entry, now, &f.table.settings.Load().Limits)
			done(reply, unlessStale(reply, ErrCachedFailure))
		}
	}()
}

// await has d wait for the fetch of key, which it starts if need be. If the cache settles the
// question, it returns that entry instead.
func (t *Table) await(d dependent, key wire.Key, now time.Duration) (*cache.Entry, error) {
	if t.closed.Load() {
		return nil, ErrClosed
	}
	settings := t.settings.Load()
	zone := settings.zoneOf(key.Name())
	if zone.Source == nil {
		return nil, ErrNoSource
	}
	hash := t.cache.Hash(key)
	if entry := t.cache.Get(hash, key); entry.Fresh(now) { // unlike Peek, this keeps a popular target cached
		return entry, nil
	}

	shard := t.shard(hash)
	shard.mu.Lock()
	defer shard.mu.Unlock()
	entry := t.cache.Peek(hash, key)
	if entry.Fresh(now) {
		return entry, nil
	}
	if target := shard.fetches[string(key)]; target != nil {
		return nil, t.graph.link(d, target)
	}
	if entry != nil && now < entry.RetryAt {
		return entry, nil
	}

	target := &fetch{
		table: t, key: key, via: d.fetch.via, hash: hash,
		zone: zone, account: t.quota.account(key.Name(), zone), lane: d.fetch.lane, started: now,
	}
	// The link comes first, so that the target has its depth before its Source can await another.
	if err := t.graph.link(d, target); err != nil {
		return nil, err
	}
	if !t.quota.addFetch(target.account, &settings.Limits) || !target.begin(&settings.Limits) {
		t.graph.unlink(target)
		return nil, ErrOverload
	}
	return nil, nil
}

// unlessStale is err, or nil if reply has an expired answer in place of the failure.
func unlessStale(reply wire.Reply, err error) error {
	if reply.Stale {
		return nil
	}
	return err
}
