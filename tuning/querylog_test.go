package tuning

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/spillway-dns/spillway/internal/predict/cachesim"
)

func logged(t *testing.T, random *rand.Rand, requestors []cachesim.Requestor, ttl, length float64) *Curve {
	t.Helper()
	log, _ := NewQueryLog(time.Duration(ttl) * time.Second)
	for i, r := range requestors {
		source := fmt.Append(nil, i)
		for _, at := range r.Times(random, ttl, length, nil) {
			log.Add(source, time.Unix(0, int64(at*1e9)))
		}
	}
	curve, err := log.Fit()
	if err != nil {
		t.Fatal(err)
	}
	return curve
}

func TestGapsShowWhatEachRequestorIs(t *testing.T) {
	for name, c := range map[string]struct {
		requestor     cachesim.Requestor
		kind, warning string
	}{
		"a cache":         {cachesim.Requestor{Rate: 0.05}, "caches", ""},
		"retransmissions": {cachesim.Requestor{Rate: 0.05, Loss: 0.2}, "caches", ""},
		"flushes":         {cachesim.Requestor{Rate: 0.05, Flushes: 2e-5}, "caches", ""},
		"Unbound's prefetch": {
			cachesim.Requestor{Rate: 0.05, Behaviour: cachesim.PrefetchTenth},
			"prefetching caches",
			"",
		},
		"BIND's prefetch": {
			cachesim.Requestor{Rate: 1, Behaviour: cachesim.PrefetchSeconds},
			"prefetching caches",
			"",
		},
		"three at one address": {
			cachesim.Requestor{Rate: 0.05, Siblings: 2},
			"addresses with several caches",
			"several caches behind them",
		},
		"a full client": {
			cachesim.Requestor{Rate: 0.02, Behaviour: cachesim.Uncached},
			"full clients",
			"do not seem to cache",
		},
		"a monitor": {
			cachesim.Requestor{Rate: 1.0 / 60, Behaviour: cachesim.Monitor},
			"timers",
			"even intervals",
		},
		"a slow monitor": {
			cachesim.Requestor{Rate: 1.0 / 900, Behaviour: cachesim.Monitor},
			"timers",
			"even intervals",
		},
	} {
		t.Run(name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(1, 2))
			requestors := make([]cachesim.Requestor, 50)
			for i := range requestors {
				requestors[i] = c.requestor
			}
			curve := logged(t, random, requestors, 600, 43200)
			warnings := strings.Join(curve.Warnings, " ")
			if !strings.Contains(curve.Summary, ": "+c.kind+" 50 ") ||
				!strings.Contains(warnings, c.warning) ||
				c.warning == "" && warnings != "" {
				t.Errorf("%s %s", curve.Summary, warnings)
			}
			for _, ttl := range []time.Duration{5 * time.Second, time.Minute, time.Hour} {
				truth := cachesim.Load(random, requestors, ttl.Seconds(), 86400)
				near(t, "the load at "+ttl.String(), curve.At(ttl).QPS, truth, 0.04)
			}
		})
	}
}

func TestRequestorsSeenOnceWidenTheIntervalAndSayWhy(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	requestors := cachesim.Population(cachesim.Exponential.Rates(random, 100_000, 2e-5), cachesim.Requestor{})
	curve := logged(t, random, requestors, 600, 3000)
	e := curve.At(5 * time.Second)
	truth := cachesim.Load(random, requestors, 5, 86400)
	if e.Low > truth ||
		e.High < truth ||
		!strings.Contains(curve.Uncertainty(5*time.Second), "seen once") ||
		!strings.Contains(fmt.Sprint(curve.Warnings), "seen once") {
		t.Errorf("the load is %g; got %+v, %q and %q", truth, e, curve.Uncertainty(5*time.Second), curve.Warnings)
	}
}

func TestACacheThatLeavesIsNotTakenForAQuietOne(t *testing.T) {
	log, _ := NewQueryLog(10 * time.Minute)
	for _, at := range (cachesim.Requestor{Rate: 1}).Times(rand.New(rand.NewPCG(1, 2)), 600, 43200, nil) {
		log.Add(nil, time.Unix(0, int64(at*1e9)))
	}
	log.Skip(time.Unix(86400, 0))
	curve, err := log.Fit()
	if err != nil {
		t.Fatal(err)
	}
	near(t, "the load, over a day of which it was there for half", curve.At(time.Minute).QPS, 0.5/61, 0.03)
}

func TestAnyLogGivesAnErrorOrOrderedFiniteLoads(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var fitted int
	for range 20_000 {
		ttl := []float64{1, 3, 10, 600}[random.IntN(4)]
		log, _ := NewQueryLog(time.Duration(ttl) * time.Second)
		steps := []float64{0, 0.1, 0.4, 0.5, 0.9, 0.99, 1, 1.2, 50}
		first := random.IntN(len(steps))
		at := 0.0
		steps = steps[first : first+1+random.IntN(len(steps)-first)]
		for range 1 + random.IntN(30) {
			log.Add([]byte{byte(random.IntN(9) / 8)}, time.Unix(0, int64(at*1e9)))
			at += ttl * steps[random.IntN(len(steps))]
		}
		curve, err := log.Fit()
		if err != nil {
			continue
		}
		fitted++
		for _, ttl := range []time.Duration{0, time.Minute, math.MaxInt32 * time.Second} {
			e := curve.At(ttl)
			if !(0 <= e.Low && e.Low <= e.QPS && e.QPS <= e.High && e.High < math.Inf(1)) {
				t.Fatalf("%s At %s: %+v", curve.Summary, ttl, e)
			}
		}
	}
	if fitted < 10_000 {
		t.Errorf("only %d were fitted", fitted)
	}
}
