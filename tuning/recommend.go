package tuning

import (
	"errors"
	"fmt"
	"math"
	"sort"
	"strings"
	"time"

	"github.com/spillway-dns/spillway/internal/dns/prefetch"
)

const (
	minDuration = 2 * time.Second
	minQueries  = 100
	minFetches  = 3
)

// ErrTooShort means that a measurement holds too little to recommend from.
var ErrTooShort = errors.New("too short to know")

// Policy is what the user wants of a recommendation.
type Policy struct {
	// MaxSpill is the share of queries that may spill.
	MaxSpill float64
	// Ceiling is the highest limit that may be recommended, at least one.
	Ceiling int
	TTLs    []TTLPolicy

	// Current, if set, is the settings that were measured. One that met its target stays, unless the
	// change would be by at least the share MinChange. With Refine, it stays in any case.
	Current   *Settings
	MinChange float64
	Refine    bool
	// Trim overrides both for limits that are over 30% above what the measured demand needed.
	Trim bool

	// Curves, by zone, give the load at the peak rate in place of the measurement's names.
	Curves map[string]*Curve
}

// TTLPolicy lets one zone's TTL be tuned.
type TTLPolicy struct {
	Zone string
	// Min and Max are in whole seconds, from one.
	Min, Max time.Duration
	// BudgetQPS is the most fetches a second that the whole pool should make for the zone.
	BudgetQPS float64
}

// Recommendation is the settings that meet a policy, or come closest to it.
type Recommendation struct {
	// Settings has a TTL for each of the policy's zones that was measured.
	Settings   Settings
	Prediction Prediction
	// Loads has the same zones as Settings.
	Loads map[string]ZoneLoad
	// Missed says how the settings that were measured fell short of the policy, if they did.
	Missed []string
	// Met is false if the spill or a zone's load is predicted to exceed what the policy allows.
	Met bool
	// Reason explains each value in a sentence.
	Reason string
}

// Recommend picks the shortest TTLs that fit their budgets, and then the smallest limits that keep
// the spill within bounds at those TTLs, plus headroom.
func Recommend(m Measurement, policy Policy) (Recommendation, error) {
	if err := errors.Join(policy.check(), m.check()); err != nil {
		return Recommendation{}, err
	}
	fitted := fit(m)
	r := Recommendation{
		Settings: Settings{TTLs: map[string]time.Duration{}},
		Loads:    map[string]ZoneLoad{},
		Met:      true,
	}
	var reasons []string
	for _, p := range policy.TTLs {
		reasons = append(reasons, r.chooseTTL(fitted.of(p.Zone), p, policy))
	}
	reasons = append(reasons, r.chooseLimits(fitted, m, policy))
	r.Prediction = fitted.predict(r.Settings)
	r.Reason = strings.Join(reasons, " ")
	for _, p := range policy.TTLs {
		if load, measured := r.Loads[p.Zone]; measured && policy.Curves[p.Zone] != nil {
			modelled := fitted.of(p.Zone).predict(r.Settings).UpstreamQPS
			r.Prediction.UpstreamQPS += load.QPS - modelled // the curve's load takes the model's place
		}
	}
	return r, nil
}

func (p Policy) check() error {
	if p.Ceiling < 1 || !(p.MaxSpill >= 0) {
		return errors.New("the policy needs a ceiling of at least 1 and a spill of at least 0")
	}
	for _, t := range p.TTLs {
		if t.Min < time.Second || t.Max < t.Min {
			return fmt.Errorf("the TTL bounds of %s must be at least 1s, with min at most max", t.Zone)
		}
	}
	return nil
}

func (m Measurement) totals() (queries, fetches uint64) {
	for _, s := range m.Samples {
		queries += s.Queries
		fetches += s.Fetches
	}
	return queries, fetches
}

func (m Measurement) check() error {
	queries, fetches := m.totals()
	if m.Duration < minDuration || queries < minQueries || fetches < minFetches {
		return fmt.Errorf("%w: the pool saw %d queries and %d fetches in %s, and tuning needs %d, %d and %s",
			ErrTooShort, queries, fetches, m.Duration, minQueries, minFetches, minDuration)
	}
	return nil
}

// shortest returns the shortest TTL that fits the budget, or else the one with the least load.
// Load falls as the TTL rises, except where prefetch sets in, so the TTLs below that are tried in turn.
func shortest(p TTLPolicy, load func(time.Duration) float64) (ttl time.Duration, fits bool) {
	least := p.Max
	for ttl = p.Min; ttl < p.Max && ttl.Seconds() < prefetch.MinTTL; ttl += time.Second {
		if load(ttl) <= p.BudgetQPS {
			return ttl, true
		}
		if load(ttl) < load(least) {
			least = ttl
		}
	}
	if load(p.Max) > p.BudgetQPS {
		return least, false
	}
	steps := sort.Search(int((p.Max-ttl)/time.Second), func(i int) bool {
		return load(ttl+time.Duration(i)*time.Second) <= p.BudgetQPS
	})
	return ttl + time.Duration(steps)*time.Second, true
}

// near reports whether a change would be too small to be worth making.
func (p Policy) near(now, next int) bool {
	return math.Abs(float64(next-now)) < p.MinChange*float64(now)
}
