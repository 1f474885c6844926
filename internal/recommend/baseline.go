package recommend

import (
	"slices"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/fleet"
)

// baselineNames is how many names a Baseline keeps over all replicas, so that it fits a ConfigMap.
const baselineNames = 30_000

// Baseline is a pool as it stood when a measurement began.
type Baseline struct {
	PoolUID        string          `json:"poolUID"`
	PoolGeneration int64           `json:"poolGeneration"`
	Replicas       []fleet.Replica `json:"replicas"`
	// Floor is at least the count of each name that was left out.
	Floor uint64 `json:"floor"`
	// Values are those that the pool runs with.
	Values *v1alpha1.TunedValues `json:"values,omitempty"`
}

// NewBaseline keeps the counters of a pool's replicas, with only their most asked names.
func NewBaseline(pool *v1alpha1.ResolverPool, replicas []fleet.Replica) *Baseline {
	b := &Baseline{
		PoolUID:        string(pool.UID),
		PoolGeneration: pool.Generation,
		Floor:          nameFloor(replicas),
		Values:         pool.Status.Effective.DeepCopy(),
	}
	for _, replica := range replicas {
		replica.Zones = slices.Clone(replica.Zones)
		for i, zone := range replica.Zones {
			replica.Zones[i].Names = namesAbove(b.Floor, zone.Names)
		}
		b.Replicas = append(b.Replicas, replica)
	}
	return b
}

// nameFloor is the count of the most asked name that there is no room for, or zero.
func nameFloor(replicas []fleet.Replica) uint64 {
	var counts []uint64
	for _, replica := range replicas {
		for _, zone := range replica.Zones {
			for _, name := range zone.Names {
				counts = append(counts, name.Queries)
			}
		}
	}
	if len(counts) <= baselineNames {
		return 0
	}
	slices.Sort(counts)
	return counts[len(counts)-baselineNames-1]
}

func namesAbove(floor uint64, names []fleet.Name) (kept []fleet.Name) {
	if floor == 0 {
		return names
	}
	for _, name := range names {
		if name.Queries > floor {
			kept = append(kept, name)
		}
	}
	return kept
}

// Describes reports whether pool is the same pool, with the spec that it had then.
func (b *Baseline) Describes(pool *v1alpha1.ResolverPool) bool {
	return pool != nil && pool.Generation == b.PoolGeneration && string(pool.UID) == b.PoolUID
}
