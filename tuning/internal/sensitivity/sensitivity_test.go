package sensitivity

import (
	"math"
	"testing"
)

// ishigami is sin x + 7 sin² y + 0.1 z⁴ sin x, from −π to π. Its indices are known in closed form.
func ishigami(u []float64) float64 {
	x := math.Pi * (2*u[0] - 1)
	y := math.Pi * (2*u[1] - 1)
	z := math.Pi * (2*u[2] - 1)
	return math.Sin(x)*(1+0.1*z*z*z*z) + 7*math.Sin(y)*math.Sin(y)
}

func ishigamiIndices() (first, total [3]float64) {
	pi4 := math.Pow(math.Pi, 4)
	x := (1 + 0.1*pi4/5) * (1 + 0.1*pi4/5) / 2
	y := 49.0 / 8
	xz := 0.01 * pi4 * pi4 * 8 / 225
	all := x + y + xz
	return [3]float64{x / all, y / all, 0}, [3]float64{(x + xz) / all, y / all, xz / all}
}

func TestIshigamiIndices(t *testing.T) {
	first, total := ishigamiIndices()
	radial := NewRadial(ishigami, 3, 6000, 1)
	fast := FAST(ishigami, 3, 3185)
	for i := range 3 {
		for _, c := range []struct {
			name              string
			got, want, within float64
		}{
			{"FAST", fast[i], first[i], 0.01},
			{"main effect", radial.First(i, 1).Value, first[i], 0.03},
			{"total effect", radial.Total(i, 1).Value, total[i], 0.03},
		} {
			t.Logf("%s of input %d: %.4f, exactly %.4f", c.name, i+1, c.got, c.want)
			if !(math.Abs(c.got-c.want) <= c.within) {
				t.Errorf("%s of input %d is off by more than %v", c.name, i+1, c.within)
			}
		}
	}
}

// The oracle integrates the slopes of the function's factors over a grid.
func TestIshigamiElementaryEffects(t *testing.T) {
	const cells = 600
	at := func(i int) float64 { return math.Pi * (2*(float64(i)+0.5)/cells - 1) }
	moments := func(g func(float64) float64) (mean, size, square float64) {
		for i := range cells {
			for j := range cells {
				a := at(i)
				b := at(j) + 1e-6
				slope := 2 * math.Pi * (g(b) - g(a)) / (b - a)
				mean += slope / cells / cells
				size += math.Abs(slope) / cells / cells
				square += slope * slope / cells / cells
			}
		}
		return mean, size, square
	}
	pi4 := math.Pow(math.Pi, 4)
	radial := NewRadial(ishigami, 3, 6000, 1)
	for i, c := range []struct {
		factor                         func(float64) float64
		restSize, restSquare, restMean float64
	}{
		{math.Sin, 1 + 0.1*pi4/5, 1 + 0.2*pi4/5 + 0.01*pi4*pi4/9, 1 + 0.1*pi4/5},
		{func(y float64) float64 { return 7 * math.Sin(y) * math.Sin(y) }, 1, 1, 1},
		{func(z float64) float64 { return 0.1 * z * z * z * z }, 2 / math.Pi, 0.5, 0},
	} {
		signed, size, square := moments(c.factor)
		wantMean := size * c.restSize
		wantDeviation := math.Sqrt(square*c.restSquare - signed*signed*c.restMean*c.restMean)
		mean, deviation := radial.Effects(i, 1)
		t.Logf("input %d: mean %.2f, exactly %.2f; deviation %.2f, exactly %.2f",
			i+1, mean.Value, wantMean, deviation.Value, wantDeviation)
		if !(math.Abs(mean.Value/wantMean-1) < 0.05 && math.Abs(deviation.Value/wantDeviation-1) < 0.05) {
			t.Errorf("input %d is off by more than 5%%", i+1)
		}
	}
}

func TestBoundsHoldTheTruth(t *testing.T) {
	first, total := ishigamiIndices()
	var held, trials int
	var widest float64
	for seed := range uint64(30) {
		radial := NewRadial(ishigami, 3, 500, seed)
		for i := range 3 {
			for truth, e := range map[*float64]Estimate{
				&first[i]: radial.First(i, 200),
				&total[i]: radial.Total(i, 200),
			} {
				trials++
				if e.Low <= *truth && *truth <= e.High {
					held++
				}
				widest = max(widest, e.High-e.Low)
			}
		}
	}
	t.Logf("%d of %d bounds hold the truth; the widest spans %.2f", held, trials, widest)
	if held < trials*9/10 || widest > 0.35 {
		t.Error("the bounds are too narrow or too wide")
	}
}

func TestAConstantHasNoSensitivity(t *testing.T) {
	flat := func([]float64) float64 { return 0 }
	radial := NewRadial(flat, 2, 100, 1)
	mean, deviation := radial.Effects(0, 10)
	got := [...]Estimate{radial.First(0, 10), radial.Total(0, 10), mean, deviation, {Value: FAST(flat, 2, 100)[0]}}
	if got != [5]Estimate{} {
		t.Errorf("got %v", got)
	}
}
