package recommend

import (
	"maps"
	"math"
	"slices"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/format/units"
	"github.com/spillway-dns/spillway/tuning"
)

const (
	// likeTraffic is how far two client rates may differ for their loads to be fitted together.
	likeTraffic = 0.1
	// loadNoise allows for that difference too.
	loadNoise = 0.05
)

// LoadPoint is the fetches a second at a TTL.
type LoadPoint struct {
	TTLSeconds float64 `json:"ttlSeconds"`
	QPS        float64 `json:"qps"`
}

// onlyZone is the part of a measurement that one zone's TTL rule applies to.
func onlyZone(m tuning.Measurement, zone string) tuning.Measurement {
	m.Samples = slices.DeleteFunc(slices.Clone(m.Samples), func(s tuning.Sample) bool { return s.Zone != zone })
	return m
}

// measuredPoint is the mean load, at the TTL of the median query.
func measuredPoint(m tuning.Measurement) LoadPoint {
	var fetches, named uint64
	byTTL := map[time.Duration]uint64{}
	for _, sample := range m.Samples {
		fetches += sample.Fetches
		for _, name := range sample.Names {
			byTTL[name.TTL] += name.Queries
			named += name.Queries
		}
	}
	point := LoadPoint{QPS: units.Round(float64(fetches) / m.Duration.Seconds())}
	var seen uint64
	for _, ttl := range slices.Sorted(maps.Keys(byTTL)) {
		if 2*seen < named {
			point.TTLSeconds = ttl.Seconds()
		}
		seen += byTTL[ttl]
	}
	return point
}

// load scales a zone's measured load up to the peak rate. ttl is the zone's TTL, or zero if it has none set.
func (r Request) load(name string, zone tuning.Measurement, ttl time.Duration) (_ v1alpha1.MeasuredLoad, measured bool) {
	point := measuredPoint(zone)
	if ttl > 0 {
		point.TTLSeconds = ttl.Seconds()
	}
	if point.TTLSeconds == 0 || point.QPS == 0 {
		return v1alpha1.MeasuredLoad{}, false
	}
	mean := zone
	mean.PeakToMean = 1
	if atMean := tuning.Predict(mean, tuning.Settings{}).UpstreamQPS; atMean > 0 {
		point.QPS *= tuning.Predict(zone, tuning.Settings{}).UpstreamQPS / atMean
	}
	return v1alpha1.MeasuredLoad{
		Time:           r.Ended,
		Zone:           name,
		TTLSeconds:     int32(point.TTLSeconds),
		UpstreamQPS:    units.Round(point.QPS),
		ClientQPS:      units.Round(r.ClientQPS),
		Replicas:       int32(zone.Replicas),
		PoolGeneration: r.Pool.Generation,
	}, true
}

// mostlyNamed reports whether at least half of the queries were for names that the replicas list.
func mostlyNamed(m tuning.Measurement) bool {
	var named, all uint64
	for _, sample := range m.Samples {
		all += sample.Queries
		for _, name := range sample.Names {
			named += name.Queries
		}
	}
	return 2*named >= all
}

// fitLoads is nil unless like traffic has been measured at another TTL, with loads that caches could give.
func fitLoads(now v1alpha1.MeasuredLoad, history []v1alpha1.MeasuredLoad) *tuning.Curve {
	var points []tuning.Observation
	for _, load := range append(slices.Clone(history), now) {
		likeRate := math.Abs(load.ClientQPS-now.ClientQPS) <= likeTraffic*now.ClientQPS
		if load.Zone == now.Zone && load.Replicas == now.Replicas && likeRate {
			ttl := time.Duration(load.TTLSeconds) * time.Second
			points = append(points, tuning.Observation{TTL: ttl, QPS: load.UpstreamQPS, Noise: loadNoise})
		}
	}
	curve, _ := tuning.FitTotals(points)
	return curve
}
