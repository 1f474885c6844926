package decide

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/format/packed"
	"github.com/spillway-dns/spillway/internal/spec/manifest"
	"github.com/spillway-dns/spillway/internal/spec/manifest/manifesttest"
	"github.com/spillway-dns/spillway/loadgen"
	"github.com/spillway-dns/spillway/resolver"
)

const (
	upstreams = "upstreams: [{simulated: {}}], "
	tuned     = "tuning: {mode: Apply, ttls: [{zone: Shop.Test., max: 1m, upstreamBudgetQPS: 0.2}]}, "
)

func read(t *testing.T, text string) *manifest.Set {
	t.Helper()
	set := new(manifest.Set)
	if err := set.Read("test", strings.NewReader(text)); err != nil {
		t.Fatal(err)
	}
	return set
}

// stats is a replica after so many seconds of one name at 2,000 qps, with a latency of 200 ms and a TTL of 2 s.
func stats(seconds uint64) []resolver.Stats {
	queries, fetches := 2000*seconds, seconds*5/11
	return []resolver.Stats{{
		Instance: "a", Revision: "1", UptimeSeconds: float64(seconds), Queries: resolver.Outcomes{Spilled: 300 * fetches},
		Upstreams: []resolver.UpstreamStats{{Address: "u", Queries: fetches}},
		Zones: []resolver.ZoneStats{{
			Zone: "cdn.shop.test", Queries: queries, Fetches: fetches,
			LatencyMicroseconds: []resolver.Bucket{{Value: 200_000, Count: fetches}}, Demand: []resolver.Bucket{{Value: 400, Count: fetches}},
			Names: []resolver.NameStats{{ID: 1, Queries: queries, Fetches: fetches, TTLSeconds: 2}},
		}},
	}}
}

func soundRun(t *testing.T) Run {
	set := read(t, manifesttest.Pool(upstreams+tuned)+
		manifesttest.Test("target: {pool: edge}, traffic: {maxQPS: 2000, ramp: 0s, hold: 110s}, queries: {inline: a A}"))
	return Run{
		Test: set.Tests[0], Pool: set.Pools[0], Before: NewBaseline(set.Pools[0], stats(1100)), After: stats(1210), Ended: time.Now(),
		Result: loadgen.Result{Planned: 220_000, Sent: 220_000, Answered: 204_600, Lost: 15_400, LatencyMicroseconds: []loadgen.Bucket{{Value: 100, Count: 204_600}}},
	}
}

func TestASoundRunRecommendsFromWhatHappenedDuringIt(t *testing.T) {
	o := Conclude(soundRun(t))
	if got := fmt.Sprint(*o.Result.Spilled, " ", o.Result.Spill, " ", o.Result.Loss, " ", *o.Result.UpstreamQPS); got != "15000 6.82% 7% 0.455" {
		t.Errorf("spilled, spill, loss and load are %s", got)
	}
	if r := o.Recommendation; r == nil || fmt.Sprint(r.TTLs) != "[{shop.test 5s}]" || r.Predicted.UpstreamQPS != 0.192 || r.ClientsPerQuery < 434 || r.MaxClientsPerQuery > 550 {
		t.Errorf("got %+v: %+v", r, o.Tuning)
	}
}

func TestABadMeasurementNeverTunes(t *testing.T) {
	for _, c := range []struct {
		reason string
		spoil  func(*Run)
	}{
		{"GeneratorLimited", func(r *Run) { r.Result.Delayed = 10_000 }},
		{"GeneratorLimited", func(r *Run) { r.Result.SocketDrops = 100 }},
		{"PoolChanged", func(r *Run) { r.After[0].Instance = "restarted" }},
		{"PoolChanged", func(r *Run) { r.After = nil }},
		{"PoolChanged", func(r *Run) { r.After[0].Revision = "2" }},
		{"PoolChanged", func(r *Run) { r.Pool.Generation++ }},
		{"PoolUnreadable", func(r *Run) { r.Unread = errors.New("gone") }},
		{"UpstreamFailing", func(r *Run) { r.After[0].Zones[0].Failures = 2 }},
		{"UpstreamFailing", func(r *Run) { r.After[0].Upstreams[0].Timeouts = 20 }},
		{"QueriesUnseen", func(r *Run) { r.After = stats(1150) }},
		{"PoolOverloaded", func(r *Run) { r.After[0].Queries.Shed = 5000 }},
		{"OtherTraffic", func(r *Run) { r.After = stats(1500) }},
		{"TooShort", func(r *Run) { r.After[0].Zones[0].Fetches = 501 }},
		{"TuningDisabled", func(r *Run) { r.Pool.Spec.Tuning.Mode = v1alpha1.TuningDisabled }},
		{"StoppedEarly", func(r *Run) {
			r.Result.Stop = &loadgen.Stop{Reason: loadgen.StopOutOfQueries, AtSeconds: 50, QPS: 2000}
		}},
		{"NotAPool", func(r *Run) { r.Before = nil }},
	} {
		run := soundRun(t)
		c.spoil(&run)
		if o := Conclude(run); o.Recommendation != nil || o.Tuning.Reason != c.reason {
			t.Errorf("got %+v, want %s", o.Tuning, c.reason)
		}
	}
}

func TestVerdicts(t *testing.T) {
	for _, c := range []struct {
		want   string
		change func(*Run)
	}{
		{"Passed Passed", func(r *Run) { r.Test.Spec.Thresholds = v1alpha1.Thresholds{MaxLoss: "7%", MaxP99: "100us"} }},
		{"Failed ThresholdMissed", func(r *Run) { r.Test.Spec.Thresholds.MaxLoss = "6.999%" }},
		{"Failed ThresholdMissed", func(r *Run) { r.Test.Spec.Thresholds.MaxP99 = "99us" }},
		{"Failed ThresholdMissed", func(r *Run) { r.Test.Spec.Thresholds.MaxLoss, r.Result.Failed = "7%", 20_000 }},
		{"Passed Passed", func(r *Run) {
			r.Test.Spec.Thresholds, r.Result.Failed = v1alpha1.Thresholds{MaxLoss: "7%", MaxFailed: "10%"}, 20_000
		}},
		{"Inconclusive GeneratorLimited", func(r *Run) { r.Test.Spec.Thresholds.MaxP99, r.Result.Delayed = "99us", 2000 }},
		{"Failed ThresholdMissed", func(r *Run) { r.Result.Planned, r.Result.Stop = 1e6, &loadgen.Stop{Reason: loadgen.StopOutstanding} }},
		{"Passed Passed", func(r *Run) { r.Result.Planned, r.Result.Stop = 1e6, &loadgen.Stop{Reason: loadgen.StopOutOfQueries} }},
		{"Inconclusive Interrupted", func(r *Run) { r.Result.Planned, r.Result.Stop = 1e6, &loadgen.Stop{Reason: loadgen.StopCancelled} }},
		{"Failed NoAnswers", func(r *Run) { r.Result.Failed = r.Result.Answered }},
		{"Inconclusive GeneratorLimited", func(r *Run) { r.Result.Planned++ }},
	} {
		run := soundRun(t)
		c.change(&run)
		if o := Conclude(run); fmt.Sprint(o.Verdict, " ", o.Why.Reason) != c.want {
			t.Errorf("got %s %+v, want %s", o.Verdict, o.Why, c.want)
		}
	}
}

func TestASearchGivesReplicasAndDoesNotTune(t *testing.T) {
	run := soundRun(t)
	run.Test.Spec.Thresholds.MaxLoss, run.Test.Spec.Capacity = "1%", &v1alpha1.CapacitySearch{PeakQPS: 1000, Replicas: 2}
	run.Result.IntervalSeconds, run.Result.IntervalsPerWindow = 1, 1
	for _, sent := range []uint64{100, 200, 300, 400, 500} {
		run.Result.Intervals = append(run.Result.Intervals, loadgen.Interval{Planned: sent, Sent: sent, Answered: min(sent, 300)})
	}
	if o := Conclude(run); fmt.Sprint(o.Verdict, *o.Result.Capacity, o.Tuning.Reason) != "Passed{300 Server 7}CapacitySearch" {
		t.Errorf("got %+v and %+v", o, o.Result.Capacity)
	}
}

func TestAPoolsOwnCountersDecideItsCaveats(t *testing.T) {
	for want, change := range map[string]func(*resolver.Stats){
		"[]": func(s *resolver.Stats) { s.CPUSeconds = 200 },
		"[{ServerNotBusy the pool was not near full CPU: at the peak it used about 25% of its 2 cores}]":             func(s *resolver.Stats) { s.CPUSeconds = 55 },
		"[{SmallWorkingSet 220000 queries asked only about 1 different questions, so nearly all could hit a cache}]": func(s *resolver.Stats) { s.Queries.Hit = 219_000 },
	} {
		run := soundRun(t)
		run.Result.Questions, run.After[0].Cores = []byte{1}, 2
		change(&run.After[0])
		if got := fmt.Sprint(Conclude(run).Result.Caveats); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestTheCurvePassesThroughWhatWasMeasured(t *testing.T) {
	c := Conclude(soundRun(t)).Insight.Curves[0]
	if got := fmt.Sprint(c.Zone, c.Measured, c.Predicted[1], c.Predicted[len(c.Predicted)-1].TTLSeconds, c.BudgetQPS); got != "shop.test{2 0.455} {2 0.454} 60 0.2" {
		t.Errorf("got %s", got)
	}
}

func TestALargeBaselineFitsAConfigMapAndOverstatesNoName(t *testing.T) {
	replica := func(added uint64) []resolver.Stats {
		zone := resolver.ZoneStats{Zone: "."}
		for i := range uint64(65_536) {
			zone.Names = append(zone.Names, resolver.NameStats{ID: i * 0x9e3779b97f4a7c15, Queries: 1e9/(i+1) + added, Fetches: 1e6 / (i + 1), TTLSeconds: uint32(i)})
		}
		return []resolver.Stats{{Zones: []resolver.ZoneStats{zone}}}
	}
	baseline := NewBaseline(new(v1alpha1.ResolverPool), replica(0))
	if data, _ := packed.Pack(baseline); len(data) > 900<<10 {
		t.Errorf("it takes %d bytes", len(data))
	}
	e, _ := gather(v1alpha1.ResolverPoolSpec{}, baseline, replica(5))
	for i, n := range e.samples[0].Names {
		if n.Queries > 5 || i < baselineNames-10 && n.Queries != 5 {
			t.Fatalf("name %d was asked 5 times, and is counted as %+v", i, n)
		}
	}
}

// stateVersion1 must stay readable as it is.
const stateVersion1 = `{
  "version": 1,
  "recommendation": {
    "clientsPerQuery": 400, "maxClientsPerQuery": 500, "ttls": [{"zone": "shop.test", "ttl": "20s"}], "reason": "Because.", "meetsTargets": true,
    "predicted": {"spill": "0%", "upstreamQPS": 1.5}, "loadTest": "peak", "poolGeneration": 1, "time": "2026-01-01T00:00:00Z"
  },
  "clientsPerQuery": {"value": 400, "replaces": 10},
  "maxClientsPerQuery": {"value": 500, "replaces": 100},
  "ttls": {"shop.test": {"value": "20s", "replaces": ""}}
}`

func TestTheSpecTakesOverWhatItEdits(t *testing.T) {
	for name, c := range map[string]struct {
		edits []string
		want  string
	}{
		"nothing, if unedited":       {[]string{tuned + "replicas: 5"}, "{400 500 [{shop.test 20s}]}"},
		"all, outside Apply mode":    {[]string{strings.Replace(tuned, "Apply", "Recommend", 1)}, "{10 100 []}"},
		"the maximum":                {[]string{tuned + "limits: {maxClientsPerQuery: 200}"}, "{200 200 [{shop.test 20s}]}"},
		"the start":                  {[]string{tuned + "limits: {clientsPerQuery: 50}"}, "{50 500 [{shop.test 20s}]}"},
		"a TTL":                      {[]string{tuned + "ttls: [{zone: shop.test, ttl: 1m}]"}, "{400 500 [{shop.test 60s}]}"},
		"for good, even if reverted": {[]string{tuned + "limits: {clientsPerQuery: 50}", tuned}, "{10 500 [{shop.test 20s}]}"},
		"a zone no longer tuned":     {[]string{"tuning: {mode: Apply}", tuned}, "{400 500 []}"},
		"by the bounds of a zone below": {
			[]string{strings.Replace(tuned, "[", "[{zone: cdn.shop.test, max: 5s, upstreamBudgetQPS: 1}, ", 1)}, "{400 500 [{cdn.shop.test 5s} {shop.test 20s}]}",
		},
		"by narrower bounds": {
			[]string{"tuning: {mode: Apply, clients: {ceiling: 450}, ttls: [{zone: shop.test, max: 5s, upstreamBudgetQPS: 1}]}"}, "{400 450 [{shop.test 5s}]}",
		},
	} {
		state, err := DecodeState([]byte(stateVersion1))
		var got v1alpha1.TunedValues
		for _, edit := range c.edits {
			spec := read(t, manifesttest.Pool(upstreams+edit)).Pools[0].Spec
			state.Retire(spec)
			got = state.Effective(spec)
			stored, _ := state.Encode()
			state, _ = DecodeState(stored)
		}
		if fmt.Sprint(got) != c.want || err != nil || state.Recommendation.Predicted.UpstreamQPS != 1.5 {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}
