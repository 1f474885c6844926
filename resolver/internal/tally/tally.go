// Package tally counts queries and fetches by outcome, zone and name, in bounded memory. Each core
// has counters of its own, which are added up only for a snapshot. Counting a query must not
// allocate, and a name must not be kept, only its keyed hash.
package tally

import (
	"sync"
	"time"

	"github.com/spillway-dns/spillway/internal/format/histogram"
)

// Counters is all that one server counts.
type Counters struct {
	lanes      []*Lane
	zoneSerial uint32
}

// New returns counters for so many lanes.
func New(lanes int) *Counters {
	c := new(Counters)
	for i := range lanes {
		c.lanes = append(c.lanes, &Lane{index: i})
	}
	return c
}

// Lane returns one lane's counters.
func (c *Counters) Lane(index int) *Lane { return c.lanes[index] }

// NewZone returns counters for a zone. Calls must not overlap.
func (c *Counters) NewZone(name string) *Zone {
	c.zoneSerial++
	return &Zone{name: name, serial: c.zoneSerial, lanes: make([]zoneCounts, len(c.lanes))}
}

// Zone is the counters of one zone.
type Zone struct {
	name   string
	serial uint32       // tells this zone's names from others' in a name table
	lanes  []zoneCounts // each under its lane's lock
}

// zoneCounts is one lane's count of one zone.
type zoneCounts struct {
	Totals
	_ [32]byte // keeps lanes off each other's cache lines
}

// Totals is the count of a zone. Latency, in microseconds, and Demand are those of answered fetches.
type Totals struct {
	Queries, Fetches, Prefetches, Failures uint64
	Latency, Demand                        histogram.Histogram
}

// Outcomes has the fields of resolver.Outcomes, which explains them.
type Outcomes struct {
	Hit, Miss, Coalesced, Spilled, Shed, Duplicate, Stale, CachedFailure, Refused, Invalid, Looped uint64
}

// Answer is what is noted of a question's last answer.
type Answer struct {
	TTL                 uint32
	Negative, Validated bool
}

// Fetch is a fetch that has ended.
type Fetch struct {
	Hash             uint64
	Prefetch, Failed bool
	Took             time.Duration
	Demand           int
	Answer           Answer
}

// Lane is one core's counters. The caller holds its lock around every use, which lets it count
// a whole batch of queries at the cost of one lock.
type Lane struct {
	sync.Mutex
	Outcomes Outcomes

	index int
	names nameTable
}

// CountQuery notes a client's query for its zone and name.
func (l *Lane) CountQuery(z *Zone, hash uint64) {
	z.lanes[l.index].Queries++
	l.names.count(hash, z.serial)
}

// CountHit is CountQuery for a query that was answered from the cache, and also counts that outcome.
func (l *Lane) CountHit(z *Zone, hash uint64, answer Answer) {
	l.Outcomes.Hit++
	z.lanes[l.index].Queries++
	if slot := l.names.count(hash, z.serial); slot != nil {
		slot.note(answer)
	}
}

// CountFetch notes a fetch for its zone and name.
func (l *Lane) CountFetch(z *Zone, f Fetch) {
	totals := &z.lanes[l.index]
	totals.Fetches++
	if f.Prefetch {
		totals.Prefetches++
	}
	if f.Failed {
		totals.Failures++
		return
	}
	totals.Latency.Add(uint64(max(f.Took.Microseconds(), 0)), 1)
	if f.Demand > 0 {
		totals.Demand.Add(uint64(f.Demand), 1)
	}
	if slot := l.names.find(f.Hash); slot != nil {
		slot.fetches++
		slot.note(f.Answer)
	}
}
