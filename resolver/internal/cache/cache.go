// Package cache holds packed answers within a bound in bytes. Reads take no lock and, once a name
// is popular, write nothing, so cores do not contend for it. It must not fetch or read a clock:
// its callers say what time it is, and decide what an expired entry is good for.
package cache

import (
	"hash/maphash"
	"sync/atomic"
	"time"

	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

const shardCount = 16

// Entry is a cached answer or failure. It must not change once stored.
// Its times are offsets on the caller's monotonic clock.
type Entry struct {
	Answer wire.Answer
	Stored time.Duration
	// RetryAt is when the question may be fetched again after a failure.
	RetryAt time.Duration
	TTL     uint32
	// Failures counts the fetches that have failed in a row.
	Failures uint8
	// Negative and Validated are as in wire.Response.
	Negative, Validated bool
	// Looped reports that the last failure was a forwarding loop.
	Looped bool
}

// Expires is when the answer stops being fresh.
func (e *Entry) Expires() time.Duration { return e.Stored + time.Duration(e.TTL)*time.Second }

// Age is how many whole seconds ago e was stored.
func (e *Entry) Age(now time.Duration) uint32 { return uint32(max(now-e.Stored, 0) / time.Second) }

// Fresh reports whether e, which may be nil, is an answer within its TTL. now may lie a little
// before e was stored, so a failure is told by its TTL of zero.
func (e *Entry) Fresh(now time.Duration) bool { return e != nil && e.TTL > 0 && now < e.Expires() }

// Cache is safe for concurrent use.
type Cache struct {
	seed   maphash.Seed
	shards [shardCount]shard
}

// Usage is what a cache holds and has evicted.
type Usage struct {
	Entries   int
	Bytes     int64
	Evictions uint64
}

// New returns a cache whose entries and index together take at most the given bytes.
func New(bytes int64) *Cache {
	c := &Cache{seed: maphash.MakeSeed()}
	for i := range c.shards {
		buckets := make([]atomic.Pointer[node], minBuckets)
		c.shards[i].buckets.Store(&buckets)
	}
	c.Resize(bytes)
	return c
}

// Hash is the hash that the other methods take. Its seed is secret, so clients cannot aim at a bucket.
func (c *Cache) Hash(key wire.Key) uint64 { return maphash.Bytes(c.seed, key) }

// Get returns key's entry, fresh or not, and notes the use. While the index grows it can miss an
// entry that is there; Peek settles that.
func (c *Cache) Get(hash uint64, key wire.Key) *Entry {
	n, entry := c.shard(hash).find(uint32(hash), key)
	if n != nil {
		if uses := n.uses.Load(); uses < maxUses {
			n.uses.Store(uses + 1)
		}
	}
	return entry
}

// Peek returns key's entry for certain, and does not count as a use.
func (c *Cache) Peek(hash uint64, key wire.Key) *Entry {
	s := c.shard(hash)
	s.mu.Lock()
	defer s.mu.Unlock()
	_, entry := s.find(uint32(hash), key)
	return entry
}

// KeyOf copies the key that has this hash into buffer. It is nil if no such key is cached.
func (c *Cache) KeyOf(hash uint64, buffer *[wire.MaxKey]byte) wire.Key {
	s := c.shard(hash)
	s.mu.Lock()
	defer s.mu.Unlock()
	for n := s.bucket(uint32(hash)).Load(); n != nil; n = n.next.Load() {
		if entry := n.entry.Load(); entry != nil {
			if key := entry.Answer.Key(buffer); c.Hash(key) == hash {
				return key
			}
		}
	}
	return nil
}

// Put makes entry the one for key, which keeps its place in the eviction order. A nil entry
// removes it.
func (c *Cache) Put(hash uint64, key wire.Key, entry *Entry) {
	s := c.shard(hash)
	s.mu.Lock()
	defer s.mu.Unlock()
	if entry != nil && entry.cost() > s.capacity/2 {
		entry = nil
	}
	if n, _ := s.find(uint32(hash), key); n != nil {
		s.replace(n, entry)
	} else if entry != nil {
		s.insert(uint32(hash), entry)
	}
	s.evict()
}

// Rewrite replaces each entry with what change returns for it, which must be no larger.
func (c *Cache) Rewrite(change func(*Entry) *Entry) {
	c.each(func(s *shard) {
		for _, q := range []*queue{&s.probation, &s.main} {
			for n := q.head; n != nil; n = n.behind {
				if entry := n.entry.Load(); entry != nil {
					s.replace(n, change(entry))
				}
			}
		}
	})
}

// Resize sets the bound, and evicts down to it.
func (c *Cache) Resize(bytes int64) {
	c.each(func(s *shard) {
		s.capacity = bytes / shardCount
		s.evict()
	})
}

// Usage sums up the cache.
func (c *Cache) Usage() (u Usage) {
	c.each(func(s *shard) {
		u.Entries += s.entries
		u.Bytes += s.bytes()
		u.Evictions += s.evictions
	})
	return u
}

func (c *Cache) shard(hash uint64) *shard { return &c.shards[hash>>32%shardCount] }

func (c *Cache) each(visit func(*shard)) {
	for i := range c.shards {
		s := &c.shards[i]
		s.mu.Lock()
		visit(s)
		s.mu.Unlock()
	}
}
