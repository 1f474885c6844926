package forecast

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spillway-dns/spillway/internal/predict/observed"
	"github.com/spillway-dns/spillway/tuning"
)

// ParseMethod reads the name of an estimator. That of the best for the data, auto, gives the empty one.
func ParseMethod(text string) (tuning.Estimator, error) {
	switch method := tuning.Estimator(text); method {
	case tuning.OneMeasurement, tuning.TwoMeasurements, tuning.ThreeMeasurements, tuning.QueryGaps:
		return method, nil
	case "auto":
		return "", nil
	}
	return "", errors.New("the methods are auto, one, two, three and gap")
}

func title(method tuning.Estimator) string {
	switch method {
	case tuning.OneMeasurement:
		return "the uniform model, from one measurement"
	case tuning.TwoMeasurements:
		return "the uniform model, from two measurements"
	case tuning.ThreeMeasurements:
		return "the uniform model, from three or more measurements"
	default:
		return "the gap estimator, from each requestor's times between queries"
	}
}

// fit uses the method asked for, or else the best that the data allows. Totals are in the order of TTL.
func fit(data observed.Data, totals []tuning.Observation, current time.Duration, r Request) (*tuning.Curve, error) {
	if data.Log != nil && (r.Method == "" || r.Method == tuning.QueryGaps) {
		return data.Log.Fit()
	}
	sameTTL := func(a, b tuning.Observation) bool { return a.TTL == b.TTL }
	ttls := len(slices.CompactFunc(slices.Clone(totals), sameTTL))
	only := func(ttls ...time.Duration) []tuning.Observation {
		return slices.DeleteFunc(slices.Clone(totals), func(o tuning.Observation) bool {
			return !slices.Contains(ttls, o.TTL)
		})
	}
	switch {
	case r.Method == tuning.QueryGaps:
		return nil, errors.New("the method gap needs a log with the time of each query, and this is a table of loads")
	case r.Method == tuning.TwoMeasurements && ttls < 2, r.Method == tuning.ThreeMeasurements && ttls < 3:
		return nil, fmt.Errorf("the method %s needs loads at %[1]s different TTLs, and the data has %d", r.Method, ttls)
	case r.Method == tuning.OneMeasurement:
		totals = only(current)
		if len(totals) == 0 {
			return nil, fmt.Errorf("the table has no row at the measured TTL of %gs", current.Seconds())
		}
	case data.Rates != nil && (ttls == 2 || r.Method == tuning.TwoMeasurements):
		rates := *data.Rates
		rates.Noise = r.Noise
		return tuning.FitRequestors(rates)
	case r.Method == tuning.TwoMeasurements:
		totals = only(totals[0].TTL, totals[len(totals)-1].TTL)
	}
	return tuning.FitTotals(totals)
}
