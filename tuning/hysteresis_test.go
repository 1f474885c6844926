package tuning

import (
	"cmp"
	"testing"
	"time"
)

func TestValuesThatMetTheirTargetsAreSlowToChange(t *testing.T) {
	// Afresh, steady's traffic gets limits of 501 and 522, and a TTL τ costs it 1/(τ + 0.2) qps.
	type values struct{ start, top, ttl int }
	for name, c := range map[string]struct {
		now, want      values
		budget         float64
		refine, missed bool
		spilled        uint64
	}{
		"limits near the best stay":     {now: values{560, 600, 10}, want: values{560, 600, 10}},
		"limits far above it come down": {now: values{900, 950, 10}, want: values{501, 522, 10}},
		"but not while refining": {
			now:    values{900, 950, 10},
			want:   values{900, 950, 10},
			refine: true,
		},
		"limits that the model finds too low go up": {now: values{430, 500, 10}, want: values{501, 522, 10}},
		"a measured spill outweighs the model": {
			now:     values{560, 600, 10},
			want:    values{646, 674, 10},
			spilled: 1000,
			missed:  true,
		},
		"headroom does not compound in a refinement": {
			now:     values{560, 600, 10},
			want:    values{590, 618, 10},
			spilled: 1000,
			missed:  true,
			refine:  true,
		},
		"a TTL near the shortest stays": {
			now:    values{560, 600, 10},
			want:   values{560, 600, 10},
			budget: 0.125,
		},
		"a shorter one leaves a tenth free": {
			now:    values{560, 600, 10},
			want:   values{560, 600, 6},
			budget: 0.2,
		},
		"one over its budget grows, however little": {
			now:    values{560, 600, 10},
			want:   values{560, 600, 11},
			budget: 0.095,
			missed: true,
		},
	} {
		m := steady()
		sample := &m.Samples[0]
		m.Spilled = c.spilled
		sample.Fetches = 98
		sample.Names[0].Fetches = 98
		sample.Names[0].TTL = 10 * time.Second
		policy := Policy{
			MaxSpill:  0.0001 * 2.2 / 10.2,
			Ceiling:   2000,
			MinChange: 0.2,
			Refine:    c.refine,
			TTLs:      []TTLPolicy{{zone, time.Second, time.Minute, cmp.Or(c.budget, 0.1)}},
			Current: &Settings{
				ClientsPerQuery:    c.now.start,
				MaxClientsPerQuery: c.now.top,
				TTLs:               map[string]time.Duration{zone: time.Duration(c.now.ttl) * time.Second},
			},
		}
		r := recommend(t, m, policy)
		s := r.Settings
		got := values{start: s.ClientsPerQuery, top: s.MaxClientsPerQuery, ttl: int(s.TTLs[zone].Seconds())}
		if got != c.want || (len(r.Missed) > 0) != c.missed {
			t.Errorf("%s: got %v, want %v; missed %q: %s", name, got, c.want, r.Missed, r.Reason)
		}
	}
}

func TestLimitsFarAboveTheMeasuredDemandAreTrimmed(t *testing.T) {
	// The model's smallest limit is 435, and 501 and 522 were verified.
	for demand, want := range map[float64][2]int{
		410: {501, 522}, // within 30%
		400: {460, 480},
		360: {457, 457}, // not below the model's, with its margin
		340: {501, 522}, // which would not be within 30% either
	} {
		m := steady()
		m.Samples[0].Demand = []Bucket{{demand, 454}}
		policy := Policy{
			MaxSpill: 0.0001,
			Ceiling:  2000,
			Refine:   true,
			Trim:     true,
			Current:  &Settings{ClientsPerQuery: 501, MaxClientsPerQuery: 522},
		}
		r := recommend(t, m, policy)
		if got := [2]int{r.Settings.ClientsPerQuery, r.Settings.MaxClientsPerQuery}; got != want {
			t.Errorf("with a demand of %g: got %v, want %v: %s", demand, got, want, r.Reason)
		}
		policy.Refine = false
		policy.Trim = false
		policy.MinChange = 0.2
		policy.Current = &r.Settings
		if again := recommend(t, m, policy); again.Settings.MaxClientsPerQuery != want[1] {
			t.Errorf("with a demand of %g, the same test again moves them: %s", demand, again.Reason)
		}
	}
}

func TestAZonesIntervalHoldsItsLoadAndNamesItsMainDoubt(t *testing.T) {
	for doubt, s := range map[string]scenario{
		"how popular the names are that the pods do not list": {
			rates:   zipfRates(3000, 500),
			latency: 0.05,
			seconds: 300,
			tracked: 20,
		},
		"names seen too rarely to know how often they recur": {
			rates:   zipfRates(20_000, 500),
			latency: 0.05,
			seconds: 20,
		},
	} {
		m, _ := s.run(1, 2*time.Second, 100)
		s.seconds = 600
		_, truth := s.run(2, 10*time.Second, 100)
		load := recommend(t, m, Policy{
			MaxSpill: 0.01,
			Ceiling:  100,
			TTLs:     []TTLPolicy{{zone, 10 * time.Second, 10 * time.Second, 1e6}},
		}).Loads[zone]
		if truth.UpstreamQPS < load.Low || truth.UpstreamQPS > load.High || load.Uncertainty != doubt {
			t.Errorf("want %.1f within %+v, and the doubt %q", truth.UpstreamQPS, load, doubt)
		}
	}
}
