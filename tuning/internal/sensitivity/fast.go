package sensitivity

import "math"

// maxHarmonics bounds the work. An input's wave is triangular, so its harmonics fade as their fourth power.
const maxHarmonics = 16

// FAST returns the share of f's variance that each input causes by itself. It swings every input at
// its own frequency along one closed curve, and sums the power at that frequency's harmonics. The
// curve is fixed and its points depend on each other, so there is no seed and nothing to bootstrap.
// It needs at least 10 to the power of inputs samples.
func FAST(f Func, inputs, samples int) []float64 {
	// Each frequency is ratio times the last, so harmonics below half of ratio stay clear of the
	// other inputs, of their low-order interactions and of the Nyquist limit.
	ratio := int(math.Pow(float64(samples), 1/float64(inputs)))
	harmonics := min((ratio-1)/2, maxHarmonics)
	frequencies := []int{1}
	for i := 1; i < inputs; i++ {
		frequencies = append(frequencies, frequencies[i-1]*ratio)
	}
	angle := func(frequency, j int) float64 {
		return 2 * math.Pi * math.Mod(float64(frequency)*float64(j)/float64(samples), 1)
	}

	n := float64(samples)
	x := make([]float64, inputs)
	values := make([]float64, samples)
	var mean, variance float64
	for j := range values {
		for i, frequency := range frequencies {
			x[i] = 0.5 + math.Asin(math.Sin(angle(frequency, j)))/math.Pi
		}
		values[j] = f(x)
		mean += values[j] / n
	}
	for j := range values {
		values[j] -= mean
		variance += values[j] * values[j] / n
	}

	shares := make([]float64, inputs)
	if variance == 0 {
		return shares
	}
	for i, frequency := range frequencies {
		for harmonic := 1; harmonic <= harmonics; harmonic++ {
			var a, b float64
			for j, value := range values {
				sin, cos := math.Sincos(angle(harmonic*frequency, j))
				a += value * cos / n
				b += value * sin / n
			}
			shares[i] += 2 * (a*a + b*b) / variance
		}
	}
	return shares
}
