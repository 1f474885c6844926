package tuning

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spillway-dns/spillway/tuning/internal/mixture"
)

const (
	defaultNoise = 0.02
	// maxTTLs bounds the work of a fit.
	maxTTLs = 200
	// Loads outside these bounds are mistakes, and their squares would overflow.
	minLoad, maxLoad = 1e-12, 1e12

	fromNoise  = "noise in the measurements"
	fromSpread = "how unevenly the clients are spread over caches and names, which totals do not show"
)

// Observation is a server's mean load while one TTL was in force.
type Observation struct {
	TTL time.Duration
	QPS float64
	// Requestors is how many caches asked, or zero if they were not counted.
	Requestors int
	// Noise is the standard error of QPS, as a share of it. Zero means 0.02.
	// If the observations scatter more than this allows, the intervals follow their scatter.
	Noise float64
}

// FitTotals fits the uniform caching model to loads under the same client traffic. It needs two different
// TTLs, or one with a count of requestors, and takes up to 200. Observations may repeat a TTL.
//
// The intervals do not rest on that model: they span every spread of client rates that fits the loads.
// The error explains data that no caches could give, such as a load that rises with the TTL.
func FitTotals(observations []Observation) (*Curve, error) {
	t, err := poolTotals(observations)
	if err != nil {
		return nil, err
	}
	if len(t.points) == 1 {
		return t.fitOne()
	}
	c, err := t.curve(ThreeMeasurements)
	if err != nil {
		return nil, err
	}
	var u uniformCaches
	if len(t.points) > 2 {
		u = fitUniform(t.points)
	} else {
		u = t.fitTwo()
		c.Estimator = TwoMeasurements
		if t.requestors == 0 {
			c.warn("Two totals cannot tell caches from full clients. " +
				"The estimate assumes no full clients, and the interval allows for them.")
		}
	}
	c.Summary = u.String()
	c.load = u.load
	return c, nil
}

// fitTwo solves for A and D if the count of caches allows, and else for N and A.
func (t totals) fitTwo() uniformCaches {
	if u, ok := solveUniform(t.requestors, t.points[0], t.points[1]); ok {
		return u
	}
	return fitUniform(t.points)
}

// totals is observations merged by TTL, the shortest first.
type totals struct {
	points []mixture.Point
	// requestors is the mean of the counts that were given.
	requestors float64
	// scatter is the sum of the squared standard errors by which repeats differ from their means.
	scatter float64
	repeats int
}

func (o Observation) check() error {
	switch {
	case o.TTL < 0:
		return fmt.Errorf("a TTL of %s is negative", o.TTL)
	case !(o.QPS >= minLoad && o.QPS <= maxLoad):
		return fmt.Errorf("the load at TTL %gs is %g qps; it must be above zero (from %g to %g)",
			o.TTL.Seconds(), o.QPS, minLoad, maxLoad)
	case o.Requestors < 0:
		return fmt.Errorf("the count of requestors at TTL %gs is negative", o.TTL.Seconds())
	case !(o.Noise >= 0 && o.Noise <= 1):
		return fmt.Errorf("the noise at TTL %gs is %g; it must be from 0 to 1", o.TTL.Seconds(), o.Noise)
	}
	return nil
}

// variance is that of the logarithm of the load.
func (o Observation) variance() float64 {
	noise := max(cmp.Or(o.Noise, defaultNoise), 1e-5)
	return noise * noise
}

func poolTotals(observations []Observation) (t totals, err error) {
	var counted float64
	for _, o := range observations {
		if err := o.check(); err != nil {
			return t, err
		}
		if o.Requestors > 0 {
			counted++
			t.requestors += (float64(o.Requestors) - t.requestors) / counted
		}
	}
	rest := slices.SortedStableFunc(slices.Values(observations), func(a, b Observation) int {
		return cmp.Compare(a.TTL, b.TTL)
	})
	for len(rest) > 0 {
		end := 1
		for end < len(rest) && rest[end].TTL == rest[0].TTL {
			end++
		}
		t.addPoint(rest[:end])
		rest = rest[end:]
	}
	switch {
	case len(t.points) == 0:
		return t, errors.New("there are no measurements")
	case len(t.points) > maxTTLs:
		return t, fmt.Errorf("there are %d different TTLs, and the limit is %d", len(t.points), maxTTLs)
	}
	return t, nil
}

// addPoint merges observations at one TTL into their mean, in which the less noisy weigh more.
func (t *totals) addPoint(observations []Observation) {
	var sum, weight float64
	for _, o := range observations {
		sum += o.QPS / o.variance()
		weight += 1 / o.variance()
	}
	qps := sum / weight
	for _, o := range observations {
		off := o.QPS/qps - 1
		t.scatter += off * off / o.variance()
	}
	t.points = append(t.points, mixture.Point{
		TTL:   observations[0].TTL.Seconds(),
		QPS:   qps,
		Error: qps / math.Sqrt(weight),
	})
	t.repeats += len(observations) - 1
}

// slack is how many stated standard errors make a 90% interval, given the misfit that a curve leaves.
// The stated noise counts as two degrees of freedom, so that one odd point does not decide alone.
func (t totals) slack(misfit float64) float64 {
	freedom := float64(2 + t.repeats + max(len(t.points)-3, 0))
	quantile := distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(0.95)
	return max(z90, quantile*math.Sqrt((t.scatter+misfit)/freedom))
}

// check holds each pair of loads to what caching can do: B never rises with τ, and B·τ never falls.
func (t totals) check() (warnings []string, err error) {
	// Many pairs give noise many chances.
	slack := t.slack(0) * (1 + math.Log(float64(len(t.points)-1))/2)
	const impossible = "which caching cannot cause: the client traffic must have changed between the measurements"
	for i, short := range t.points {
		for _, long := range t.points[i+1:] {
			noise := math.Exp(slack * math.Hypot(short.Error/short.QPS, long.Error/long.QPS))
			pair := fmt.Sprintf("from %s qps at %gs to %s qps at %gs",
				figure(short.QPS), short.TTL, figure(long.QPS), long.TTL)
			switch {
			case long.QPS > short.QPS*noise:
				return nil, fmt.Errorf("the load rises with the TTL, %s, %s", pair, impossible)
			case 1.5*noise*long.QPS*long.TTL < short.QPS*short.TTL: // prefetch can account for less than this
				return nil, fmt.Errorf("the load falls faster than the TTL grows, %s, %s", pair, impossible)
			case long.QPS > short.QPS && len(warnings) == 0:
				warnings = append(warnings, fmt.Sprintf("The load rises with the TTL, %s. "+
					"Caching cannot cause that, so it is taken for noise.", pair))
			}
		}
	}
	return warnings, nil
}

// curve has the intervals and warnings of two or more points, and as yet no estimate.
func (t totals) curve(estimator Estimator) (*Curve, error) {
	warnings, err := t.check()
	if err != nil {
		return nil, err
	}
	c := &Curve{Estimator: estimator, Warnings: warnings}
	set := mixture.New(t.points)
	slack := t.slack(set.Misfit)
	if slack > 1.5*z90 {
		c.warn("The measurements disagree with each other by more than their stated noise, " +
			"so the intervals are wider. The client traffic may have changed between them.")
	}
	c.bounds = func(ttl float64) (low, high float64) { return set.Bounds(ttl, slack) }
	c.uncertainty = func(ttl float64) string {
		low, high := set.Bounds(ttl, slack)
		exactLow, exactHigh := set.Bounds(ttl, slack/100) // as if there were no noise
		if exactHigh-exactLow > (high-low)/2 {
			return fromSpread
		}
		if ttl < t.points[0].TTL || ttl > t.points[len(t.points)-1].TTL {
			return fromNoise + ", which grows outside the measured TTLs"
		}
		return fromNoise
	}
	return c, nil
}

// checkOne reports why a load at one TTL is not enough for a fit.
func (t totals) checkOne() error {
	p := t.points[0]
	switch {
	case t.requestors == 0 && t.repeats > 0:
		return fmt.Errorf("the TTLs are equal: every measurement is at %gs, "+
			"which shows nothing of how the load moves; measure at a different TTL too, or count the requestors", p.TTL)
	case t.requestors == 0:
		return fmt.Errorf("one measurement, at %gs, needs a count of the requestors; "+
			"give that, or measure at a different TTL too", p.TTL)
	case p.QPS*p.TTL >= t.requestors:
		return fmt.Errorf("%s qps is too much for %s requestors that cache for %gs "+
			"(load × TTL = %s, and must be below their number): "+
			"some are full clients or several caches behind one address, or the load is for several records; "+
			"measure at a different TTL too, or use a query log",
			figure(p.QPS), figure(t.requestors), p.TTL, figure(p.QPS*p.TTL))
	}
	return nil
}

// fitOne solves for A from one load and the count of caches.
func (t totals) fitOne() (*Curve, error) {
	if err := t.checkOne(); err != nil {
		return nil, err
	}
	p := t.points[0]
	u := uniformCaches{caches: t.requestors, idle: max(t.requestors/p.QPS-p.TTL, mixture.MinIdle)}
	// By Jensen's inequality the load moves least if the caches are alike, and most if a few
	// always-busy ones make all of it.
	spread := func(ttl float64) (low, high float64) {
		alike := u.load(ttl)
		busy := p.QPS * (p.TTL + mixture.MinIdle) / (ttl + mixture.MinIdle)
		return min(alike, busy), max(alike, busy)
	}
	noise := t.slack(0) * p.Error / p.QPS
	warnings := []string{"One measurement assumes that every requestor is one cache. " +
		"Below the measured TTL the estimate is then the least that the load can be."}
	if t.repeats > 0 {
		warnings = append(warnings,
			"The TTLs are equal, so the loads count as one measurement. A different TTL would show more.")
	}
	return &Curve{
		Estimator: OneMeasurement,
		Summary:   u.String(),
		Warnings:  warnings,
		load:      u.load,
		bounds: func(ttl float64) (low, high float64) {
			low, high = spread(ttl)
			if ttl < p.TTL { // an error in B grows as the TTL falls
				leastMeasured := p.QPS * max(1-noise, 0)
				least := t.requestors / (t.requestors/leastMeasured + ttl - p.TTL)
				return min(low, least), high * (1 + noise)
			}
			return low * (1 - noise), high * (1 + noise)
		},
		uncertainty: func(ttl float64) string {
			if low, high := spread(ttl); high-low > 2*noise*high {
				return fromSpread
			}
			return fromNoise
		},
	}, nil
}
