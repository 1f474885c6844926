package mixture

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// NonNegative returns the weights, none below zero, with which the columns sum closest to target.
// It is Lawson and Hanson's active-set method, which gonum lacks.
func NonNegative(columns [][]float64, target []float64) []float64 {
	weights := make([]float64, len(columns))
	norms := make([]float64, len(columns))
	for j, column := range columns {
		norms[j] = floats.Norm(column, 2)
	}
	var active []int
	residual := slices.Clone(target)
	tolerance := 1e-12 * floats.Norm(target, 2)
	for range 3 * len(columns) {
		next := -1
		steepest := tolerance
		for j, column := range columns {
			slope := floats.Dot(column, residual) / norms[j]
			if slope > steepest && weights[j] == 0 {
				next = j
				steepest = slope
			}
		}
		if next < 0 || len(active) == len(target) {
			break
		}
		active = descend(columns, norms, target, append(active, next), weights)
		if weights[next] == 0 {
			break // rounding hides any further gain
		}
		copy(residual, target)
		for _, j := range active {
			floats.AddScaled(residual, -weights[j], columns[j])
		}
	}
	return weights
}

// descend moves weights to the least squares over the active columns, less those that reach zero on the way.
func descend(columns [][]float64, norms, target []float64, active []int, weights []float64) []int {
	for len(active) > 0 {
		basis := mat.NewDense(len(target), len(active), nil)
		for k, j := range active {
			for i, value := range columns[j] {
				basis.Set(i, k, value/norms[j])
			}
		}
		var free mat.VecDense
		if free.SolveVec(basis, mat.NewVecDense(len(target), target)) != nil {
			break
		}
		step := 1.0
		blocking := -1
		for k, j := range active {
			goal := free.AtVec(k) / norms[j]
			stepToZero := weights[j] / (weights[j] - goal)
			if goal < 0 && stepToZero < step {
				step = stepToZero
				blocking = j
			}
		}
		for k, j := range active {
			goal := free.AtVec(k) / norms[j]
			weights[j] = max(weights[j]+step*(goal-weights[j]), 0)
		}
		if blocking < 0 {
			break
		}
		weights[blocking] = 0
		active = slices.DeleteFunc(active, func(j int) bool { return weights[j] == 0 })
	}
	return active
}
