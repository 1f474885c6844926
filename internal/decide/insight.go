package decide

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/format/histogram"
	"github.com/spillway-dns/spillway/internal/format/units"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/resolver"
	"github.com/spillway-dns/spillway/tuning"
)

const (
	maxCurves = 4
	// A curve spans its zone's bounds, or else this factor either side of the TTL that was measured.
	curveSpan = 30
	curveStep = 1.15
)

// Insight is what a run showed of a pool's insides, for its report.
type Insight struct {
	// Values are those that the pool ran with, if they are known.
	Values *v1alpha1.TunedValues `json:"values,omitempty"`
	// Demand is how many clients wanted each fetch.
	Demand []resolver.Bucket `json:"demand,omitempty"`
	// Curves are for the busiest zones, and only from a sound measurement.
	Curves []Curve `json:"curves,omitempty"`
}

// Curve is a zone's upstream load against its TTL.
type Curve struct {
	// Zone is empty for the names in no zone with a TTL, set or tuned.
	Zone string `json:"zone"`
	// Measured is the mean over the run, at the TTL of the median query. Predicted is for the peak rate.
	Measured  LoadPoint   `json:"measured"`
	Predicted []LoadPoint `json:"predicted"`
	BudgetQPS float64     `json:"budgetQPS,omitempty"`
}

// LoadPoint is the fetches a second at a TTL.
type LoadPoint struct {
	TTLSeconds float64 `json:"ttlSeconds"`
	QPS        float64 `json:"qps"`
}

func demand(e *evidence) []resolver.Bucket {
	var sum histogram.Histogram
	for _, s := range e.samples {
		for _, b := range s.Demand {
			sum.Add(uint64(b.Value), b.Count)
		}
	}
	return histogram.Buckets[resolver.Bucket](&sum)
}

func curves(m tuning.Measurement, spec v1alpha1.ResolverPoolSpec) (all []Curve) {
	samples, queries := map[string][]tuning.Sample{}, map[string]uint64{}
	for _, s := range m.Samples {
		samples[s.Zone], queries[s.Zone] = append(samples[s.Zone], s), queries[s.Zone]+s.Queries
	}
	zones := slices.SortedFunc(maps.Keys(samples), func(a, b string) int { return cmp.Or(cmp.Compare(queries[b], queries[a]), cmp.Compare(a, b)) })
	for _, zone := range zones[:min(len(zones), maxCurves)] {
		m.Samples = samples[zone]
		c := Curve{Zone: zone, Measured: measuredPoint(m)}
		if c.Measured.TTLSeconds == 0 {
			continue
		}
		low, high := math.Ceil(c.Measured.TTLSeconds/curveSpan), c.Measured.TTLSeconds*curveSpan
		if p, tuned := find(translate.Policy(spec).TTLs, func(p tuning.TTLPolicy) bool { return p.Zone == zone }); tuned {
			low, high, c.BudgetQPS = min(p.Min.Seconds(), c.Measured.TTLSeconds), max(p.Max.Seconds(), c.Measured.TTLSeconds), p.BudgetQPS
		}
		for ttl, last := low, 0.0; last < high; last, ttl = ttl, min(math.Ceil(ttl*curveStep), high) {
			settings := tuning.Settings{TTLs: map[string]time.Duration{zone: time.Duration(ttl) * time.Second}}
			c.Predicted = append(c.Predicted, LoadPoint{ttl, units.Round(tuning.Predict(m, settings).UpstreamQPS)})
		}
		all = append(all, c)
	}
	return all
}

func measuredPoint(m tuning.Measurement) LoadPoint {
	var fetches, named uint64
	byTTL := map[time.Duration]uint64{}
	for _, s := range m.Samples {
		fetches += s.Fetches
		for _, n := range s.Names {
			byTTL[n.TTL], named = byTTL[n.TTL]+n.Queries, named+n.Queries
		}
	}
	point, seen := LoadPoint{QPS: units.Round(float64(fetches) / m.Duration.Seconds())}, uint64(0)
	for _, ttl := range slices.Sorted(maps.Keys(byTTL)) {
		if 2*seen < named {
			point.TTLSeconds = ttl.Seconds()
		}
		seen += byTTL[ttl]
	}
	return point
}
