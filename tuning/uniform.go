package tuning

import (
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/spillway-dns/spillway/tuning/internal/mixture"
)

// uniformCaches is the published model, B(τ) = N·A/(1 + A·τ) + D, with idle standing for 1/A.
type uniformCaches struct{ caches, idle, direct float64 }

func (u uniformCaches) load(ttl float64) float64 { return u.caches/(ttl+u.idle) + u.direct }

func (u uniformCaches) String() string {
	if u.caches == 0 {
		return fmt.Sprintf("The load of %s qps does not move with the TTL.", figure(u.direct))
	}
	return fmt.Sprintf("The load is that of N = %s caches, each asked A = %s times a second, "+
		"and D = %s qps from full clients.",
		figure(u.caches), figure(1/u.idle), figure(u.direct))
}

// figure writes three significant digits, or the whole part if that has more.
func figure(value float64) string {
	if value >= 100 && value < 1e15 {
		return strconv.FormatFloat(value, 'f', 0, 64)
	}
	return strconv.FormatFloat(value, 'g', 3, 64)
}

// solveUniform finds A and D from N and two loads, the shorter TTL first. It fails if either would be negative.
func solveUniform(caches float64, short, long mixture.Point) (u uniformCaches, ok bool) {
	// The loads differ by N·(τ₂ − τ₁)/((τ₁ + 1/A)(τ₂ + 1/A)), which is a quadratic in 1/A.
	apart := long.TTL - short.TTL
	product := caches * apart / (short.QPS - long.QPS)
	idle := (math.Sqrt(apart*apart+4*product)-apart)/2 - short.TTL
	u = uniformCaches{caches: caches, idle: idle}
	u.direct = short.QPS - u.load(short.TTL)
	return u, caches > 0 && short.QPS > long.QPS && u.idle >= mixture.MinIdle && u.direct >= 0
}

// fitUniform is the least squares over N, A and, given more than two points, D. For a given A the
// other two are linear, so it searches over A alone, on ever finer grids.
func fitUniform(points []mixture.Point) (best uniformCaches) {
	last := points[len(points)-1]
	from := mixture.MinIdle
	to := 1e6 * max(last.TTL, 1)
	for range 7 {
		grid := floats.LogSpan(make([]float64, 41), from, to)
		at := 0
		least := math.Inf(1)
		for i, idle := range grid {
			if u, misfit := fitLinear(points, idle); misfit < least {
				best = u
				least = misfit
				at = i
			}
		}
		from = grid[max(at-1, 0)]
		to = grid[min(at+1, len(grid)-1)]
	}
	if best.load(0) < 1.0001*best.load(last.TTL) { // the TTL makes no difference
		return uniformCaches{idle: 1, direct: best.load(last.TTL)}
	}
	if best.direct < 1e-6*last.QPS { // all that rounding left of none
		best.direct = 0
	}
	return best
}

func fitLinear(points []mixture.Point, idle float64) (u uniformCaches, misfit float64) {
	var cached, direct, target []float64
	for _, p := range points {
		cached = append(cached, 1/(p.TTL+idle)/p.Error)
		direct = append(direct, 1/p.Error)
		target = append(target, p.QPS/p.Error)
	}
	if len(points) == 2 {
		u = uniformCaches{caches: floats.Dot(cached, target) / floats.Dot(cached, cached), idle: idle}
	} else {
		weights := mixture.NonNegative([][]float64{cached, direct}, target)
		u = uniformCaches{caches: weights[0], idle: idle, direct: weights[1]}
	}
	for _, p := range points {
		off := (u.load(p.TTL) - p.QPS) / p.Error
		misfit += off * off
	}
	return u, misfit
}
