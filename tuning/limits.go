package tuning

import (
	"fmt"
	"slices"
	"sort"
	"time"
)

const (
	// Headroom over the smallest limit that would do, in percent. The first covers an uneven split
	// between replicas and a brief stall; the second leaves the limit room to climb.
	startHeadroom = 15
	maxHeadroom   = 20
	// maxCredit is how many of those points are left off where they would cover nothing, or cover it twice.
	maxCredit = 10
	// maxExcess is by how many percent a limit may exceed what its verification needed.
	maxExcess = 30
	// lowestLimit is BIND's default. Nothing is gained below it.
	lowestLimit = 10
)

// chooseLimits sets the two limits for the TTLs that have been chosen, and explains them.
func (r *Recommendation) chooseLimits(fitted model, m Measurement, p Policy) (reason string) {
	smallest := fitted.smallestLimit(r.Settings.TTLs, p)
	needed := 0.0
	if m.Replicas != 1 || p.Trim { // nothing else uses this second search
		needed = fitted.needed(r.Settings.TTLs, p)
	}
	credit := maxCredit // for a lone replica, which has no split to be uneven
	if m.Replicas != 1 {
		credit = evenness(smallest, needed)
	}
	queries, _ := m.totals()
	spill := float64(m.Spilled) / float64(queries)
	now := p.Current
	missed := spill > p.MaxSpill
	if missed {
		r.Missed = append(r.Missed, fmt.Sprintf("%.3g%% of the queries spilled, which is over %.4g%%",
			100*spill, 100*p.MaxSpill))
	}
	if missed && now != nil { // whatever the model says, the limit that it started with is too low
		smallest = max(smallest, now.ClientsPerQuery+1)
		if p.Refine { // and that one had its headroom, which must not compound
			credit = maxCredit
		}
	}
	start := p.padded(smallest, startHeadroom-credit)
	top := p.padded(smallest, maxHeadroom-credit)
	currentWillDo := !missed && p.allowsCurrentLimits()
	if currentWillDo && p.Trim {
		if start, top, lower := p.trimmed(smallest, int(needed)); lower {
			r.Settings.ClientsPerQuery = start
			r.Settings.MaxClientsPerQuery = top
			return fmt.Sprintf("The limits come down from %d and %d, "+
				"since the demand that was measured needed only %d; the model's smallest is %d.",
				now.ClientsPerQuery, now.MaxClientsPerQuery, int(needed), smallest)
		}
	}
	if currentWillDo && (p.Refine || p.currentLimitsNear(smallest, start, top)) {
		r.Settings.ClientsPerQuery = now.ClientsPerQuery
		r.Settings.MaxClientsPerQuery = now.MaxClientsPerQuery
		return fmt.Sprintf("The limits of %d and %d stay: "+
			"they spill at most %.4g%%, and the smallest that would is %d.",
			now.ClientsPerQuery, now.MaxClientsPerQuery, 100*p.MaxSpill, smallest)
	}
	r.Settings.ClientsPerQuery = start
	r.Settings.MaxClientsPerQuery = top
	if smallest > p.Ceiling {
		r.Met = false
		return fmt.Sprintf("No limit up to the ceiling of %d keeps the spill within %.4g%% (predicted there: %.3g%%).",
			p.Ceiling, 100*p.MaxSpill, 100*fitted.spill(p.Ceiling, r.Settings.TTLs))
	}
	return fmt.Sprintf("A limit of %d is the smallest that spills at most %.4g%% at the peak rate; "+
		"clientsPerQuery adds %d%% headroom and maxClientsPerQuery %d%%, within %d to %d.",
		smallest, 100*p.MaxSpill, startHeadroom-credit, maxHeadroom-credit, min(lowestLimit, p.Ceiling), p.Ceiling)
}

// allowsCurrentLimits reports whether limits are in force, and within the ceiling.
func (p Policy) allowsCurrentLimits() bool {
	now := p.Current
	return now != nil && now.ClientsPerQuery > 0 && now.MaxClientsPerQuery > 0 && now.MaxClientsPerQuery <= p.Ceiling
}

// currentLimitsNear reports whether the limits in force are enough, and too near the new ones to be worth changing.
func (p Policy) currentLimitsNear(smallest, start, top int) bool {
	now := p.Current
	return smallest <= now.ClientsPerQuery && p.near(now.ClientsPerQuery, start) && p.near(now.MaxClientsPerQuery, top)
}

// smallestLimit is past the ceiling if no limit within it will do.
func (m model) smallestLimit(ttls map[string]time.Duration, p Policy) int {
	return 1 + sort.Search(p.Ceiling, func(i int) bool { return m.spill(i+1, ttls) <= p.MaxSpill })
}

// needed is the limit that the measured demand alone calls for at the peak rate. It is zero if none was measured.
func (m model) needed(ttls map[string]time.Duration, p Policy) float64 {
	measured := slices.Clone(m)
	peakToMean := 1.0
	for i, c := range m {
		if len(c.demand) == 0 && c.fetched > 0 {
			return 0
		}
		measured[i].delays = nil
		peakToMean = max(peakToMean, c.rate*c.duration/c.queries) // with no delays, the formula spills nothing
	}
	return float64(measured.smallestLimit(ttls, p)) * peakToMean
}

// evenness is by how many percent smallest exceeds needed, up to maxCredit. That happens when clients
// come more evenly than the Poisson formula has them.
func evenness(smallest int, needed float64) int {
	if needed == 0 {
		return 0
	}
	percent := int(100 * (float64(smallest)/needed - 1))
	return min(max(percent, 0), maxCredit)
}

// padded adds headroom to a limit, and keeps it within what may be recommended.
func (p Policy) padded(limit, percent int) int {
	roundedUp := (limit*(100+percent) + 99) / 100
	return min(max(roundedUp, lowestLimit), p.Ceiling)
}

// trimmed returns lower limits if the current ones exceed what was needed by over maxExcess, and those
// would not. They keep a margin over smallest, so that one run's good luck cannot bring them too low.
func (p Policy) trimmed(smallest, needed int) (start, top int, lower bool) {
	start = max(p.padded(smallest, startHeadroom-maxCredit), p.padded(needed, startHeadroom))
	start = min(start, p.Current.ClientsPerQuery)
	top = max(start, p.padded(needed, maxHeadroom))
	bound := needed * (100 + maxExcess) / 100
	return start, top, p.Current.MaxClientsPerQuery > bound && top <= bound
}
