package tuning

import (
	"errors"
	"fmt"
	"math"
	"time"
)

// RequestorRates is each requestor's queries a second under two TTLs.
type RequestorRates struct {
	TTLs [2]time.Duration
	// QPS has a pair for each requestor, in the order of TTLs. A rate is zero where it was not seen.
	QPS [][2]float64
	// Noise is as for an Observation.
	Noise float64
}

// FitRequestors splits requestors into two clusters by how their rates moved. Those that moved are the
// model's N caches, and it solves for A and D.
func FitRequestors(r RequestorRates) (*Curve, error) {
	if r.TTLs[0] == r.TTLs[1] {
		return nil, fmt.Errorf("the TTLs are equal, both %gs, which shows nothing of how the load moves",
			r.TTLs[0].Seconds())
	}
	short, long := 0, 1
	if r.TTLs[0] > r.TTLs[1] {
		short, long = 1, 0
	}
	// A move is the logarithm of a rate's fall. An always-busy cache makes the longest.
	longest := math.Log(max(r.TTLs[long].Seconds(), 1) / max(r.TTLs[short].Seconds(), 0.5))
	moves := make([]float64, len(r.QPS))
	for i, qps := range r.QPS {
		if !(min(qps[0], qps[1]) >= 0 && max(qps[0], qps[1]) <= maxLoad) {
			return nil, errors.New("a requestor's rate is negative, too large or not a number")
		}
		move := math.Log(qps[short] / qps[long]) // NaN if it was never seen
		moves[i] = min(max(move, -longest), 2*longest)
	}
	boundary := splitMoves(moves, longest)

	var caches, clients int
	var cached, steady [2]float64
	for i, qps := range r.QPS {
		sum := &cached
		switch {
		case moves[i] > boundary:
			caches++
		case qps[long]*r.TTLs[long].Seconds() > 1.5 && qps[short] > 0:
			clients++
			sum = &steady // no one cache asks that often
		case !math.IsNaN(moves[i]):
			clients++ // or a cache too quiet to move, so the interval counts it with those
		}
		sum[0] += qps[0]
		sum[1] += qps[1]
	}
	if cached[0] == 0 || cached[1] == 0 {
		cached = [2]float64{cached[0] + steady[0], cached[1] + steady[1]}
		steady = [2]float64{}
	}
	t, err := poolTotals([]Observation{
		{TTL: r.TTLs[0], QPS: cached[0], Requestors: caches, Noise: r.Noise},
		{TTL: r.TTLs[1], QPS: cached[1], Requestors: caches, Noise: r.Noise},
	})
	if err != nil {
		return nil, err
	}
	c, err := t.curve(TwoMeasurements)
	if err != nil {
		return nil, err
	}
	u := t.fitTwo()
	direct := (steady[0] + steady[1]) / 2
	u.direct += direct
	c.load = u.load
	c.Summary = fmt.Sprintf("The rates of %d requestors moved as caches' do, and those of %d did not. %s",
		caches, clients, u)
	noise := z90 * direct * math.Sqrt(Observation{Noise: r.Noise}.variance())
	drift := math.Abs(steady[0]-steady[1]) / 2
	c.addSteady(direct, noise+drift)
	if longest < math.Log(1.5) {
		c.warn("The TTLs are close, which blurs the split between caches and full clients. " +
			"Measure at TTLs that differ by a factor of two or more.")
	}
	return c, nil
}

// addSteady raises the intervals by a load that no TTL moves, known to within margin.
func (c *Curve) addSteady(qps, margin float64) {
	bounds := c.bounds
	uncertainty := c.uncertainty
	c.bounds = func(ttl float64) (low, high float64) {
		low, high = bounds(ttl)
		return low + qps - margin, high + qps + margin
	}
	c.uncertainty = func(ttl float64) string {
		if low, high := bounds(ttl); high-low < 2*margin {
			return fromNoise
		}
		return uncertainty(ttl)
	}
}

// splitMoves is two-means clustering, begun from a full client's move and a busy cache's.
// It returns the boundary above which a move is a cache's.
func splitMoves(moves []float64, longest float64) (boundary float64) {
	centres := [2]float64{0, longest}
	for range 50 {
		boundary = (centres[0] + centres[1]) / 2
		var sums, counts [2]float64
		for _, move := range moves {
			if move > boundary {
				sums[1] += move
				counts[1]++
			} else if move <= boundary { // a NaN is in neither
				sums[0] += move
				counts[0]++
			}
		}
		before := centres
		for i, count := range counts {
			if count > 0 {
				centres[i] = sums[i] / count
			}
		}
		if centres == before {
			break
		}
	}
	if centres[0] > centres[1]/3 { // both clusters moved
		return math.Inf(-1)
	}
	return boundary
}
