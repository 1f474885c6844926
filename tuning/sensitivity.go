package tuning

import (
	"errors"
	"fmt"
	"time"

	"github.com/spillway-dns/spillway/tuning/internal/sensitivity"
)

// SensitivityMethod is a way to share a prediction's uncertainty out among its inputs.
type SensitivityMethod string

// The methods, with the sample sizes of Wang's "Modeling and Predicting DNS Server Load".
const (
	// SensitivityEET takes elementary effects from 6,000 base samples, with 1,000 bootstraps.
	SensitivityEET SensitivityMethod = "eet"
	// SensitivityFAST is the Fourier amplitude sensitivity test, on 3,185 samples.
	SensitivityFAST SensitivityMethod = "fast"
	// SensitivitySobol takes main and total effects from 6,000 base samples, with 1,000 bootstraps.
	SensitivitySobol SensitivityMethod = "sobol"
)

// SensitivityStudy is a prediction from one measurement, whose two inputs are in doubt.
type SensitivityStudy struct {
	Method SensitivityMethod
	// Resolvers caches sent Load queries a second while the TTL was MeasuredTTL.
	Resolvers, Load float64
	MeasuredTTL     time.Duration
	// TTL is the one whose load is predicted.
	TTL time.Duration
	// Spread is how far each input may be off either way, evenly, as a share: 0.1 is 10%.
	Spread float64
	// Seed fixes the samples. FAST has no use for it.
	Seed uint64
}

// SensitivityResult is a predicted load and what it hangs on.
type SensitivityResult struct {
	// QPS is the prediction if neither input is off.
	QPS             float64
	Resolvers, Load SensitivityIndex
}

// SensitivityIndex is one input's influence. What the method does not give is nil.
type SensitivityIndex struct {
	// First is the share of the prediction's variance that the input causes by itself. Every method gives it.
	First *SensitivityEstimate
	// Total adds the share that it causes together with the other. Sobol gives it.
	Total *SensitivityEstimate
	// Mean and Deviation are of the elementary effects, in queries a second over the input's whole
	// range. EET gives them.
	Mean, Deviation *SensitivityEstimate
}

// SensitivityEstimate is a figure with its 95% bootstrap bounds. FAST has none, and sets both to Value.
type SensitivityEstimate struct{ Value, Low, High float64 }

// Analyze runs the study. The same study always gives the same result.
func (s SensitivityStudy) Analyze() (SensitivityResult, error) {
	const (
		inputs       = 2
		curveSamples = 3185
		baseSamples  = 6000
		resamples    = 1000
	)
	if err := s.check(); err != nil {
		return SensitivityResult{}, err
	}
	// The prediction is written without the clients' rate, which has no value where B·τ0 ≥ N.
	load := func(x []float64) float64 {
		n := s.Resolvers * (1 + s.Spread*(2*x[0]-1))
		b := s.Load * (1 + s.Spread*(2*x[1]-1))
		return n * b / (n + b*(s.TTL-s.MeasuredTTL).Seconds())
	}
	var indices [inputs]SensitivityIndex
	switch s.Method {
	case SensitivityFAST:
		for i, share := range sensitivity.FAST(load, inputs, curveSamples) {
			indices[i].First = &SensitivityEstimate{Value: share, Low: share, High: share}
		}
	case SensitivityEET, SensitivitySobol:
		radial := sensitivity.NewRadial(load, inputs, baseSamples, s.Seed)
		for i := range indices {
			indices[i].First = new(SensitivityEstimate(radial.First(i, resamples)))
			if s.Method == SensitivitySobol {
				indices[i].Total = new(SensitivityEstimate(radial.Total(i, resamples)))
				continue
			}
			mean, deviation := radial.Effects(i, resamples)
			indices[i].Mean = new(SensitivityEstimate(mean))
			indices[i].Deviation = new(SensitivityEstimate(deviation))
		}
	default:
		return SensitivityResult{}, fmt.Errorf("%q is not a method: they are eet, fast and sobol", s.Method)
	}
	return SensitivityResult{QPS: load([]float64{0.5, 0.5}), Resolvers: indices[0], Load: indices[1]}, nil
}

func (s SensitivityStudy) check() error {
	switch {
	case !(s.Resolvers >= 1 && s.Resolvers <= 1e12):
		return errors.New("the number of resolvers must be from 1 to 1e12")
	case !(s.Load >= 1e-9 && s.Load <= 1e12):
		return errors.New("the load must be from 1e-9 to 1e12 queries a second")
	case s.MeasuredTTL < 0 || s.TTL < 0:
		return errors.New("a TTL cannot be negative")
	case !(s.Spread >= 1e-6 && s.Spread < 1):
		return errors.New("the spread must be at least 0.0001% and below 100%")
	case s.Load*s.MeasuredTTL.Seconds() >= s.Resolvers:
		return fmt.Errorf("%.10g caches that keep a record for %gs ask fewer than %.4g times a second, not %.10g: "+
			"there are more of them, or some clients do not cache",
			s.Resolvers, s.MeasuredTTL.Seconds(), s.Resolvers/s.MeasuredTTL.Seconds(), s.Load)
	}
	// With a shorter TTL the prediction has a pole. Near it the variance is all in a corner that samples miss.
	const clearance = 0.99
	reach := s.Load * (s.MeasuredTTL - s.TTL).Seconds() / (s.Resolvers * clearance)
	widest := (1 - reach) / (1 + reach)
	if reach > 0 && s.Spread > widest {
		advice := "choose a longer TTL"
		if widest >= 0.001 {
			advice += fmt.Sprintf(", or a spread of at most %g%%", float64(int(widest*1000))/10)
		}
		return fmt.Errorf("the load at a TTL of %gs has no useful bound within this spread, "+
			"as the caches may have been asking as often as they could: %s", s.TTL.Seconds(), advice)
	}
	return nil
}
