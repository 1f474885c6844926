// Package mixture bounds the load at one TTL from noisy loads at others, whatever the caches' client rates.
//
// Any population of caches and full clients loads its server with Σ wᵢ/(τ + gᵢ) + D, where the weights
// and D are not negative. The bounds are the least and the most that such a sum can give at τ while it
// still fits the measurements. They must not rest on any one model of how the rates are spread.
package mixture

import (
	"math"
	"slices"
)

// MinIdle is the shortest time from one expiry to the next answer, in seconds. It keeps the load finite at TTL 0.
const MinIdle = 1e-3

// Point is a load and its standard error, both above zero, at a TTL in seconds.
type Point struct{ TTL, QPS, Error float64 }

// Set is the mixtures that might have given some points.
type Set struct {
	points []Point
	idles  []float64
	// Misfit is the least sum of squared standard errors that any mixture leaves.
	Misfit float64
}

// New takes at least one point.
func New(points []Point) Set {
	s := Set{points: points}
	longest := 1.0
	for _, p := range points {
		longest = max(longest, p.TTL)
	}
	for idle := MinIdle; idle < 1e3*longest; idle *= 1.25 {
		s.idles = append(s.idles, idle)
	}
	s.idles = append(s.idles, math.Inf(1))
	s.Misfit, _ = s.fit(points)
	return s
}

// Bounds is the range of loads at ttl over the mixtures whose misfit is within slack² of the least.
func (s Set) Bounds(ttl, slack float64) (low, high float64) {
	// Load never rises with the TTL, nor falls faster than 1/TTL. That brackets the search.
	floor := math.Inf(1)
	ceiling := 0.0
	for _, p := range s.points {
		ratio := (p.TTL + MinIdle) / (ttl + MinIdle)
		floor = min(floor, p.QPS*min(ratio, 1))
		ceiling = max(ceiling, (p.QPS+slack*p.Error)*max(ratio, 1))
	}
	// A point with an infinite error reads the best mixture without pulling on it.
	_, best := s.fitWith(Point{TTL: ttl, QPS: 1, Error: math.Inf(1)})
	low = s.edge(ttl, slack, best, floor/1e3)
	high = s.edge(ttl, slack, best, 2*ceiling)
	return low, high
}

// edge pulls the curve at ttl from inside towards outside, for as long as the measurements allow.
func (s Set) edge(ttl, slack, inside, outside float64) float64 {
	precision := 1.0
	for _, p := range s.points {
		precision = min(precision, p.Error/p.QPS)
	}
	reached := inside
	for range 20 {
		middle := math.Sqrt(inside * outside)
		misfit, load := s.fitWith(Point{TTL: ttl, QPS: middle, Error: middle * precision / 10})
		if misfit <= s.Misfit+slack*slack {
			inside = middle
			reached = load
		} else {
			outside = middle
		}
	}
	return reached
}

// fitWith is fit for the set's own points and one more.
func (s Set) fitWith(extra Point) (misfit, load float64) {
	return s.fit(append(slices.Clip(s.points), extra))
}

// fit finds the closest mixture to points. It returns its misfit to the set's own, and its load at the last.
func (s Set) fit(points []Point) (misfit, last float64) {
	shape := func(idle, ttl float64) float64 { return 1 / (1 + ttl/idle) }
	target := make([]float64, len(points))
	columns := make([][]float64, len(s.idles))
	for i, p := range points {
		target[i] = p.QPS / p.Error
	}
	for j, idle := range s.idles {
		columns[j] = make([]float64, len(points))
		for i, p := range points {
			columns[j][i] = shape(idle, p.TTL) / p.Error
		}
	}
	weights := NonNegative(columns, target)
	for i, p := range points {
		last = 0
		for j, weight := range weights {
			last += weight * shape(s.idles[j], p.TTL)
		}
		if i < len(s.points) {
			off := (last - p.QPS) / p.Error
			misfit += off * off
		}
	}
	return misfit, last
}
