// Package forecast is the work of spillway predict: it fits what a server saw, and writes the result
// for people or programs. It must not read input, which is for package observed, or hold a model of
// its own, which is for package tuning.
package forecast

import (
	"cmp"
	"slices"
	"time"

	"github.com/spillway-dns/spillway/internal/predict/observed"
	"github.com/spillway-dns/spillway/tuning"
)

// Request is what is asked of the data.
type Request struct {
	// Source names the data.
	Source string
	// Method is empty for the best that the data allows.
	Method tuning.Estimator
	Noise  float64
	// TTLs is empty for a few common ones.
	TTLs []time.Duration
	// CurrentTTL is the one in force, or nil for the longest that was measured.
	CurrentTTL *time.Duration
	// BudgetQPS and Cutover may be zero.
	BudgetQPS float64
	Cutover   time.Time
}

// Forecast is the result. Its JSON is the command's, and so a promise.
type Forecast struct {
	Method      tuning.Estimator `json:"method"`
	Summary     string           `json:"summary"`
	Measured    []Measured       `json:"measured"`
	Predictions []Prediction     `json:"predictions"`
	Budget      *Budget          `json:"budget,omitempty"`
	Migration   *Migration       `json:"migration,omitempty"`
	Warnings    []string         `json:"warnings,omitempty"`

	source string
	curve  *tuning.Curve
}

// Measured is a load that was seen.
type Measured struct {
	TTLSeconds int64   `json:"ttlSeconds"`
	QPS        float64 `json:"qps"`
}

// Prediction is the load under one TTL, with its 90% interval.
type Prediction struct {
	TTLSeconds  int64   `json:"ttlSeconds"`
	QPS         float64 `json:"qps"`
	Low         float64 `json:"low"`
	High        float64 `json:"high"`
	Uncertainty string  `json:"uncertainty"`
}

// Budget has the shortest TTLs whose load fits. Each is nil if there is none.
type Budget struct {
	QPS float64 `json:"qps"`
	// TTLSeconds goes by the estimate, and SafeTTLSeconds by the top of the interval.
	TTLSeconds     *int64 `json:"ttlSeconds"`
	SafeTTLSeconds *int64 `json:"safeTTLSeconds"`
}

// Migration is a plan to lower the TTL ahead of a change.
type Migration struct {
	FromTTLSeconds int64 `json:"fromTTLSeconds"`
	ToTTLSeconds   int64 `json:"toTTLSeconds"`
	// LeadSeconds is how long before the change the TTL must be lowered, and LowerBy when that is.
	LeadSeconds int64     `json:"leadSeconds"`
	LowerBy     time.Time `json:"lowerBy,omitzero"`
	Cutover     time.Time `json:"cutover,omitzero"`
	Load        []Stage   `json:"load"`
}

// Stage is the load some time after the TTL was lowered.
type Stage struct {
	AfterSeconds int64   `json:"afterSeconds"`
	QPS          float64 `json:"qps"`
	Low          float64 `json:"low"`
	High         float64 `json:"high"`
}

// longestTTL is a week, beyond which caches keep nothing (RFC 8767, section 4).
const longestTTL = 7 * 24 * time.Hour

// commonTTLs are predicted if no others are asked for.
var commonTTLs = []time.Duration{
	5 * time.Second, 30 * time.Second, time.Minute, 5 * time.Minute, time.Hour, 24 * time.Hour,
}

func seconds(d time.Duration) int64 { return int64(d / time.Second) }

// New fits the data, and predicts what the request asks for.
func New(data observed.Data, r Request) (*Forecast, error) {
	totals := slices.Clone(data.Totals)
	if data.Log != nil {
		totals = append(totals, data.Log.Total())
	}
	slices.SortStableFunc(totals, func(a, b tuning.Observation) int { return cmp.Compare(a.TTL, b.TTL) })
	f := &Forecast{source: r.Source}
	for i, o := range totals {
		totals[i].Noise = r.Noise
		f.Measured = append(f.Measured, Measured{TTLSeconds: seconds(o.TTL), QPS: o.QPS})
	}
	current := totals[len(totals)-1].TTL
	if r.CurrentTTL != nil {
		current = *r.CurrentTTL
	}
	curve, err := fit(data, totals, current, r)
	if err != nil {
		return nil, err
	}
	f.curve = curve
	f.Method = curve.Estimator
	f.Summary = curve.Summary
	f.Warnings = slices.Concat(data.Warnings, curve.Warnings)

	ttls := r.TTLs
	target := current
	if r.BudgetQPS > 0 {
		f.Budget = f.budget(r.BudgetQPS)
		if len(ttls) == 0 && f.Budget.TTLSeconds != nil {
			ttls = []time.Duration{time.Duration(*f.Budget.TTLSeconds) * time.Second}
		}
	}
	if len(ttls) > 0 {
		target = slices.Min(ttls)
	} else {
		ttls = commonTTLs
	}
	f.predict(ttls, totals[0].TTL)
	if target < current {
		f.Migration = f.migration(current, target, r.Cutover)
	} else if !r.Cutover.IsZero() {
		f.Warnings = append(f.Warnings,
			"There is no plan for the cutover, since no TTL below the one in force was asked for.")
	}
	return f, nil
}

// predict adds a Prediction for each TTL, and a warning if one below those measured is in much doubt.
func (f *Forecast) predict(ttls []time.Duration, shortestMeasured time.Duration) {
	var doubtful bool
	for _, ttl := range ttls {
		e := f.curve.At(ttl)
		f.Predictions = append(f.Predictions, Prediction{
			TTLSeconds:  seconds(ttl),
			QPS:         e.QPS,
			Low:         e.Low,
			High:        e.High,
			Uncertainty: f.curve.Uncertainty(ttl),
		})
		if ttl < shortestMeasured && e.High > 1.25*e.QPS {
			doubtful = true
		}
	}
	if doubtful && f.Method != tuning.QueryGaps {
		f.Warnings = append(f.Warnings, "Below the measured TTLs this model tends to underestimate, "+
			"so plan for the top of the interval. The gap estimator, from a query log, narrows it.")
	}
}

func (f *Forecast) budget(qps float64) *Budget {
	found := func(ttl time.Duration, fits bool) *int64 {
		if !fits {
			return nil
		}
		return new(seconds(ttl))
	}
	policy := tuning.TTLPolicy{Min: time.Second, Max: longestTTL, BudgetQPS: qps}
	return &Budget{
		QPS:            qps,
		TTLSeconds:     found(f.curve.ShortestTTL(policy)),
		SafeTTLSeconds: found(f.curve.ShortestSafeTTL(policy)),
	}
}

// migration rests on this: a cache takes up the new TTL when its old answer expires, and those
// expiries are spread evenly over the old TTL.
func (f *Forecast) migration(from, to time.Duration, cutover time.Time) *Migration {
	m := &Migration{
		FromTTLSeconds: seconds(from),
		ToTTLSeconds:   seconds(to),
		LeadSeconds:    seconds(from),
		Cutover:        cutover,
	}
	if !cutover.IsZero() {
		m.LowerBy = cutover.Add(-from)
	}
	before := f.curve.At(from)
	after := f.curve.At(to)
	for _, elapsed := range slices.Compact([]int64{0, m.LeadSeconds / 2, m.LeadSeconds}) {
		share := float64(elapsed) / float64(m.LeadSeconds)
		mix := func(a, b float64) float64 { return (1-share)*a + share*b }
		m.Load = append(m.Load, Stage{
			AfterSeconds: elapsed,
			QPS:          mix(before.QPS, after.QPS),
			Low:          mix(before.Low, after.Low),
			High:         mix(before.High, after.High),
		})
	}
	return m
}
