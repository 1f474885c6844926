package tally

import (
	"cmp"
	"maps"
	"slices"
)

// Snapshot is the sum of all lanes.
type Snapshot struct {
	Outcomes Outcomes
	// Zones is in the order of their names.
	Zones []*ZoneSum
}

// ZoneSum is a zone's counts over all lanes.
type ZoneSum struct {
	Totals
	Zone string

	names map[uint64]Name
}

// Name is the count of one question since it became popular.
type Name struct {
	Hash, Queries, Fetches uint64
	Answer
}

// Names returns the zone's popular questions, the most asked first.
func (z *ZoneSum) Names() []Name {
	return slices.SortedFunc(maps.Values(z.names), func(a, b Name) int {
		return cmp.Or(cmp.Compare(b.Queries, a.Queries), cmp.Compare(a.Hash, b.Hash))
	})
}

// Snapshot adds up the given zones, taking each lane's lock in turn. With names it takes some milliseconds.
func (c *Counters) Snapshot(zones []*Zone, withNames bool) Snapshot {
	var snapshot Snapshot
	bySerial := map[uint32]*ZoneSum{}
	for _, z := range zones {
		sum := &ZoneSum{Zone: z.name, names: map[uint64]Name{}}
		bySerial[z.serial] = sum
		snapshot.Zones = append(snapshot.Zones, sum)
	}
	var names *nameTable
	if withNames {
		names = new(nameTable)
	}
	for _, l := range c.lanes {
		l.Lock()
		snapshot.Outcomes.add(l.Outcomes)
		for _, z := range zones {
			bySerial[z.serial].add(&z.lanes[l.index].Totals)
		}
		if withNames {
			*names = l.names // copied, so that the lane is not held up while they are merged
		}
		l.Unlock()
		if withNames {
			addNames(bySerial, names)
		}
	}
	slices.SortFunc(snapshot.Zones, func(a, b *ZoneSum) int { return cmp.Compare(a.Zone, b.Zone) })
	return snapshot
}

func (o *Outcomes) add(other Outcomes) {
	o.Hit += other.Hit
	o.Miss += other.Miss
	o.Coalesced += other.Coalesced
	o.Spilled += other.Spilled
	o.Shed += other.Shed
	o.Duplicate += other.Duplicate
	o.Stale += other.Stale
	o.CachedFailure += other.CachedFailure
	o.Refused += other.Refused
	o.Invalid += other.Invalid
	o.Looped += other.Looped
}

func (t *Totals) add(other *Totals) {
	t.Queries += other.Queries
	t.Fetches += other.Fetches
	t.Prefetches += other.Prefetches
	t.Failures += other.Failures
	t.Latency.Merge(&other.Latency)
	t.Demand.Merge(&other.Demand)
}

func addNames(bySerial map[uint32]*ZoneSum, table *nameTable) {
	for i := range table {
		for _, slot := range &table[i] {
			sum := bySerial[slot.zone]
			if sum == nil { // the slot is empty, or its zone is no longer configured
				continue
			}
			n := sum.names[slot.hash]
			n.Hash = slot.hash
			n.Queries += slot.queries
			n.Fetches += uint64(slot.fetches)
			n.TTL = max(n.TTL, slot.ttl)
			n.Negative = n.Negative || slot.negative
			n.Validated = n.Validated || slot.validated
			sum.names[slot.hash] = n
		}
	}
}
