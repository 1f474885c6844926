package tuning

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
)

// observed takes TTLs in seconds and loads, in turn.
func observed(pairs ...float64) (all []Observation) {
	for i := 0; i < len(pairs); i += 2 {
		all = append(all, Observation{TTL: time.Duration(pairs[i]) * time.Second, QPS: pairs[i+1]})
	}
	return all
}

func counted(requestors int, all []Observation) []Observation {
	for i := range all {
		all[i].Requestors = requestors
	}
	return all
}

func TestTotalsRecoverTheUniformModel(t *testing.T) {
	b := func(ttl, direct float64) float64 { return 1000*0.02/(1+0.02*ttl) + direct }
	for name, c := range map[string]struct {
		observations []Observation
		direct       float64
		want         Estimator
	}{
		"one with a count":   {counted(1000, observed(300, b(300, 0))), 0, OneMeasurement},
		"two with no count":  {observed(300, b(300, 0), 60, b(60, 0)), 0, TwoMeasurements},
		"two with a count":   {counted(1000, observed(300, b(300, 4), 60, b(60, 4))), 4, TwoMeasurements},
		"a repeated TTL":     {observed(300, b(300, 0)*1.01, 60, b(60, 0), 300, b(300, 0)*0.99), 0, TwoMeasurements},
		"three":              {observed(300, b(300, 4), 1000, b(1000, 4), 3600, b(3600, 4)), 4, ThreeMeasurements},
		"four, one at TTL 0": {observed(0, b(0, 4), 30, b(30, 4), 300, b(300, 4), 900, b(900, 4)), 4, ThreeMeasurements},
	} {
		t.Run(name, func(t *testing.T) {
			curve, err := FitTotals(c.observations)
			if err != nil || curve.Estimator != c.want {
				t.Fatalf("got %+v, %v", curve, err)
			}
			for _, ttl := range []time.Duration{0, 5 * time.Second, 30 * time.Minute} {
				near(t, "the load at "+ttl.String(), curve.At(ttl).QPS, b(ttl.Seconds(), c.direct), 1e-4)
			}
			policy := TTLPolicy{Min: time.Second, Max: time.Hour, BudgetQPS: b(119.5, c.direct)}
			ttl, fits := curve.ShortestTTL(policy)
			safe, _ := curve.ShortestSafeTTL(policy)
			if ttl != 120*time.Second || !fits || safe <= ttl || curve.At(safe).High > policy.BudgetQPS {
				t.Errorf("the shortest TTL is %s (%t), and the safe one %s", ttl, fits, safe)
			}
		})
	}
}

func TestImpossibleTotalsAreExplained(t *testing.T) {
	for want, observations := range map[string][]Observation{
		"no measurements":           nil,
		"needs a count":             observed(60, 5),
		"the TTLs are equal":        observed(60, 5, 60, 6),
		"load × TTL = 300":          counted(300, observed(60, 5)),
		"rises with the TTL":        observed(60, 5, 300, 4, 600, 6),
		"faster than the TTL grows": observed(60, 50, 120, 5),
		"is NaN qps":                observed(60, math.NaN(), 120, 5),
		"is 0 qps":                  observed(60, 5, 120, 0),
		"is negative":               observed(-1, 5, 120, 1),
	} {
		if _, err := FitTotals(observations); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v gave %v, want %q", observations, err, want)
		}
	}
}

func TestTheDominantUncertaintyIsNamed(t *testing.T) {
	curve, err := FitTotals(observed(60, 10, 600, 2))
	if err != nil {
		t.Fatal(err)
	}
	at := curve.Uncertainty(time.Minute)
	far := curve.Uncertainty(time.Second)
	if at != fromNoise || far != fromSpread {
		t.Errorf("at a measured TTL: %q; far below: %q", at, far)
	}
	near(t, "the top of the interval at a measured TTL", curve.At(time.Minute).High, 10*(1+z90*defaultNoise), 1e-3)
}

func TestIntervalsOfTotalsHoldUnevenCachesAndUnstatedNoise(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	truth := func(ttl float64) (qps float64) {
		for _, rate := range zipfRates(200, 500) {
			qps += 1 / (ttl + 1/rate)
		}
		return qps
	}
	for name, c := range map[string]struct {
		ttls  []float64
		noise float64
	}{
		"two points":               {[]float64{5, 30}, 0.02},
		"five points":              {[]float64{2, 5, 10, 30, 60}, 0.02},
		"four times as much noise": {[]float64{5, 5, 5, 30, 30, 30}, 0.08},
	} {
		var held, trials float64
		for range 40 {
			var observations []Observation
			for _, ttl := range c.ttls {
				observations = append(observations, observed(ttl, truth(ttl)*(1+c.noise*random.NormFloat64()))...)
			}
			curve, err := FitTotals(observations)
			if err != nil {
				t.Fatal(err)
			}
			for _, ttl := range []time.Duration{time.Second, 15 * time.Second, 5 * time.Minute} {
				e := curve.At(ttl)
				trials++
				if e.Low <= truth(ttl.Seconds()) && truth(ttl.Seconds()) <= e.High {
					held++
				}
			}
		}
		if held < 0.85*trials {
			t.Errorf("%s: %g of %g intervals hold the truth", name, held, trials)
		}
	}
}

func TestAnyTotalsGiveAnErrorOrOrderedFiniteLoads(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var fitted int
	for range 300 {
		var observations []Observation
		ttl := float64(random.IntN(3))
		qps := math.Pow(10, 16*random.Float64()-6)
		for range 1 + random.IntN(5) {
			observations = append(observations, Observation{
				TTL:        time.Duration(ttl) * time.Second,
				QPS:        qps,
				Requestors: random.IntN(2) * random.IntN(1e6),
				Noise:      math.Pow(random.Float64(), 8),
			})
			growth := math.Pow(30, random.Float64())
			ttl = max(ttl, 1) * growth
			qps /= math.Pow(growth, 1.2*random.Float64()-0.1)
		}
		curve, err := FitTotals(observations)
		if err != nil {
			continue
		}
		fitted++
		for _, ttl := range []time.Duration{0, time.Minute, math.MaxInt32 * time.Second} {
			e := curve.At(ttl)
			if !(0 <= e.Low && e.Low <= e.QPS && e.QPS <= e.High && e.High < math.Inf(1)) {
				t.Fatalf("%v at %s gave %+v", observations, ttl, e)
			}
		}
	}
	if fitted < 150 {
		t.Errorf("only %d were fitted", fitted)
	}
}
