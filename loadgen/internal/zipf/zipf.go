// Package zipf draws ranks by Zipf's law in constant time and memory. Unlike math/rand's, it takes
// exponents of one and below, which is where DNS traffic lies. It must draw only from the source
// that it is given, so that a seed repeats a run.
package zipf

import (
	"math"
	"math/rand/v2"
)

// Law gives rank k, from 1 to n, a probability proportional to k^-exponent.
type Law struct {
	n, exponent float64
	low, high   float64
}

// New returns the law for n ranks, at least one, and an exponent of zero or more.
func New(n int, exponent float64) Law {
	l := Law{n: float64(n), exponent: exponent}
	l.low = l.area(1.5) - 1
	l.high = l.area(l.n + 0.5)
	return l
}

// Draw uses rejection-inversion (Hörmann and Derflinger, 1996): it picks a point under the smooth
// curve x^-exponent, and keeps it if it also falls within the nearest rank's own weight.
func (l Law) Draw(random *rand.Rand) int {
	for {
		u := l.low + random.Float64()*(l.high-l.low)
		k := min(max(math.Round(l.inverse(u)), 1), l.n)
		if u >= l.area(k+0.5)-math.Pow(k, -l.exponent) {
			return int(k)
		}
	}
}

// area is the integral of the curve from 1 to x.
func (l Law) area(x float64) float64 {
	if q := 1 - l.exponent; q != 0 {
		return math.Expm1(q*math.Log(x)) / q
	}
	return math.Log(x)
}

func (l Law) inverse(area float64) float64 {
	if q := 1 - l.exponent; q != 0 {
		return math.Exp(math.Log1p(max(q*area, -1)) / q)
	}
	return math.Exp(area)
}
