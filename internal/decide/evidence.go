package decide

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"k8s.io/utils/ptr"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/dns/dnsname"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/resolver"
	"github.com/spillway-dns/spillway/tuning"
)

// baselineNames is how many names a Baseline keeps over all replicas, so that it fits a ConfigMap.
const baselineNames = 30_000

// Baseline is a pool as it stood before a run.
type Baseline struct {
	PoolUID        string           `json:"poolUID"`
	PoolGeneration int64            `json:"poolGeneration"`
	Replicas       []resolver.Stats `json:"replicas"`
	// Floor is at least the count of each name that was left out.
	Floor uint64 `json:"floor"`
	// Values are those that the pool runs with.
	Values *v1alpha1.TunedValues `json:"values,omitempty"`
}

// NewBaseline takes over the statistics of a pool's replicas, and keeps only their most asked names.
func NewBaseline(pool *v1alpha1.ResolverPool, replicas []resolver.Stats) *Baseline {
	b := &Baseline{PoolUID: string(pool.UID), PoolGeneration: pool.Generation, Replicas: replicas, Values: pool.Status.Effective}
	var counts []uint64
	for _, r := range replicas {
		for _, z := range r.Zones {
			for _, n := range z.Names {
				counts = append(counts, n.Queries)
			}
		}
	}
	if len(counts) <= baselineNames {
		return b
	}
	slices.Sort(counts)
	b.Floor = counts[len(counts)-baselineNames-1]
	for _, r := range replicas {
		for i := range r.Zones {
			r.Zones[i].Names = slices.DeleteFunc(r.Zones[i].Names, func(n resolver.NameStats) bool { return n.Queries <= b.Floor })
		}
	}
	return b
}

// describes reports whether the pool has the spec that it had then.
func (b *Baseline) describes(pool *v1alpha1.ResolverPool) bool {
	return pool.Generation == b.PoolGeneration && string(pool.UID) == b.PoolUID
}

// evidence is what a pool's replicas counted between the baseline and the end of a run.
type evidence struct {
	samples  []tuning.Sample
	replicas int
	window   float64 // seconds
	reloaded bool

	cores      int
	cpuSeconds float64

	queries, hits     uint64
	duplicates        uint64
	spilled, shed     uint64
	fetches, failures uint64
	attempts, misses  uint64 // upstream queries, and those that failed
}

// gather fails unless the same resolvers ran from start to end.
func gather(spec v1alpha1.ResolverPoolSpec, before *Baseline, after []resolver.Stats) (*evidence, error) {
	if len(after) != len(before.Replicas) {
		return nil, fmt.Errorf("the pool went from %d to %d ready pods during the run", len(before.Replicas), len(after))
	}
	e := &evidence{replicas: len(after)}
	for _, end := range after {
		start, found := find(before.Replicas, func(s resolver.Stats) bool { return s.Instance == end.Instance })
		if !found {
			return nil, errors.New("a resolver restarted or was replaced during the run")
		}
		e.window, e.reloaded = max(e.window, end.UptimeSeconds-start.UptimeSeconds), e.reloaded || start.Revision != end.Revision
		e.cores, e.cpuSeconds = e.cores+end.Cores, e.cpuSeconds+end.CPUSeconds-start.CPUSeconds
		e.hits += since(start.Queries.Hit, end.Queries.Hit)
		e.duplicates += since(start.Queries.Duplicate, end.Queries.Duplicate)
		e.spilled += since(start.Queries.Spilled, end.Queries.Spilled)
		e.shed += since(start.Queries.Shed, end.Queries.Shed)
		for _, z := range end.Zones {
			old, _ := find(start.Zones, func(o resolver.ZoneStats) bool { return o.Zone == z.Zone })
			e.addZone(governor(spec, z.Zone), old, z, before)
		}
		for _, u := range end.Upstreams {
			old, _ := find(start.Upstreams, func(o resolver.UpstreamStats) bool { return o.Address == u.Address })
			e.attempts += since(old.Queries, u.Queries)
			e.misses += since(failedAttempts(old), failedAttempts(u))
		}
	}
	return e, nil
}

// fault is why the counts cannot tune, whatever traffic they came from, or the zero value.
func (e *evidence) fault() Finding {
	switch {
	case e.reloaded:
		return Finding{"PoolChanged", "the pool's settings changed during the run"}
	case e.failures > e.fetches/100 || e.misses > e.attempts/4:
		// Demand that piles up on a failing upstream is an outage, not a reason to raise the limit.
		return Finding{"UpstreamFailing", fmt.Sprintf("%d of %d fetches and %d of %d upstream queries failed", e.failures, e.fetches, e.misses, e.attempts)}
	case e.shed > e.queries/100:
		return Finding{"PoolOverloaded", fmt.Sprintf("%d of %d queries were over recursiveClients or fetchesPerZone, which hides their demand", e.shed, e.queries)}
	}
	return Finding{}
}

func (e *evidence) measurement(spec v1alpha1.ResolverPoolSpec, duration time.Duration, peakToMean float64) tuning.Measurement {
	return tuning.Measurement{
		Duration: duration, PeakToMean: peakToMean, Replicas: e.replicas, Prefetch: ptr.Deref(spec.Cache.Prefetch, true), Spilled: e.spilled, Samples: e.samples,
	}
}

func (e *evidence) addZone(governor string, before, after resolver.ZoneStats, baseline *Baseline) {
	fetches, failures := since(before.Fetches, after.Fetches), since(before.Failures, after.Failures)
	s := tuning.Sample{
		Zone: governor, Queries: since(before.Queries, after.Queries), Fetches: since(failures, fetches),
		Latency: bucketsSince(before.LatencyMicroseconds, after.LatencyMicroseconds, 1e6),
		Demand:  bucketsSince(before.Demand, after.Demand, 1),
		TTL:     translate.Duration(ttlOf(ptr.Deref(baseline.Values, v1alpha1.TunedValues{}), v1alpha1.Zone(governor))),
	}
	old := make(map[uint64]resolver.NameStats, len(before.Names))
	for _, n := range before.Names {
		old[n.ID] = n
	}
	for _, n := range after.Names {
		start, known := old[n.ID]
		if !known {
			start = resolver.NameStats{Queries: baseline.Floor, Fetches: baseline.Floor}
		}
		if n.Queries > start.Queries {
			s.Names = append(s.Names, tuning.Name{
				Queries: n.Queries - start.Queries, Fetches: since(start.Fetches, n.Fetches),
				TTL: time.Duration(n.TTLSeconds) * time.Second, Negative: n.Negative, Validated: n.Validated,
			})
		}
	}
	e.samples = append(e.samples, s)
	e.queries, e.fetches, e.failures = e.queries+s.Queries, e.fetches+fetches, e.failures+failures
}

// governor is the longest zone with a TTL, set or tuned, that holds zone. It is empty if there is none.
func governor(spec v1alpha1.ResolverPoolSpec, zone string) string {
	var zones []v1alpha1.Zone
	for _, t := range spec.TTLs {
		zones = append(zones, t.Zone)
	}
	for _, t := range spec.Tuning.TTLs {
		zones = append(zones, t.Zone)
	}
	return string(longestZone(zone, zones))
}

// longestZone is the canonical spelling of the longest of zones that holds name, or empty.
func longestZone(name string, zones []v1alpha1.Zone) v1alpha1.Zone {
	var longest string
	for _, z := range zones {
		if zone := translate.Zone(z); dnsname.Within(name, zone) && dnsname.Within(zone, cmp.Or(longest, dnsname.Root)) {
			longest = zone
		}
	}
	return v1alpha1.Zone(longest)
}

func failedAttempts(u resolver.UpstreamStats) uint64 {
	return u.Timeouts + u.NetworkErrors + u.ServFail + u.Refused + u.Unusable
}

func bucketsSince(before, after []resolver.Bucket, perUnit float64) (added []tuning.Bucket) {
	old := make(map[uint64]uint64, len(before))
	for _, b := range before {
		old[b.Value] = b.Count
	}
	for _, b := range after {
		if count := since(old[b.Value], b.Count); count > 0 {
			added = append(added, tuning.Bucket{Value: float64(b.Value) / perUnit, Count: count})
		}
	}
	return added
}

func since(before, after uint64) uint64 { return after - min(before, after) }

func find[T any](all []T, match func(T) bool) (found T, ok bool) {
	if i := slices.IndexFunc(all, match); i >= 0 {
		return all[i], true
	}
	return found, false
}
