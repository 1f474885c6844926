package zipf

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestDrawsFollowTheLaw(t *testing.T) {
	const ranks, draws = 50, 100_000
	for _, exponent := range []float64{0, 0.6, 1, 1.5, 9} {
		law := New(ranks, exponent)
		random := rand.New(rand.NewPCG(1, 1))
		var counts [ranks + 1]float64
		for range draws {
			counts[law.Draw(random)]++
		}
		var total float64
		for k := 1.0; k <= ranks; k++ {
			total += math.Pow(k, -exponent)
		}
		for k := 1; k <= ranks; k++ {
			want := draws * math.Pow(float64(k), -exponent) / total
			if math.Abs(counts[k]-want) > 4*math.Sqrt(want)+1 {
				t.Errorf("exponent %v: rank %d was drawn %v times, want about %.0f", exponent, k, counts[k], want)
			}
		}
	}
}
