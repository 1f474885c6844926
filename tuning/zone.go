package tuning

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"
)

const (
	// A measurement shows a TTL's load directly only if it spans this many of them. Below that, a
	// cold cache dominates.
	cyclesToJudge = 4
	// loweringMargin is how much of its budget a shorter TTL must leave free, so that noise cannot bring it back.
	loweringMargin = 0.1
)

// ZoneLoad is a zone's upstream load at its recommended TTL.
type ZoneLoad struct {
	Estimate
	// Uncertainty names what widens the interval most.
	Uncertainty string
}

func (m model) of(zone string) model {
	return slices.DeleteFunc(slices.Clone(m), func(c cache) bool { return c.zone != zone })
}

// loadAt is for the caches of one zone. A TTL of zero is the one that was measured.
func (m model) loadAt(ttl time.Duration) (qps float64) {
	for _, c := range m {
		qps += c.load(ttl)
	}
	return qps
}

// excess is how far one zone's measured load lay above the model's, if the measurement can show that.
func (m model) excess() float64 {
	var measured float64
	for _, c := range m {
		tooLongToJudge := func(g group) bool { return !g.negative && g.ttl*cyclesToJudge > c.duration }
		if slices.ContainsFunc(c.groups, tooLongToJudge) {
			return 0
		}
		measured += c.fetched / c.duration
	}
	return max(measured-m.loadAt(0), 0)
}

// chooseTTL sets one zone's TTL and the load to expect from it, and explains them.
func (r *Recommendation) chooseTTL(zone model, p TTLPolicy, policy Policy) (reason string) {
	if len(zone) == 0 {
		return fmt.Sprintf("The test sent nothing for %s, so no TTL is recommended for it.", p.Zone)
	}
	curve := policy.Curves[p.Zone]
	excess := zone.excess()
	load := func(ttl time.Duration) float64 {
		switch {
		case curve != nil:
			return curve.load(ttl.Seconds())
		case ttl.Seconds()*cyclesToJudge > zone[0].duration:
			return zone.loadAt(ttl)
		}
		return zone.loadAt(ttl) + excess // so that the same test can pass with it
	}
	var now time.Duration
	if policy.Current != nil {
		now = policy.Current.TTLs[p.Zone]
	}
	standing := zone.loadAt(0) + excess
	if standing > p.BudgetQPS {
		r.Missed = append(r.Missed, fmt.Sprintf("%s took %.3g qps upstream, which is over its budget of %g",
			p.Zone, standing, p.BudgetQPS))
		if now >= p.Min && now < p.Max {
			p.Min = now + time.Second
		}
	}

	ttl, fits := shortest(p, load)
	format := "A TTL of %ds is the shortest allowed for %s that fits its budget of %g qps upstream"
	if now >= p.Min && now <= p.Max && standing <= p.BudgetQPS {
		withMargin := TTLPolicy{Min: p.Min, Max: now, BudgetQPS: p.BudgetQPS * (1 - loweringMargin)}
		lower, clears := shortest(withMargin, load)
		ttl = lower
		fits = true
		format += " with a tenth to spare"
		tooNear := lower == now || policy.near(int(now/time.Second), int(lower/time.Second))
		if policy.Refine || !clears || tooNear {
			ttl = now
			format = "The TTL of %ds for %s stays: it fits its budget of %g qps upstream"
		}
	} else if !fits {
		format = "No TTL allowed for %[2]s fits its budget of %[3]g qps upstream; %[1]ds comes closest"
	}

	expected := zone.estimate(ttl)
	if curve != nil {
		expected = ZoneLoad{Estimate: curve.At(ttl), Uncertainty: curve.Uncertainty(ttl)}
	}
	r.Settings.TTLs[p.Zone] = ttl
	r.Loads[p.Zone] = expected
	r.Met = r.Met && fits
	reason = fmt.Sprintf(format, ttl/time.Second, p.Zone, p.BudgetQPS)
	reason += fmt.Sprintf(" (predicted: %.1f, from %.1f to %.1f).", expected.QPS, expected.Low, expected.High)
	if curve != nil {
		reason += " That is fitted to the loads that were measured at other TTLs."
	} else if ttl.Seconds() > zone[0].duration {
		reason += " That is longer than the test, so the load of rare names may be overstated."
	}
	return reason
}

// doubt is how far one unknown could move a load either way.
type doubt struct {
	down, up float64
	source   string
}

// estimate gives one zone's load an interval. Chance adds its 90% range; names that the measurement
// could not judge add the extremes of what they might do.
func (m model) estimate(ttl time.Duration) ZoneLoad {
	rare := doubt{source: "names seen too rarely to know how often they recur"}
	unlisted := doubt{source: "how popular the names are that the pods do not list"}
	var variance float64
	for _, c := range m {
		for _, g := range c.groups {
			load := c.fetches(g, ttl)
			cycle := c.cycle(ttlOf(g, ttl))
			if g.names == 0 {
				// Some of them may never recur, and the others be asked for as soon as they expire.
				was := c.fetches(g, 0)
				other := min(was*min(c.cycle(g.ttl), c.duration)/max(cycle, 1e-3), g.rate)
				unlisted.down += max(load-min(was, other), 0)
				unlisted.up += max(max(was, other)-load, 0)
				continue
			}
			// A name's count is Poisson, and its load moves with its rate by the square of its miss ratio.
			each := g.rate / g.names
			count := each / (c.rate / c.queries)
			misses := 1 / (1 + g.peers*cycle)
			variance += g.names * each * each * math.Pow(misses, 4) / count
			if cycle > c.duration/cyclesToJudge {
				rare.down += load - g.rate/(1+each*cycle)
			}
		}
	}
	qps := m.loadAt(ttl)
	noise := z90 * math.Sqrt(variance)
	doubts := []doubt{
		{down: noise, up: noise, source: "chance in the counts of queries"},
		rare,
		unlisted,
		{up: m.excess(), source: "the load that the model leaves unexplained, such as a cold cache's"},
	}
	load := ZoneLoad{Estimate: Estimate{QPS: qps, Low: qps, High: qps}}
	for _, d := range doubts {
		load.Low = max(load.Low-d.down, 0)
		load.High += d.up
	}
	widest := slices.MaxFunc(doubts, func(a, b doubt) int { return cmp.Compare(a.down+a.up, b.down+b.up) })
	load.Uncertainty = widest.source
	return load
}
