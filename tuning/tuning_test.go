package tuning

import (
	"errors"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
	"time"
)

const zone = "shop.test"

// scenario is traffic for an event-level simulation of one replica, which shares no formula with the model.
type scenario struct {
	rates    []float64 // of each name
	latency  float64
	seconds  float64
	prefetch bool
	clump    int // clients that arrive together; zero means one
	tracked  int // names that are told apart; zero means all
}

func zipfRates(names int, total float64) []float64 {
	rates := make([]float64, names)
	sum := 0.0
	for k := range rates {
		sum += 1 / float64(k+1)
	}
	for k := range rates {
		rates[k] = total / float64(k+1) / sum
	}
	return rates
}

func (s scenario) run(seed uint64, ttl time.Duration, limit int) (Measurement, Prediction) {
	random := rand.New(rand.NewPCG(seed, 0))
	clump := max(s.clump, 1)
	sample := Sample{Zone: zone, Latency: []Bucket{{s.latency, 1}}}
	var spilled int
	for k, rate := range s.rates {
		name := Name{TTL: ttl}
		expires := 0.0
		answered := math.Inf(1)
		demand := 0
		for now := 0.0; ; {
			now += random.ExpFloat64() / rate * float64(clump)
			if fetching := !math.IsInf(answered, 1); fetching && (now >= answered || now > s.seconds) {
				sample.Demand = append(sample.Demand, Bucket{float64(demand), 1})
				spilled += max(demand-limit, 0)
				expires = answered + ttl.Seconds()
				answered = math.Inf(1)
				demand = 0
			}
			if now > s.seconds {
				break
			}
			name.Queries += uint64(clump)
			if now >= expires {
				demand += clump
			}
			early := s.prefetch && ttl >= 9*time.Second && now >= expires-2
			if math.IsInf(answered, 1) && (now >= expires || early) {
				answered = now + s.latency
				name.Fetches++
			}
		}
		sample.Queries += name.Queries
		sample.Fetches += name.Fetches
		if s.tracked == 0 || k < s.tracked {
			sample.Names = append(sample.Names, name)
		}
	}
	m := Measurement{
		Duration: time.Duration(s.seconds * float64(time.Second)),
		Prefetch: s.prefetch,
		Samples:  []Sample{sample},
	}
	return m, Prediction{
		UpstreamQPS: float64(sample.Fetches) / s.seconds,
		Spill:       float64(spilled) / float64(sample.Queries),
	}
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got/want-1) <= tolerance) {
		t.Errorf("%s is %.5g, want %.5g within %g%%", what, got, want, 100*tolerance)
	}
}

// steady is one name at 2,000 qps, with a latency of 200 ms and a TTL of 2 s.
func steady() Measurement {
	return Measurement{
		Duration: 1000 * time.Second,
		Samples: []Sample{{
			Zone:    zone,
			Queries: 2_000_000,
			Fetches: 454,
			Latency: []Bucket{{0.2, 454}},
			Names:   []Name{{Queries: 2_000_000, Fetches: 454, TTL: 2 * time.Second}},
		}},
	}
}

func recommend(t *testing.T, m Measurement, p Policy) Recommendation {
	t.Helper()
	r, err := Recommend(m, p)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestTheWorkedCase(t *testing.T) {
	near(t, "the load", Predict(steady(), Settings{}).UpstreamQPS, 0.454, 0.002)
	near(t, "the spill at 10", Predict(steady(), Settings{ClientsPerQuery: 10}).Spill, 0.089, 0.005)
	near(t, "the spill at 100", Predict(steady(), Settings{ClientsPerQuery: 100}).Spill, 0.068, 0.01)
	const summedTermByTerm = 0.000100065
	near(t, "the spill at 434", Predict(steady(), Settings{ClientsPerQuery: 434}).Spill, summedTermByTerm, 0.0001)
	r := recommend(t, steady(), Policy{MaxSpill: 0.0001, Ceiling: 2000})
	s := r.Settings
	if !strings.Contains(r.Reason, "A limit of 435 ") ||
		s.ClientsPerQuery != 501 ||
		s.MaxClientsPerQuery != 522 ||
		!r.Met {
		t.Errorf("got %+v", r)
	}
}

func TestPredictionsMatchASimulation(t *testing.T) {
	base := scenario{rates: zipfRates(300, 500), latency: 0.2, seconds: 600}
	for name, c := range map[string]struct {
		change   func(*scenario)
		from, to int // seconds
	}{
		"a longer TTL":             {func(*scenario) {}, 2, 20},
		"a shorter TTL":            {func(*scenario) {}, 20, 1},
		"into prefetch":            {func(s *scenario) { s.prefetch = true }, 2, 10},
		"with most names unlisted": {func(s *scenario) { s.tracked = 60 }, 2, 8},
		"with names seen once": {func(s *scenario) {
			s.rates = zipfRates(100_000, 2000)
			s.seconds = 30
		}, 1, 2},
	} {
		t.Run(name, func(t *testing.T) {
			s := base
			c.change(&s)
			m, _ := s.run(1, time.Duration(c.from)*time.Second, 5)
			_, want := s.run(2, time.Duration(c.to)*time.Second, 5)
			got := Predict(m, Settings{
				ClientsPerQuery: 5,
				TTLs:            map[string]time.Duration{zone: time.Duration(c.to) * time.Second},
			})
			near(t, "the load", got.UpstreamQPS, want.UpstreamQPS, 0.05)
			if !s.prefetch { // with which too few spill to compare
				near(t, "the spill", got.Spill, want.Spill, 0.2)
			}
		})
	}
}

func TestRecommendedValuesHoldInASimulation(t *testing.T) {
	for name, clump := range map[string]int{"Poisson clients": 1, "clients in clumps": 25} {
		t.Run(name, func(t *testing.T) {
			s := scenario{rates: zipfRates(20, 2000), latency: 0.2, seconds: 300, clump: clump}
			m, _ := s.run(1, time.Second, 10)
			r := recommend(t, m, Policy{
				MaxSpill: 0.0001,
				Ceiling:  2000,
				TTLs:     []TTLPolicy{{zone, time.Second, time.Minute, 7}},
			})
			_, got := s.run(2, r.Settings.TTLs[zone], r.Settings.ClientsPerQuery)
			if got.Spill > 0.0001 || got.UpstreamQPS > 7 {
				t.Errorf("%+v gives %+v", r.Settings, got)
			}
			_, got = s.run(2, r.Settings.TTLs[zone], r.Settings.ClientsPerQuery*2/3)
			if got.Spill <= 0.0001 {
				t.Errorf("two thirds of %d would have done", r.Settings.ClientsPerQuery)
			}
		})
	}
}

func TestTheTTLIsTheShortestThatFits(t *testing.T) {
	for name, c := range map[string]struct {
		policy   TTLPolicy
		prefetch bool
		want     float64
		met      bool
	}{
		"at the minimum":            {TTLPolicy{zone, 3 * time.Second, time.Hour, 100}, false, 3, true},
		"within the bounds":         {TTLPolicy{zone, time.Second, time.Hour, 0.01}, false, 100, true},
		"longer with prefetch":      {TTLPolicy{zone, time.Second, time.Hour, 0.01}, true, 102, true},
		"just below prefetch":       {TTLPolicy{zone, time.Second, 9 * time.Second, 0.125}, true, 8, true},
		"the maximum, if none fits": {TTLPolicy{zone, time.Second, time.Minute, 0.01}, false, 60, false},
		"none for an unseen zone":   {TTLPolicy{"other.test", time.Second, time.Minute, 1}, false, 0, true},
	} {
		m := steady()
		m.Prefetch = c.prefetch
		r := recommend(t, m, Policy{MaxSpill: 0.0001, Ceiling: 2000, TTLs: []TTLPolicy{c.policy}})
		if got := r.Settings.TTLs[c.policy.Zone]; got.Seconds() != c.want || r.Met != c.met {
			t.Errorf("%s: got %s: %s", name, got, r.Reason)
		}
	}
}

func TestTheLimitFollowsDemandWithinTheCeiling(t *testing.T) {
	for name, c := range map[string]struct {
		peak          float64
		ceiling       int
		least, utmost int
		met           bool
	}{
		"up with the peak":         {2, 2000, 850, 1100, true},
		"down with it":             {0.1, 2000, 55, 80, true},
		"but not below ten":        {0.001, 2000, 10, 10, true},
		"nor above the ceiling":    {1, 450, 450, 450, true},
		"even if that falls short": {1, 200, 200, 200, false},
	} {
		m := steady()
		m.PeakToMean = c.peak
		r := recommend(t, m, Policy{MaxSpill: 0.0001, Ceiling: c.ceiling})
		s := r.Settings
		if s.ClientsPerQuery < c.least || s.MaxClientsPerQuery > c.utmost || r.Met != c.met {
			t.Errorf("%s: got %+v", name, r)
		}
	}
}

func TestHeadroomCoversNothingTwice(t *testing.T) {
	for name, c := range map[string]struct {
		demand, peak float64
		replicas     int
		reason       string
	}{
		"far more even than Poisson": {380, 1, 2, "of 435 .* adds 5% .* 10%"},
		"a little more":              {420, 1, 2, "of 435 .* adds 12% .* 17%"},
		"burstier":                   {500, 1, 2, "of 500 .* adds 15% .* 20%"},
		"but with no split to cover": {500, 1, 1, "of 500 .* adds 5% .* 10%"},
		"low only for want of peak":  {440, 2, 2, "of 8.. .* adds 15% .* 20%"},
	} {
		m := steady()
		m.PeakToMean = c.peak
		m.Replicas = c.replicas
		m.Samples[0].Demand = []Bucket{{c.demand, 454}}
		r := recommend(t, m, Policy{MaxSpill: 0.0001, Ceiling: 2000})
		if !regexp.MustCompile(c.reason).MatchString(r.Reason) {
			t.Errorf("%s: want %q in %q", name, c.reason, r.Reason)
		}
	}
}

func TestNoGainIsPredictedFromAnOverrideThatTheResolverIgnores(t *testing.T) {
	negative := steady()
	validated := steady()
	negative.Samples[0].Names[0].Negative = true
	validated.Samples[0].Names[0].Validated = true
	load := func(m Measurement, ttl time.Duration) float64 {
		return Predict(m, Settings{TTLs: map[string]time.Duration{zone: ttl}}).UpstreamQPS
	}
	near(t, "a negative answer's load", load(negative, time.Hour), 0.454, 0.002)
	near(t, "a validated answer's load", load(validated, time.Hour), 0.454, 0.002)
	near(t, "its load under a shorter TTL", load(validated, time.Second), 0.833, 0.002)
}

func TestTooLittleEvidenceIsRefused(t *testing.T) {
	brief := steady()
	warm := steady()
	brief.Duration = time.Second
	warm.Samples[0].Fetches = 0
	for _, m := range []Measurement{{}, brief, warm} {
		if _, err := Recommend(m, Policy{Ceiling: 10}); !errors.Is(err, ErrTooShort) {
			t.Errorf("got %v", err)
		}
	}
}
