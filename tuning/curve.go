package tuning

import "time"

// z90 is how many standard errors either way hold 90% of a normal distribution.
const z90 = 1.6448536269514722

// Estimator is a way to get a Curve from what a server saw.
type Estimator string

// The estimators. The first three are from Zheng Wang, "Modeling and Predicting DNS Server Load".
const (
	// OneMeasurement takes the load at one TTL and a count of the requestors, all of them caches.
	OneMeasurement Estimator = "one"
	// TwoMeasurements takes loads at two TTLs.
	TwoMeasurements Estimator = "two"
	// ThreeMeasurements takes loads at three or more TTLs.
	ThreeMeasurements Estimator = "three"
	// QueryGaps takes the times between each requestor's queries.
	QueryGaps Estimator = "gap"
)

// Estimate is a load in queries a second, with its 90% interval: 0 ≤ Low ≤ QPS ≤ High, all finite.
type Estimate struct{ QPS, Low, High float64 }

// Curve is a server's load as a function of its TTL. It comes from a Fit function, and is safe for concurrent use.
type Curve struct {
	Estimator Estimator
	// Summary says in a sentence what was fitted.
	Summary string
	// Warnings says, a sentence each, what the data could not show or did not agree with.
	Warnings []string

	// These take a TTL in seconds.
	load        func(ttl float64) float64
	bounds      func(ttl float64) (low, high float64)
	uncertainty func(ttl float64) string
}

func (c *Curve) warn(sentence string) { c.Warnings = append(c.Warnings, sentence) }

// At is the load once every cache has taken up ttl.
func (c *Curve) At(ttl time.Duration) Estimate {
	seconds := max(ttl, 0).Seconds()
	qps := c.load(seconds)
	low, high := c.bounds(seconds)
	return Estimate{QPS: qps, Low: max(min(low, qps), 0), High: max(high, qps)}
}

// Uncertainty names what widens the interval at ttl most, in a phrase such as "noise in the measurements".
func (c *Curve) Uncertainty(ttl time.Duration) string {
	return c.uncertainty(max(ttl, 0).Seconds())
}

// ShortestTTL is the shortest TTL within p's bounds whose expected load fits its budget.
// If none fits, it is the one that comes closest. The zone is not used.
func (c *Curve) ShortestTTL(p TTLPolicy) (ttl time.Duration, fits bool) {
	return shortest(p, func(ttl time.Duration) float64 { return c.load(ttl.Seconds()) })
}

// ShortestSafeTTL is ShortestTTL for the top of the interval.
func (c *Curve) ShortestSafeTTL(p TTLPolicy) (ttl time.Duration, fits bool) {
	return shortest(p, func(ttl time.Duration) float64 { return c.At(ttl).High })
}
