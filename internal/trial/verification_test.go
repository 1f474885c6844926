package trial

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/fleet"
	"github.com/spillway-dns/spillway/internal/recommend"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/spec/tuned"
)

var defaults = v1alpha1.TunedValues{ClientsPerQuery: 10, MaxClientsPerQuery: 100}

// served is a new replica with these values after the test, in which each fetch is wanted by demand clients.
func served(values v1alpha1.TunedValues, demand uint64) fleet.Replica {
	ttl := max(translate.Duration(tuned.TTL(values, "shop.test")).Seconds(), 2)
	fetches := uint64(math.Round(110 / (ttl + 0.2)))
	replica := counted(110)[0]
	replica.Queries.Spilled = fetches * fleet.Since(uint64(values.ClientsPerQuery), demand)
	zone := &replica.Zones[0]
	zone.Fetches = fetches
	zone.Demand = []fleet.Bucket{{Value: demand, Count: fetches}}
	zone.Names[0].Fetches = fetches
	zone.Names[0].TTLSeconds = uint32(ttl)
	return replica
}

func play(t *testing.T, values v1alpha1.TunedValues, demand uint64, earlier Outcomes) finished {
	f := sound(t)
	f.Earlier = earlier
	f.Record.Baseline = recommend.NewBaseline(f.Pool, counted(0))
	f.Record.Baseline.Values = &values
	f.Fleet.Replicas = []fleet.Replica{served(values, demand)}
	f.Result = sent(f.replica().Queries.Spilled)
	return f
}

// playAll runs trials until there is no next one. change may spoil each.
func playAll(
	t *testing.T, values v1alpha1.TunedValues, demand func(number int) uint64, change func(*finished),
) *v1alpha1.LoadTest {
	var all Outcomes
	for next := &values; next != nil; next = all.Next() {
		f := play(t, *next, demand(len(all)), all)
		change(&f)
		all = append(all, conclude(f))
	}
	_, test := objects(t)
	all.Show(test, "last")
	return test
}

func steady(int) uint64 { return 400 }

func unspoiled(*finished) {}

func TestVerification(t *testing.T) {
	for name, c := range map[string]struct {
		demand func(int) uint64
		change func(*finished)
		want   string
	}{
		"confirms a good prediction": {steady, unspoiled, "True Verified after 1"},
		"refines one that misses": {
			func(n int) uint64 { return 400 + 300*uint64(min(n, 1)) }, unspoiled, "True Verified after 2",
		},
		"stops at its bound": {
			func(n int) uint64 { return 400 + 300*uint64(n) }, unspoiled, "False VerificationMissed after 3",
		},
		"stops at the ceiling": {
			steady, func(f *finished) { f.Pool.Spec.Tuning.Clients.Ceiling = 200 }, "False TargetsOutOfReach after 1",
		},
		"repeats an unsound attempt": {
			steady, func(f *finished) { f.replica().Queries.Shed = uint64(f.Number()%2) * 9000 }, "True Verified after 2",
		},
		"never trusts unsound ones": {
			steady, func(f *finished) { f.Result.Delayed = uint64(f.Number()) * 10_000 },
			"False VerificationInconclusive after 3",
		},
		"sees other harm": {
			steady, func(f *finished) { f.Result.Failed = uint64(f.Number()) * 50_000 }, "False MadeWorse after 1",
		},
		"can be turned off": {
			steady, func(f *finished) { f.Pool.Spec.Tuning.Verifications = new(int32) }, "False VerificationOff after 0",
		},
		"needs a pool as the target": {
			steady, func(f *finished) { f.Test.Spec.Target.ForwardsTo = "edge" }, "False NotVerifiable after 0",
		},
		"needs the original unedited": {steady, func(f *finished) {
			f.isolate()
			f.Pool.Generation += int64(min(f.Number(), 1))
		}, "False VerificationInconclusive after 3"},
	} {
		test := playAll(t, defaults, c.demand, c.change)
		proof, r := condition.OfTest(test).Get(v1alpha1.ConditionVerified), test.Status.Recommendation
		var attempts int32
		if v := test.Status.Verification; v != nil {
			attempts = v.Attempts
		}
		if got := fmt.Sprint(proof.Status, " ", proof.Reason, " after ", attempts); got != c.want {
			t.Errorf("%s: got %s: %s", name, got, proof.Message)
		}
		if (r.Verified != nil) != (proof.Status == "True") {
			t.Errorf("%s: verified %+v", name, r.Verified)
		}
		if r.Verified != nil && (!tuned.Same(r.Verified.TunedValues, r.TunedValues) || r.Verified.Spill != "0%") {
			t.Errorf("%s: recommended %+v, and verified %+v", name, r.TunedValues, r.Verified)
		}
		if fmt.Sprint(*r.Measured) != "{{10 100 [{shop.test 2s}]} 8.86% 0.455}" || *test.Status.Result.Spilled != 19_500 {
			t.Errorf("%s: the test itself shows as %+v", name, r.Measured)
		}
	}
}

func TestAGatesVerdictStandsThoughThePoolIsEditedDuringItsVerification(t *testing.T) {
	test := playAll(t, defaults, steady, func(f *finished) {
		f.isolate()
		f.Test.Spec.Thresholds.MaxLoss = "50%"
		f.Pool.Generation += int64(min(f.Number(), 1))
	})
	if test.Status.Verdict != v1alpha1.VerdictPassed || test.Status.Recommendation.Verified != nil {
		t.Errorf("got %+v", test.Status)
	}
}

func TestValuesWithWhichTheTestStillFailsSaySoFirst(t *testing.T) {
	tunedValues := playAll(t, defaults, steady, unspoiled).Status.Recommendation.TunedValues
	for reason, values := range map[string]v1alpha1.TunedValues{"Verified": defaults, "NoChange": tunedValues} {
		test := playAll(t, values, steady, func(f *finished) {
			f.Test.Spec.Thresholds.MaxLoss = "0.1%"
			f.Result = sent(46_200) // not for want of room among the waiters
		})
		const want = "the test still fails with these values (loss of 21% is above maxLoss of 0.1%)"
		proof := condition.OfTest(test).Get(v1alpha1.ConditionVerified)
		if proof.Reason != reason || !strings.HasPrefix(proof.Message, want) || test.Status.Recommendation.Warning != want {
			t.Errorf("got %+v", proof)
		}
		if test.Status.Verification.Verdict != v1alpha1.VerdictFailed {
			t.Errorf("the verification shows as %+v", test.Status.Verification)
		}
		summary := Outcome{Recommendation: test.Status.Recommendation, Proof: condition.Because(reason, "%s", proof.Message)}
		if !strings.HasPrefix(summary.Advice(), "Warning: "+want) {
			t.Error(summary.Advice())
		}
	}
}

func TestTrimmedLimitsTakeOverOnlyOnceVerified(t *testing.T) {
	// The test's demand is 480 and the first verification's 380, for which the test's limits are too generous.
	const (
		generous = "503 to 527 after %d" // 479 plus 5% and 10%
		trimmed  = "449 to 455 after %d" // 427 plus 5%, and 379 plus 20%
	)
	for name, c := range map[string]struct {
		demand        uint64
		verifications int32
		spoil         func(*finished)
		want          string
	}{
		"they hold":                {380, 3, unspoiled, fmt.Sprintf(trimmed, 2)},
		"and are not tried again":  {350, 5, unspoiled, fmt.Sprintf(trimmed, 2)},
		"they spill":               {490, 3, unspoiled, fmt.Sprintf(generous, 2)},
		"their trial is unsound":   {380, 3, func(f *finished) { f.Result.Delayed = 10_000 }, fmt.Sprintf(generous, 2)},
		"it does other harm":       {380, 3, func(f *finished) { f.Result.Failed = 50_000 }, fmt.Sprintf(generous, 2)},
		"no attempt is left to it": {380, 1, unspoiled, fmt.Sprintf(generous, 1)},
	} {
		demand := func(number int) uint64 { return []uint64{480, 380, c.demand}[number] }
		test := playAll(t, defaults, demand, func(f *finished) {
			f.Pool.Spec.Tuning.Verifications = &c.verifications
			if f.Number() == 2 {
				c.spoil(f)
			}
		})
		r, v := test.Status.Recommendation, test.Status.Verification
		if got := fmt.Sprintf("%d to %d after %d", r.ClientsPerQuery, r.MaxClientsPerQuery, v.Attempts); got != c.want {
			t.Errorf("%s: got %s: %s", name, got, r.Reason)
		}
		proof := condition.OfTest(test).Get(v1alpha1.ConditionVerified)
		verified := proof.Reason == v1alpha1.ReasonVerified && tuned.Same(r.Verified.TunedValues, r.TunedValues)
		if !verified || v.Lost+v.Failed > 0 || r.Measured.ClientsPerQuery != 10 {
			t.Errorf("%s: %+v rests on %+v: %s", name, r, v, proof.Message)
		}
	}

	all := Outcomes{conclude(play(t, defaults, 480, nil))}
	all = append(all, conclude(play(t, *all.Next(), 380, all)), evicted)
	o := all.Summary()
	if all.Decisive() != 1 || o.Next != nil || o.Recommendation.Verified == nil || o.Proof.Reason != v1alpha1.ReasonVerified {
		t.Errorf("a trial with no result leaves %+v", o)
	}
}

var evicted = Abort(condition.Because(v1alpha1.ReasonWorkerEvicted, "gone"), epoch)

func TestTheSameTestTwiceChangesNothing(t *testing.T) {
	first := playAll(t, defaults, steady, unspoiled).Status.Recommendation.TunedValues
	for demand, want := range map[uint64]string{400: "NoChange", 380: "NoChange", 450: "NoChange", 700: "Verified"} {
		test := playAll(t, first, func(int) uint64 { return demand }, unspoiled)
		got := condition.OfTest(test).Get(v1alpha1.ConditionVerified).Reason
		if got != want || tuned.Same(test.Status.Recommendation.TunedValues, first) != (want == "NoChange") {
			t.Errorf("with a demand of %d: %s, %+v", demand, got, test.Status.Recommendation)
		}
	}
}

func TestAVerificationWithNoResultKeepsTheTestsOwn(t *testing.T) {
	_, test := objects(t)
	Outcomes{conclude(play(t, defaults, 400, nil)), evicted}.Show(test, "last")
	s, proof := test.Status, condition.OfTest(test).Get(v1alpha1.ConditionVerified)
	if s.Verdict != v1alpha1.VerdictPassed || s.Verification != nil || s.Recommendation.Verified != nil {
		t.Errorf("got %+v", s)
	}
	if proof.Reason != v1alpha1.ReasonWorkerEvicted {
		t.Errorf("got %+v", proof)
	}
}

func TestWithoutNamesEarlierLoadsAreFitted(t *testing.T) {
	values := defaults
	values.TTLs = []v1alpha1.ZoneTTL{{Zone: "shop.test", TTL: "2s"}}
	for name, c := range map[string]struct {
		forwardsTo string
		names      bool
		clientQPS  float64
		replicas   int32
		fitted     bool
	}{
		"the pods list none":       {"", false, 2000, 1, true},
		"the target is not a pool": {"edge", true, 2000, 1, true},
		"not if there are names":   {"", true, 2000, 1, false},
		"nor under other traffic":  {"edge", true, 3000, 1, false},
		"nor with other replicas":  {"edge", true, 2000, 2, false},
	} {
		f := play(t, values, 400, nil)
		f.Test.Spec.Target.ForwardsTo = c.forwardsTo
		if !c.names {
			f.replica().Zones[0].Names = nil
		}
		// The true load is 1/(ttl + 0.2), so 5 s is the shortest TTL that fits the budget of 0.2.
		f.Pool.Status.Loads = []v1alpha1.MeasuredLoad{
			{Zone: "shop.test", TTLSeconds: 10, UpstreamQPS: 0.098, ClientQPS: c.clientQPS, Replicas: c.replicas},
		}
		o := conclude(f)
		r, zone := o.Recommendation, o.Recommendation.Predicted.Zones[0]
		fitted := strings.Contains(r.Reason, "fitted to the loads")
		if fitted != c.fitted || r.TTLs[0].TTL != "5s" || o.Loads[0].UpstreamQPS != 0.455 {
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
