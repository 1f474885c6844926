package tuning

import (
	"errors"
	"fmt"
	"sort"
	"strings"
	"time"
)

const (
	// Headroom over the smallest limit that would do, in percent. The first covers an uneven split
	// between replicas and a brief stall; the second leaves the limit room to climb.
	startHeadroom = 15
	maxHeadroom   = 25
	// lowestLimit is BIND's default. Nothing is gained below it.
	lowestLimit = 10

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
	r := Recommendation{Settings: Settings{TTLs: map[string]time.Duration{}}, Met: true}
	var reasons []string
	for _, p := range policy.TTLs {
		reasons = append(reasons, r.chooseTTL(fitted, p))
	}
	reasons = append(reasons, r.chooseLimits(fitted, policy))
	r.Prediction, r.Reason = fitted.predict(r.Settings), strings.Join(reasons, " ")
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

func (m Measurement) check() error {
	var queries, fetches uint64
	for _, s := range m.Samples {
		queries, fetches = queries+s.Queries, fetches+s.Fetches
	}
	if m.Duration < minDuration || queries < minQueries || fetches < minFetches {
		return fmt.Errorf("%w: the pool saw %d queries and %d fetches in %s, and tuning needs %d, %d and %s",
			ErrTooShort, queries, fetches, m.Duration, minQueries, minFetches, minDuration)
	}
	return nil
}

func (r *Recommendation) chooseTTL(fitted model, p TTLPolicy) (reason string) {
	var zone model
	for _, c := range fitted {
		if c.zone == p.Zone {
			zone = append(zone, c)
		}
	}
	if len(zone) == 0 {
		return fmt.Sprintf("The test sent nothing for %s, so no TTL is recommended for it.", p.Zone)
	}
	load := func(ttl time.Duration) float64 {
		return zone.predict(Settings{TTLs: map[string]time.Duration{p.Zone: ttl}}).UpstreamQPS
	}
	ttl, fits := shortest(p, load)
	r.Settings.TTLs[p.Zone], r.Met = ttl, r.Met && fits
	reason = fmt.Sprintf("A TTL of %ds is the shortest allowed for %s that fits its budget of %g qps upstream (predicted: %.1f).",
		ttl/time.Second, p.Zone, p.BudgetQPS, load(ttl))
	if !fits {
		reason = fmt.Sprintf("No TTL allowed for %s fits its budget of %g qps upstream; %ds comes closest (predicted: %.1f).",
			p.Zone, p.BudgetQPS, ttl/time.Second, load(ttl))
	}
	if ttl.Seconds() > zone[0].duration {
		reason += " That is longer than the test, so the load of rare names may be overstated."
	}
	return reason
}

// shortest returns the shortest TTL that fits the budget, or else the one with the least load.
// Load falls as the TTL rises, except where prefetch sets in, so the TTLs below that are tried in turn.
func shortest(p TTLPolicy, load func(time.Duration) float64) (ttl time.Duration, fits bool) {
	least := p.Max
	for ttl = p.Min; ttl < p.Max && ttl.Seconds() < prefetchMinTTL; ttl += time.Second {
		if load(ttl) <= p.BudgetQPS {
			return ttl, true
		} else if load(ttl) < load(least) {
			least = ttl
		}
	}
	if load(p.Max) > p.BudgetQPS {
		return least, false
	}
	steps := sort.Search(int((p.Max-ttl)/time.Second), func(i int) bool { return load(ttl+time.Duration(i)*time.Second) <= p.BudgetQPS })
	return ttl + time.Duration(steps)*time.Second, true
}

func (r *Recommendation) chooseLimits(fitted model, p Policy) (reason string) {
	smallest := 1 + sort.Search(p.Ceiling, func(i int) bool { return fitted.spill(i+1, r.Settings.TTLs) <= p.MaxSpill })
	padded := func(percent int) int { return min(max((smallest*(100+percent)+99)/100, lowestLimit), p.Ceiling) }
	r.Settings.ClientsPerQuery, r.Settings.MaxClientsPerQuery = padded(startHeadroom), padded(maxHeadroom)
	if smallest > p.Ceiling {
		r.Met = false
		return fmt.Sprintf("No limit up to the ceiling of %d keeps the spill within %.4g%% (predicted there: %.3g%%).",
			p.Ceiling, 100*p.MaxSpill, 100*fitted.spill(p.Ceiling, r.Settings.TTLs))
	}
	return fmt.Sprintf("A limit of %d is the smallest that spills at most %.4g%% at the peak rate; "+
		"clientsPerQuery adds %d%% headroom and maxClientsPerQuery %d%%, within %d to %d.",
		smallest, 100*p.MaxSpill, startHeadroom, maxHeadroom, min(lowestLimit, p.Ceiling), p.Ceiling)
}
