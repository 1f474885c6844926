package plot

import (
	"math"
	"slices"
	"strconv"

	"github.com/go-analyze/charts/chartdraw"
)

// Axis runs from zero, unless it is logarithmic.
type Axis struct {
	Label string
	Log   bool
	// Include is values that it must span, besides those of the series.
	Include []float64
}

func (a Axis) holds(value float64) bool {
	return !math.IsInf(value, 0) && (value > 0 || (value == 0 && !a.Log))
}

func (a Axis) place(value float64) float64 {
	if a.Log {
		return math.Log10(value)
	}
	return value
}

// extent is the lowest and the highest value to show, or nothing.
func (a Axis) extent(values []float64) []float64 {
	values = slices.DeleteFunc(slices.Concat(values, a.Include), func(v float64) bool { return !a.holds(v) })
	if len(values) == 0 {
		return nil
	}
	return []float64{slices.Min(values), slices.Max(values)}
}

// ticks are round numbers, at least two, whose first and last enclose the values.
func (a Axis) ticks(values []float64) (ticks []chartdraw.Tick) {
	low, high := 1.0, 1.0
	if extent := a.extent(values); extent != nil && extent[1] > 0 {
		low = extent[0]
		high = extent[1]
	}
	for _, value := range a.steps(low, high) {
		ticks = append(ticks, chartdraw.Tick{Value: a.place(value), Label: label(value)})
	}
	return ticks
}

func (a Axis) steps(low, high float64) (steps []float64) {
	if !a.Log {
		step := roundSteps(high/7, high, 1, 2, 5)[1]
		count := int(math.Ceil(high/step-1e-9)) + 1
		for i := range count {
			steps = append(steps, float64(i)*step)
		}
		return steps
	}
	steps = roundSteps(low, high, 1, 2, 5)
	if len(steps) > 9 {
		return roundSteps(low, high, 1)
	}
	return steps
}

// roundSteps lists the multiples of powers of ten from the last that is at most low to the next that is at least high.
func roundSteps(low, high float64, multiples ...float64) (steps []float64) {
	for power := math.Floor(math.Log10(low)) - 1; ; power++ {
		for _, multiple := range multiples {
			value := multiple * math.Pow(10, power)
			if value <= low*(1+1e-9) {
				steps = steps[:0]
			}
			steps = append(steps, value)
			if len(steps) > 1 && value >= high*(1-1e-9) {
				return steps
			}
		}
	}
}

func label(value float64) string {
	suffix := ""
	switch {
	case value >= 1e6:
		value /= 1e6
		suffix = "M"
	case value >= 1e3:
		value /= 1e3
		suffix = "k"
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', 6, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64) + suffix
}
