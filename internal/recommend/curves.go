package recommend

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/fleet"
	"github.com/spillway-dns/spillway/internal/format/histogram"
	"github.com/spillway-dns/spillway/internal/format/units"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/tuning"
)

const (
	maxCurves = 4
	// A curve spans its zone's bounds, or else this factor either side of the TTL that was measured.
	curveSpan = 30
	curveStep = 1.15
)

// Curve is a zone's upstream load against its TTL.
type Curve struct {
	// Zone is empty for the names in no zone with a TTL, set or tuned.
	Zone string `json:"zone"`
	// Measured is the mean over the run, at the TTL of the median query. Predicted is for the peak rate.
	Measured  LoadPoint   `json:"measured"`
	Predicted []LoadPoint `json:"predicted"`
	BudgetQPS float64     `json:"budgetQPS,omitempty"`
}

// Demand is how many clients wanted each fetch, over all zones and replicas.
func (e *Evidence) Demand() []fleet.Bucket {
	var sum histogram.Histogram
	for _, sample := range e.samples {
		for _, b := range sample.Demand {
			sum.Add(uint64(b.Value), b.Count)
		}
	}
	return histogram.Buckets[fleet.Bucket](&sum)
}

// Curves are those of the busiest zones.
func Curves(m tuning.Measurement, spec v1alpha1.ResolverPoolSpec) (all []Curve) {
	policy := translate.Policy(spec)
	for _, name := range busiestZones(m) {
		zone := onlyZone(m, name)
		curve := Curve{Zone: name, Measured: measuredPoint(zone)}
		measured := curve.Measured.TTLSeconds
		if measured == 0 {
			continue
		}
		low, high := math.Ceil(measured/curveSpan), measured*curveSpan
		if bounds, isTuned := find(policy.TTLs, func(p tuning.TTLPolicy) bool { return p.Zone == name }); isTuned {
			low, high = min(bounds.Min.Seconds(), measured), max(bounds.Max.Seconds(), measured)
			curve.BudgetQPS = bounds.BudgetQPS
		}
		for ttl := low; ; ttl = min(math.Ceil(ttl*curveStep), high) {
			settings := tuning.Settings{TTLs: map[string]time.Duration{name: time.Duration(ttl) * time.Second}}
			curve.Predicted = append(curve.Predicted, LoadPoint{ttl, units.Round(tuning.Predict(zone, settings).UpstreamQPS)})
			if ttl >= high {
				break
			}
		}
		all = append(all, curve)
	}
	return all
}

func busiestZones(m tuning.Measurement) []string {
	queries := map[string]uint64{}
	for _, sample := range m.Samples {
		queries[sample.Zone] += sample.Queries
	}
	zones := slices.SortedFunc(maps.Keys(queries), func(a, b string) int {
		return cmp.Or(cmp.Compare(queries[b], queries[a]), cmp.Compare(a, b))
	})
	return zones[:min(len(zones), maxCurves)]
}
