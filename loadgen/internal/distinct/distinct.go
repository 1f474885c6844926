// Package distinct estimates how many different values were seen, by HyperLogLog (Flajolet et al.,
// 2007) with 256 registers. The standard error is 6.5%. It must not depend on the process, since
// the sketches of several workers are merged.
package distinct

import (
	"math"
	"math/bits"
)

// Sketch is empty at its zero value.
type Sketch [256]byte

// Add notes a value by its hash.
func (s *Sketch) Add(hash uint64) {
	// The first byte picks a register, which keeps the highest rank seen: the place of the first one bit in the rest.
	register := &s[hash>>56]
	rank := byte(bits.LeadingZeros64(hash<<8|0xff)) + 1
	*register = max(*register, rank)
}

// Merge adds the values of the sketch that was stored as other.
func (s *Sketch) Merge(other []byte) {
	for i := range min(len(s), len(other)) {
		s[i] = max(s[i], other[i])
	}
}

// Count is the estimate.
func (s *Sketch) Count() float64 {
	const m = float64(len(s))
	var sum, empty float64
	for _, rank := range s {
		sum += math.Ldexp(1, -int(rank))
		if rank == 0 {
			empty++
		}
	}
	const biasCorrection = 0.7213 / (1 + 1.079/m)
	estimate := biasCorrection * m * m / sum
	if estimate <= 2.5*m && empty > 0 { // for few values, counting the empty registers is more exact
		return m * math.Log(m/empty)
	}
	return estimate
}
