package recommend

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"k8s.io/utils/ptr"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/fleet"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/spec/tuned"
	"github.com/spillway-dns/spillway/tuning"
)

// SettingsChanged is why nothing is recommended from a pool that was edited or reloaded while it was measured.
var SettingsChanged = condition.Because(v1alpha1.ReasonPoolChanged, "the pool's settings changed during the run")

// Evidence is what a pool's replicas counted together since a Baseline.
type Evidence struct {
	// Seconds is the time between the two readings.
	Seconds    float64
	Replicas   int
	Cores      int
	CPUSeconds float64

	// Queries leaves out the Duplicates.
	Queries    uint64
	Duplicates uint64
	Hits       uint64
	Spilled    uint64
	Fetches    uint64

	pool     *v1alpha1.ResolverPool
	baseline *Baseline
	samples  []tuning.Sample
	// changed means that the pool was edited, or that a replica loaded another config.
	changed bool

	shed            uint64
	failedFetches   uint64
	upstreamQueries uint64
	upstreamFailed  uint64
}

// Gather subtracts the baseline from the pool's counters. It fails unless the same resolvers ran throughout.
func Gather(pool *v1alpha1.ResolverPool, before *Baseline, after []fleet.Replica) (*Evidence, error) {
	if len(after) != len(before.Replicas) {
		return nil, fmt.Errorf("the pool went from %d to %d ready pods during the run", len(before.Replicas), len(after))
	}
	e := &Evidence{Replicas: len(after), pool: pool, baseline: before, changed: !before.Describes(pool)}
	for _, end := range after {
		start, found := find(before.Replicas, func(r fleet.Replica) bool { return r.Instance == end.Instance })
		if !found {
			return nil, errors.New("a resolver restarted or was replaced during the run")
		}
		e.addReplica(start, end)
	}
	return e, nil
}

func (e *Evidence) addReplica(start, end fleet.Replica) {
	e.Seconds = max(e.Seconds, end.UptimeSeconds-start.UptimeSeconds)
	e.changed = e.changed || start.Revision != end.Revision
	e.Cores += end.Cores
	e.CPUSeconds += end.CPUSeconds - start.CPUSeconds
	e.Hits += fleet.Since(start.Queries.Hit, end.Queries.Hit)
	e.Duplicates += fleet.Since(start.Queries.Duplicate, end.Queries.Duplicate)
	e.Spilled += fleet.Since(start.Queries.Spilled, end.Queries.Spilled)
	e.shed += fleet.Since(start.Queries.Shed, end.Queries.Shed)
	for _, zone := range end.Zones {
		old, _ := find(start.Zones, func(z fleet.Zone) bool { return z.Zone == zone.Zone })
		e.addZone(old, zone)
	}
	for _, upstream := range end.Upstreams {
		old, _ := find(start.Upstreams, func(u fleet.Upstream) bool { return u.Address == upstream.Address })
		e.upstreamQueries += fleet.Since(old.Queries, upstream.Queries)
		e.upstreamFailed += fleet.Since(old.Failed(), upstream.Failed())
	}
}

func (e *Evidence) addZone(before, after fleet.Zone) {
	ruleZone := tuned.RuleZone(e.pool.Spec, after.Zone)
	values := ptr.Deref(e.baseline.Values, v1alpha1.TunedValues{})
	queries := fleet.Since(before.Queries, after.Queries)
	fetches := fleet.Since(before.Fetches, after.Fetches)
	failures := fleet.Since(before.Failures, after.Failures)
	e.samples = append(e.samples, tuning.Sample{
		Zone:    string(ruleZone),
		Queries: queries,
		Fetches: fetches - min(failures, fetches),
		Latency: bucketsSince(before.LatencyMicroseconds, after.LatencyMicroseconds, 1e6),
		Demand:  bucketsSince(before.Demand, after.Demand, 1),
		TTL:     translate.Duration(tuned.TTL(values, ruleZone)),
		Names:   namesSince(before.Names, after.Names, e.baseline.Floor),
	})
	e.Queries += queries
	e.Fetches += fetches
	e.failedFetches += failures
}

// Fault is why the counts cannot tune, whatever traffic they came from, or the zero value.
func (e *Evidence) Fault() condition.Finding {
	switch {
	case e.changed:
		return SettingsChanged
	case e.failedFetches > e.Fetches/100 || e.upstreamFailed > e.upstreamQueries/4:
		// Demand that piles up on a failing upstream is an outage, not a reason to raise the limit.
		return condition.Because(v1alpha1.ReasonUpstreamFailing, "%d of %d fetches and %d of %d upstream queries failed",
			e.failedFetches, e.Fetches, e.upstreamFailed, e.upstreamQueries)
	case e.shed > e.Queries/100:
		return condition.Because(v1alpha1.ReasonPoolOverloaded,
			"%d of %d queries were over recursiveClients or fetchesPerZone, which hides their demand", e.shed, e.Queries)
	}
	return condition.Finding{}
}

// Measurement is the evidence as the model takes it, for traffic that lasted so long and had such a peak.
func (e *Evidence) Measurement(duration time.Duration, peakToMean float64) tuning.Measurement {
	return tuning.Measurement{
		Duration:   duration,
		PeakToMean: peakToMean,
		Replicas:   e.Replicas,
		Prefetch:   ptr.Deref(e.pool.Spec.Cache.Prefetch, true),
		Spilled:    e.Spilled,
		Samples:    e.samples,
	}
}

// namesSince takes a name that before lacks to have been at floor, so that it overstates none.
func namesSince(before, after []fleet.Name, floor uint64) (added []tuning.Name) {
	old := make(map[uint64]fleet.Name, len(before))
	for _, name := range before {
		old[name.ID] = name
	}
	for _, name := range after {
		start, known := old[name.ID]
		if !known {
			start = fleet.Name{Queries: floor, Fetches: floor}
		}
		if name.Queries > start.Queries {
			added = append(added, tuning.Name{
				Queries:   name.Queries - start.Queries,
				Fetches:   fleet.Since(start.Fetches, name.Fetches),
				TTL:       time.Duration(name.TTLSeconds) * time.Second,
				Negative:  name.Negative,
				Validated: name.Validated,
			})
		}
	}
	return added
}

func bucketsSince(before, after []fleet.Bucket, perUnit float64) (added []tuning.Bucket) {
	old := make(map[uint64]uint64, len(before))
	for _, b := range before {
		old[b.Value] = b.Count
	}
	for _, b := range after {
		if count := fleet.Since(old[b.Value], b.Count); count > 0 {
			added = append(added, tuning.Bucket{Value: float64(b.Value) / perUnit, Count: count})
		}
	}
	return added
}

func find[T any](all []T, match func(T) bool) (found T, ok bool) {
	if i := slices.IndexFunc(all, match); i >= 0 {
		return all[i], true
	}
	return found, false
}
