package decide

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/resolver"
)

// play is a run of 110 s on a new replica with these values, in which each fetch is wanted by demand clients.
func play(t *testing.T, values v1alpha1.TunedValues, demand uint64, earlier Trials) Run {
	run, ttl := soundRun(t), max(translate.Duration(ttlOf(values, "shop.test")).Seconds(), 2)
	fetches := uint64(math.Round(110 / (ttl + 0.2)))
	spilled := fetches * since(uint64(values.ClientsPerQuery), demand)
	run.Before, run.After, run.Earlier = NewBaseline(run.Pool, stats(0)), stats(110), earlier
	zone := &run.After[0].Zones[0]
	zone.Fetches, zone.Demand, run.After[0].Queries.Spilled = fetches, []resolver.Bucket{{Value: demand, Count: fetches}}, spilled
	zone.Names[0].Fetches, zone.Names[0].TTLSeconds = fetches, uint32(ttl)
	run.Before.Values, run.Result.Answered, run.Result.Lost = &values, 220_000-spilled, spilled
	return run
}

var defaults = v1alpha1.TunedValues{ClientsPerQuery: 10, MaxClientsPerQuery: 100}

// playAll runs trials until there is no next one. change may spoil each.
func playAll(t *testing.T, values v1alpha1.TunedValues, demand func(trial int) uint64, change func(int, *Run)) *v1alpha1.LoadTest {
	var trials Trials
	for next := &values; next != nil; next = trials.Next() {
		run := play(t, *next, demand(len(trials)), trials)
		change(len(trials), &run)
		trials = append(trials, Conclude(run))
	}
	test := soundRun(t).Test
	trials.Record(test, "last")
	return test
}

func steady(int) uint64 { return 400 }

func TestVerification(t *testing.T) {
	type change = func(trial int, r *Run)
	none := func(int, *Run) {}
	for name, c := range map[string]struct {
		demand func(int) uint64
		change change
		want   string
	}{
		"confirms a good prediction": {steady, none, "True Verified after 1"},
		"refines one that misses":    {func(trial int) uint64 { return 400 + 300*uint64(min(trial, 1)) }, none, "True Verified after 2"},
		"stops at its bound":         {func(trial int) uint64 { return 400 + 300*uint64(trial) }, none, "False VerificationMissed after 3"},
		"stops at the ceiling":       {steady, func(_ int, r *Run) { r.Pool.Spec.Tuning.Clients.Ceiling = 200 }, "False TargetsOutOfReach after 1"},
		"repeats an unsound attempt": {steady, func(trial int, r *Run) { r.After[0].Queries.Shed = uint64(trial%2) * 9000 }, "True Verified after 2"},
		"never trusts unsound ones":  {steady, func(trial int, r *Run) { r.Result.Delayed = uint64(trial) * 10_000 }, "False VerificationInconclusive after 3"},
		"sees other harm":            {steady, func(trial int, r *Run) { r.Result.Failed = uint64(trial) * 50_000 }, "False MadeWorse after 1"},
		"can be turned off":          {steady, func(_ int, r *Run) { r.Pool.Spec.Tuning.Verifications = new(int32) }, "False VerificationOff after 0"},
		"needs a pool as the target": {steady, func(_ int, r *Run) { r.Test.Spec.Target.ForwardsTo = "edge" }, "False NotVerifiable after 0"},
		"needs the original unedited": {steady, func(trial int, r *Run) {
			r.Original, r.Copied = r.Pool.DeepCopy(), r.Pool.Generation-int64(min(trial, 1))
		}, "False VerificationInconclusive after 3"},
	} {
		test := playAll(t, defaults, c.demand, c.change)
		proof, r, attempts := condition.OfTest(test).Get(v1alpha1.ConditionVerified), test.Status.Recommendation, int32(0)
		if v := test.Status.Verification; v != nil {
			attempts = v.Attempts
		}
		if got := fmt.Sprint(proof.Status, " ", proof.Reason, " after ", attempts); got != c.want {
			t.Errorf("%s: got %s: %s", name, got, proof.Message)
		}
		if (r.Verified != nil) != (proof.Status == "True") || r.Verified != nil && (!Same(r.Verified.TunedValues, r.TunedValues) || r.Verified.Spill != "0%") {
			t.Errorf("%s: recommended %+v, and verified %+v", name, r.TunedValues, r.Verified)
		}
		if fmt.Sprint(*r.Measured) != "{{10 100 [{shop.test 2s}]} 8.86% 0.455}" || *test.Status.Result.Spilled != 19_500 {
			t.Errorf("%s: the test itself shows as %+v", name, r.Measured)
		}
	}
}

func TestAGateDoesNotPassOnACopyOfAnOlderSpec(t *testing.T) {
	for _, c := range []struct {
		maxLoss  v1alpha1.Percent
		editedIn int // the trial
		want     string
	}{
		{"50%", 0, "Inconclusive PoolChanged"},
		{"50%", 1, "Passed Passed"},
		{"1%", 0, "Failed ThresholdMissed"},
		{"", 0, "Passed Passed"},
	} {
		test := playAll(t, defaults, steady, func(trial int, r *Run) {
			r.Test.Spec.Thresholds = v1alpha1.Thresholds{MaxLoss: c.maxLoss}
			if r.Original, r.Copied = r.Pool.DeepCopy(), r.Pool.Generation; trial >= c.editedIn {
				r.Original.Generation++
			}
		})
		if got := fmt.Sprint(test.Status.Verdict, " ", condition.OfTest(test).Get(v1alpha1.ConditionReady).Reason); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestTrimmedLimitsTakeOverOnlyOnceVerified(t *testing.T) {
	// The test's demand is 480 and the first verification's 380, for which the test's limits are too generous.
	const generous, trimmed = "503 to 527 after %d", "449 to 455 after %d" // 479 plus 5% and 10%; 427 plus 5%, and 379 plus 20%
	for name, c := range map[string]struct {
		demand        uint64
		verifications int32
		spoil         func(*Run)
		want          string
	}{
		"they hold":                {380, 3, func(*Run) {}, fmt.Sprintf(trimmed, 2)},
		"and are not tried again":  {350, 5, func(*Run) {}, fmt.Sprintf(trimmed, 2)},
		"they spill":               {490, 3, func(*Run) {}, fmt.Sprintf(generous, 2)},
		"their trial is unsound":   {380, 3, func(r *Run) { r.Result.Delayed = 10_000 }, fmt.Sprintf(generous, 2)},
		"it does other harm":       {380, 3, func(r *Run) { r.Result.Failed = 50_000 }, fmt.Sprintf(generous, 2)},
		"no attempt is left to it": {380, 1, func(*Run) {}, fmt.Sprintf(generous, 1)},
	} {
		test := playAll(t, defaults, func(trial int) uint64 { return []uint64{480, 380, c.demand}[trial] }, func(trial int, r *Run) {
			if r.Pool.Spec.Tuning.Verifications = &c.verifications; trial == 2 {
				c.spoil(r)
			}
		})
		r, v := test.Status.Recommendation, test.Status.Verification
		if got := fmt.Sprintf("%d to %d after %d", r.ClientsPerQuery, r.MaxClientsPerQuery, v.Attempts); got != c.want {
			t.Errorf("%s: got %s: %s", name, got, r.Reason)
		}
		proof := condition.OfTest(test).Get(v1alpha1.ConditionVerified)
		if proof.Reason != reasonVerified || !Same(r.Verified.TunedValues, r.TunedValues) || v.Lost+v.Failed > 0 || r.Measured.ClientsPerQuery != 10 {
			t.Errorf("%s: %+v rests on %+v: %s", name, r, v, proof.Message)
		}
	}

	trials := Trials{Conclude(play(t, defaults, 480, nil))}
	trials = append(trials, Conclude(play(t, *trials.Next(), 380, trials)), Abort("WorkerEvicted", "gone", time.Now()))
	if o := trials.Summary(); trials.Decisive() != 1 || o.Next != nil || o.Recommendation.Verified == nil || o.Proof.Reason != reasonVerified {
		t.Errorf("a trial with no result leaves %+v", o)
	}
}

func TestTheSameTestTwiceChangesNothing(t *testing.T) {
	none := func(int, *Run) {}
	tuned := playAll(t, defaults, steady, none).Status.Recommendation.TunedValues
	for demand, want := range map[uint64]string{400: ReasonNoChange, 380: ReasonNoChange, 450: ReasonNoChange, 700: reasonVerified} {
		test := playAll(t, tuned, func(int) uint64 { return demand }, none)
		if got := condition.OfTest(test).Get(v1alpha1.ConditionVerified).Reason; got != want || Same(test.Status.Recommendation.TunedValues, tuned) != (want == ReasonNoChange) {
			t.Errorf("with a demand of %d: %s, %+v", demand, got, test.Status.Recommendation)
		}
	}
}

func TestAVerificationWithNoResultKeepsTheTestsOwn(t *testing.T) {
	test := soundRun(t).Test
	Trials{Conclude(play(t, defaults, 400, nil)), Abort("WorkerEvicted", "gone", time.Now())}.Record(test, "last")
	s, proof := test.Status, condition.OfTest(test).Get(v1alpha1.ConditionVerified)
	if s.Verdict != v1alpha1.VerdictPassed || s.Verification != nil || s.Recommendation.Verified != nil || proof.Reason != "WorkerEvicted" {
		t.Errorf("got %+v", s)
	}
}

func TestWithoutNamesEarlierLoadsAreFitted(t *testing.T) {
	// The true load is 1/(ttl + 0.2), so 5 s is the shortest TTL that fits the budget of 0.2.
	earlier := v1alpha1.MeasuredLoad{Zone: "shop.test", TTLSeconds: 10, UpstreamQPS: 0.098, ClientQPS: 2000, Replicas: 1}
	for name, c := range map[string]struct {
		change func(*Run, *v1alpha1.MeasuredLoad)
		fitted bool
	}{
		"the pods list none":       {func(r *Run, _ *v1alpha1.MeasuredLoad) { r.After[0].Zones[0].Names = nil }, true},
		"the target is not a pool": {func(r *Run, _ *v1alpha1.MeasuredLoad) { r.Test.Spec.Target.ForwardsTo = "edge" }, true},
		"not if there are names":   {func(*Run, *v1alpha1.MeasuredLoad) {}, false},
		"nor under other traffic":  {func(r *Run, l *v1alpha1.MeasuredLoad) { r.Test.Spec.Target.ForwardsTo, l.ClientQPS = "edge", 3000 }, false},
		"nor with other replicas":  {func(r *Run, l *v1alpha1.MeasuredLoad) { r.Test.Spec.Target.ForwardsTo, l.Replicas = "edge", 2 }, false},
	} {
		run, load := play(t, v1alpha1.TunedValues{ClientsPerQuery: 10, MaxClientsPerQuery: 100, TTLs: []v1alpha1.ZoneTTL{{Zone: "shop.test", TTL: "2s"}}}, 400, nil), earlier
		c.change(&run, &load)
		run.Pool.Status.Loads = []v1alpha1.MeasuredLoad{load}
		o := Conclude(run)
		r, zone := o.Recommendation, o.Recommendation.Predicted.Zones[0]
		if strings.Contains(r.Reason, "fitted to the loads") != c.fitted || r.TTLs[0].TTL != "5s" || o.Loads[0].UpstreamQPS != 0.455 {
			t.Errorf("%s: %s, from %+v", name, r.Reason, o.Loads)
		}
		if r.ClientsPerQuery < 440 || r.ClientsPerQuery > 460 {
			t.Errorf("%s: want 5%% over a limit near 427; got %d", name, r.ClientsPerQuery)
		}
		if truth := 1 / 5.2; zone.Low > truth*1.005 || zone.High < truth*0.995 || zone.Uncertainty == "" {
			t.Errorf("%s: %+v", name, zone)
		}
	}
}

func TestLiveTrafficRecommendsButLeavesVerifiedValuesWaiting(t *testing.T) {
	run, state := play(t, defaults, 400, nil), new(State)
	if changed, _ := state.LearnLive(run.Pool, run.Before, run.After, time.Now()); !changed || state.Recommendation.Verified != nil || len(state.Loads) != 1 {
		t.Fatalf("got %+v", state)
	}
	if step := state.Advance(run.Pool.Spec, Sight{Settled: true}); step.Why.Reason != "NotVerified" {
		t.Errorf("got %+v", step)
	}
	verified := playAll(t, defaults, steady, func(int, *Run) {}).Status.Recommendation
	state.Adopt(run.Pool.Spec, verified)
	for range 2 * maxLoads {
		state.LearnLive(run.Pool, run.Before, run.After, time.Now())
	}
	if state.Recommendation != verified || len(state.Loads) != maxLoads {
		t.Errorf("got %+v and %d loads", state.Recommendation, len(state.Loads))
	}
	run.After[0].Zones[0].Failures = 9
	if _, obstacle := state.LearnLive(run.Pool, run.Before, run.After, time.Now()); obstacle.Reason != "UpstreamFailing" {
		t.Errorf("got %+v", obstacle)
	}
	run.Pool.Spec.Cache.Prefetch = new(false)
	if state.Retire(run.Pool.Spec); state.Loads != nil {
		t.Error("loads outlive the cache settings that they were measured with")
	}
}
