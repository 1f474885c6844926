package histogram

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestMergedQuantilesMatchTheSortedValues(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var parts [3]Histogram
	values := make([]uint64, 10_000)
	for i := range values {
		values[i] = random.Uint64() >> random.IntN(64)
		parts[i%3].Add(values[i], 1)
	}
	parts[0].Merge(&parts[1])
	parts[0].Merge(&parts[2])
	slices.Sort(values)
	for q := 0.0; q <= 1; q += 1.0 / 128 {
		want := values[max(int(math.Ceil(q*float64(len(values))))-1, 0)]
		if got := parts[0].Quantile(q); got < want || got-want > want/64 || want < 128 && got != want {
			t.Errorf("quantile %v is %d, want %d", q, got, want)
		}
	}
}
