package loadgen

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// weightedChoice picks an index in proportion to its weight. It holds the running sums of the weights.
type weightedChoice []float64

func (c *weightedChoice) add(weight float64) error {
	if !(weight > 0) || math.IsInf(weight, 0) {
		return fmt.Errorf("the weight %v is not above zero", weight)
	}
	if len(*c) > 0 {
		weight += c.total()
	}
	*c = append(*c, weight)
	return nil
}

func (c weightedChoice) total() float64 { return c[len(c)-1] }

func (c weightedChoice) draw(random *rand.Rand) int {
	i, _ := slices.BinarySearch(c, random.Float64()*c.total())
	return i
}
