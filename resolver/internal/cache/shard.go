package cache

import (
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

const (
	minBuckets = 64
	maxUses    = 3

	nodeCost   = int64(unsafe.Sizeof(node{}))
	entryCost  = 48    // an Entry, rounded up to its allocation class
	bucketCost = 8 + 4 // a chain's head and a ghost
)

// cost allows for the allocator's rounding: to 16 bytes for small sizes, and up to a quarter for large.
func (e *Entry) cost() int64 {
	if e == nil {
		return 0
	}
	size := int64(len(e.Answer))
	if size > 256 {
		size += size / 4
	}
	return entryCost + (size+15)&^15
}

// node is a key's place in the index and in one of the queues.
type node struct {
	next   atomic.Pointer[node]  // in the bucket
	entry  atomic.Pointer[Entry] // nil once removed
	behind *node                 // in the queue
	uses   atomic.Uint32
	tag    atomic.Uint32 // the hash's low bits, but for the lowest: inMain
}

const inMain = 1

type queue struct {
	head, tail *node
	bytes      int64
}

func (q *queue) push(n *node) {
	if q.head == nil {
		q.head = n
	} else {
		q.tail.behind = n
	}
	q.tail = n
	q.bytes += nodeCost + n.entry.Load().cost()
}

func (q *queue) pop() *node {
	n := q.head
	q.head = n.behind
	n.behind = nil
	q.bytes -= nodeCost + n.entry.Load().cost()
	return n
}

// shard evicts by S3-FIFO (Yang et al., SOSP 2023). A new key waits in a probation queue, and
// moves on to the main queue only if it is asked for again. So names that are asked once displace
// only each other. A ghost remembers a key that left probation, and admits it at once if it returns.
type shard struct {
	buckets atomic.Pointer[[]atomic.Pointer[node]]
	_       [56]byte // keeps writers off the cache line that readers need

	mu              sync.Mutex
	probation, main queue
	ghosts          []uint32
	capacity        int64
	entries         int
	evictions       uint64
	_               [64]byte
}

func (s *shard) bucket(hash uint32) *atomic.Pointer[node] {
	buckets := *s.buckets.Load()
	return &buckets[int(hash>>1)&(len(buckets)-1)]
}

func (s *shard) ghost(hash uint32) *uint32 {
	if size := len(*s.buckets.Load()); len(s.ghosts) != size {
		s.ghosts = make([]uint32, size)
	}
	return &s.ghosts[int(hash>>1)&(len(s.ghosts)-1)]
}

func (s *shard) find(hash uint32, key wire.Key) (*node, *Entry) {
	for n := s.bucket(hash).Load(); n != nil; n = n.next.Load() {
		if n.tag.Load()|inMain == hash|inMain {
			if entry := n.entry.Load(); entry != nil && entry.Answer.Is(key) {
				return n, entry
			}
		}
	}
	return nil, nil
}

func (s *shard) bytes() int64 {
	return s.probation.bytes + s.main.bytes + int64(len(*s.buckets.Load()))*bucketCost
}

func (s *shard) queueOf(n *node) *queue {
	if n.tag.Load()&inMain != 0 {
		return &s.main
	}
	return &s.probation
}

func (s *shard) insert(hash uint32, entry *Entry) {
	n := new(node)
	n.entry.Store(entry)
	n.tag.Store(hash &^ inMain)
	if *s.ghost(hash) == hash|inMain {
		n.tag.Or(inMain)
	}
	s.link(n)
	s.queueOf(n).push(n)
	s.entries++
	if s.entries > len(*s.buckets.Load()) {
		s.rehash(2 * len(*s.buckets.Load()))
	}
}

// replace sets n's entry. A node left without one stays in its queue until its turn comes.
func (s *shard) replace(n *node, entry *Entry) {
	previous := n.entry.Swap(entry)
	s.queueOf(n).bytes += entry.cost() - previous.cost()
	if entry == nil {
		s.unlink(n)
	}
}

func (s *shard) evict() {
	for s.bytes() > s.capacity && (s.probation.head != nil || s.main.head != nil) {
		from := &s.main
		if s.probation.bytes > s.capacity/10 || s.main.head == nil {
			from = &s.probation
		}
		n := from.pop()
		uses := n.uses.Load()
		switch {
		case n.entry.Load() == nil:
		case uses > 0:
			n.uses.Store(uses - 1)
			n.tag.Or(inMain)
			s.main.push(n)
		default:
			if from == &s.probation {
				*s.ghost(n.tag.Load()) = n.tag.Load() | inMain
			}
			s.unlink(n)
			s.evictions++
		}
	}
}

func (s *shard) link(n *node) {
	bucket := s.bucket(n.tag.Load())
	n.next.Store(bucket.Load())
	bucket.Store(n)
}

func (s *shard) unlink(n *node) {
	at := s.bucket(n.tag.Load())
	for at.Load() != n {
		at = &at.Load().next
	}
	at.Store(n.next.Load())
	s.entries--
	if size := len(*s.buckets.Load()); size > minBuckets && s.entries < size/8 {
		s.rehash(size / 2)
	}
}

// rehash moves the nodes to a new index. A reader may follow a moved node into another chain and
// miss, but never loops: a moved node points only at nodes moved before it.
func (s *shard) rehash(size int) {
	buckets := make([]atomic.Pointer[node], size)
	old := *s.buckets.Swap(&buckets)
	for i := range old {
		for n := old[i].Load(); n != nil; {
			next := n.next.Load()
			s.link(n)
			n = next
		}
	}
}
