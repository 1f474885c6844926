package cachesim

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestSkippingHitsChangesNothing(t *testing.T) {
	const ttl, rate, length = 20.0, 0.3, 1e6
	random := rand.New(rand.NewPCG(1, 1))
	for behaviour, lead := range map[Behaviour]float64{Plain: 0, PrefetchTenth: 2, PrefetchSeconds: 2, Uncached: ttl} {
		var fetches, expires float64
		for now := 0.0; now < length; now += random.ExpFloat64() / rate {
			if expires-now <= lead {
				fetches++
				expires = now + ttl
			}
		}
		got := (Requestor{Rate: rate, Behaviour: behaviour}).QPS(random, ttl, length)
		if math.Abs(got*length/fetches-1) > 0.015 {
			t.Errorf("behaviour %d sends %g qps, and %g when every client is played", behaviour, got, fetches/length)
		}
	}
}

func TestEveryLawHasTheMeanAskedFor(t *testing.T) {
	for _, law := range Laws() {
		mean := stat.Mean(law.Rates(rand.New(rand.NewPCG(1, 1)), 100_000, 0.01), nil)
		if math.Abs(mean/0.01-1) > 0.02 {
			t.Errorf("%s has a mean of %g", law, mean)
		}
	}
}
