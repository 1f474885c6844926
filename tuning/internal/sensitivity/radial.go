// Package sensitivity tells how much of a function's variation is due to each of its inputs, by
// elementary effects, by the Fourier amplitude sensitivity test and by Sobol's variance decomposition.
// It must know nothing of DNS, and must give the same result for the same seed.
package sensitivity

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Func is a function of inputs that are independent and uniform from 0 to 1. It must not keep x.
type Func func(x []float64) float64

// Radial is a function's values at pairs of points A and B from a Latin hypercube, and at each with
// one input at a time taken from the other. Elementary effects and Sobol's indices are both read from it.
type Radial struct {
	gaps  []float64 // f(B) − f(A)
	moves [][]move  // by input
	rand  *rand.Rand
}

// move is one input's step from A to B, and the function's change with the other inputs at A and at B.
type move struct{ step, atA, atB float64 }

// NewRadial evaluates f 2 × samples × (inputs + 1) times. The result is for use by one goroutine.
func NewRadial(f Func, inputs, samples int, seed uint64) *Radial {
	r := &Radial{moves: make([][]move, inputs), rand: rand.New(rand.NewPCG(seed, 0))}
	for _, point := range latinHypercube(r.rand, 2*inputs, samples) {
		a := point[:inputs]
		b := point[inputs:]
		fa := f(a)
		fb := f(b)
		r.gaps = append(r.gaps, fb-fa)
		for i := range inputs {
			a[i], b[i] = b[i], a[i]
			r.moves[i] = append(r.moves[i], move{step: a[i] - b[i], atA: f(a) - fa, atB: fb - f(b)})
			a[i], b[i] = b[i], a[i]
		}
	}
	return r
}

// latinHypercube puts one point in each of as many equal slices of every axis.
func latinHypercube(random *rand.Rand, axes, count int) [][]float64 {
	points := make([][]float64, count)
	for range axes {
		for j, slice := range random.Perm(count) {
			points[j] = append(points[j], (float64(slice)+random.Float64())/float64(count))
		}
	}
	return points
}

// Estimate is a figure with its 95% bootstrap bounds.
type Estimate struct{ Value, Low, High float64 }

// bootstrap takes a statistic of all the samples, and of as many drawn again with replacement.
func (r *Radial) bootstrap(resamples int, statistic func(rows []int) float64) Estimate {
	rows := make([]int, len(r.gaps))
	for j := range rows {
		rows[j] = j
	}
	value := statistic(rows)
	again := make([]float64, resamples)
	for k := range again {
		for j := range rows {
			rows[j] = r.rand.IntN(len(rows))
		}
		again[k] = statistic(rows)
	}
	slices.Sort(again)
	tail := resamples / 40
	return Estimate{Value: value, Low: again[tail], High: again[resamples-1-tail]}
}

// First is the share of the variance that an input causes by itself.
func (r *Radial) First(input, resamples int) Estimate {
	return r.share(input, resamples, func(m move) float64 { return 2 * m.atA * m.atB })
}

// Total adds the share that it causes together with others.
func (r *Radial) Total(input, resamples int) Estimate {
	return r.share(input, resamples, func(m move) float64 { return m.atA*m.atA + m.atB*m.atB })
}

// share divides the sum of term by that of two squared gaps, whose mean is four times the variance.
// Taking both from the same four points cancels much of their noise, and keeps First at or below Total.
func (r *Radial) share(input, resamples int, term func(move) float64) Estimate {
	return r.bootstrap(resamples, func(rows []int) float64 {
		var part, whole float64
		for _, j := range rows {
			m := r.moves[input][j]
			gap := r.gaps[j]
			swapped := m.atA + m.atB - gap
			part += term(m)
			whole = whole + gap*gap + swapped*swapped
		}
		if whole == 0 {
			return 0
		}
		return part / whole
	})
}

// Effects returns the mean size and the standard deviation of an input's elementary effects: the
// slopes of its moves, as change in the function over the input's whole range.
func (r *Radial) Effects(input, resamples int) (mean, deviation Estimate) {
	slopes := make([]float64, len(r.gaps))
	for j, m := range r.moves[input] {
		if m.step != 0 {
			slopes[j] = m.atA / m.step
		}
	}
	n := float64(len(slopes))
	mean = r.bootstrap(resamples, func(rows []int) (size float64) {
		for _, j := range rows {
			size += math.Abs(slopes[j])
		}
		return size / n
	})
	deviation = r.bootstrap(resamples, func(rows []int) float64 {
		var sum, squares float64
		for _, j := range rows {
			d := slopes[j] - slopes[0] // any slope is near enough to the mean to keep the digits
			sum += d
			squares += d * d
		}
		return math.Sqrt(max(squares-sum*sum/n, 0) / (n - 1))
	})
	return mean, deviation
}
