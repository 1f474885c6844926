// Package decide judges a run, recommends values from it and works out which values a pool runs
// with. The controllers and the local runner both use it, so they cannot disagree.
package decide

import (
	"cmp"
	"fmt"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/format/units"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/worker"
	"github.com/spillway-dns/spillway/loadgen"
	"github.com/spillway-dns/spillway/resolver"
)

// Run is what is known of a run that has ended.
type Run struct {
	Test   *v1alpha1.LoadTest
	Result loadgen.Result
	Ended  time.Time

	// The rest is for a test of a pool. Unread is why Pool or After could not be had.
	Before *Baseline
	Pool   *v1alpha1.ResolverPool
	After  []resolver.Stats
	Unread error

	// If Pool is a copy, Original is the pool that it stands for, which had the generation Copied.
	Original *v1alpha1.ResolverPool
	Copied   int64
	// Earlier is empty for the test itself, and otherwise the trials that led to this verification.
	Earlier Trials
}

// outdated reports whether the run was on a copy whose original has been edited since.
func (r Run) outdated() bool { return r.Original != nil && r.Original.Generation != r.Copied }

// Outcome is the part of a test's status that a run's end decides.
type Outcome struct {
	Ended          metav1.Time              `json:"ended"`
	Verdict        v1alpha1.Verdict         `json:"verdict"`
	Why            Finding                  `json:"why"`
	Result         *v1alpha1.Result         `json:"result,omitempty"`
	Recommendation *v1alpha1.Recommendation `json:"recommendation,omitempty"`
	// Tuning is why there is or is not a recommendation.
	Tuning Finding `json:"tuning"`
	// Insight is set for a pool that could be read.
	Insight *Insight `json:"insight,omitempty"`
	// Loads is set for a sound measurement.
	Loads []v1alpha1.MeasuredLoad `json:"loads,omitempty"`
	// Proof is why the recommendation is or is not verified. Next, if set, is the values to try in one more trial.
	Proof Finding               `json:"proof,omitzero"`
	Next  *v1alpha1.TunedValues `json:"next,omitempty"`
	// Trimmed is set if Recommendation is verified but its limits proved too generous. It takes over if its own trial succeeds.
	Trimmed *v1alpha1.Recommendation `json:"trimmed,omitempty"`
}

// Finding is a condition's reason and message.
type Finding struct {
	Reason  string `json:"reason"`
	Message string `json:"message"`
}

// Abort is the outcome of a run that gave no result.
func Abort(reason, message string, ended time.Time) Outcome {
	return Outcome{
		Ended: metav1.NewTime(ended), Verdict: v1alpha1.VerdictError,
		Why: Finding{reason, message}, Tuning: Finding{reason, "the run gave no result"},
	}
}

// Conclude judges a run, and says what to try next. A bad measurement never yields a recommendation.
func Conclude(run Run) Outcome {
	o, a := assess(run)
	if len(run.Earlier) > 0 {
		o.review(run, a)
	} else if a != nil {
		o.propose(run, a)
	}
	return o
}

func assess(run Run) (Outcome, *advice) {
	o, spec := Outcome{Ended: metav1.NewTime(run.Ended), Result: Summarize(run.Result)}, run.Test.Spec
	if spec.Capacity == nil {
		o.Verdict, o.Why = judge(run.Result, spec.Thresholds)
	} else {
		replicas := len(ptr.Deref(run.Before, Baseline{}).Replicas)
		o.Result.Capacity, o.Verdict, o.Why = search(run.Result, spec, cmp.Or(int(spec.Capacity.Replicas), replicas, 1))
	}
	// GitOps tools apply a pool and its gate one after the other, so the copy may be of the spec that a commit replaces.
	if gate := len(run.Earlier) == 0 && spec.Thresholds != (v1alpha1.Thresholds{}); gate && o.Verdict == v1alpha1.VerdictPassed && run.outdated() {
		o.Verdict = v1alpha1.VerdictInconclusive
		o.Why = Finding{"PoolChanged", "the thresholds were met by a copy of the pool, which has since been edited or scaled; change spec.runID to test it again"}
	}
	if run.Before == nil {
		o.Tuning = Finding{"NotAPool", "only a test of a pool can tune"}
		return o, nil
	}
	if run.Unread != nil {
		o.Tuning = Finding{"PoolUnreadable", run.Unread.Error()}
		return o, nil
	}
	e, err := gather(run.Pool.Spec, run.Before, run.After)
	if err != nil {
		o.Tuning = Finding{"PoolChanged", err.Error()}
		return o, nil
	}
	plan := asSent(translate.Plan(run.Test), run.Result)
	m := e.measurement(run.Pool.Spec, plan.Duration(), peakToMean(run, plan, e))
	addPool(o.Result, e, m.Duration.Seconds(), m.PeakToMean)
	o.Insight = &Insight{Values: run.Before.Values, Demand: demand(e)}
	if o.Verdict == v1alpha1.VerdictInconclusive {
		o.Tuning = o.Why
		return o, nil
	}
	if o.Tuning = objection(run, plan, e); o.Tuning != (Finding{}) {
		return o, nil
	}
	o.Insight.Curves = curves(m, run.Pool.Spec)
	q := question{
		pool: cmp.Or(run.Original, run.Pool), before: run.Before, measurement: m, ended: o.Ended, clientQPS: plan.MaxQPS,
		test: run.Test, result: run.Result, earlier: run.Earlier,
	}
	a := q.answer(&o)
	return o, a
}

// asSent cuts a plan off where its run stopped, and counts its rate in packets.
func asSent(plan worker.Plan, r loadgen.Result) worker.Plan {
	if stop := r.Stop; stop != nil {
		at := max(time.Duration(stop.AtSeconds*float64(time.Second)), time.Millisecond)
		plan.MaxQPS, plan.Ramp, plan.Hold = stop.QPS, min(plan.Ramp, at), max(at-plan.Ramp, 0)
	}
	if r.Clients != nil {
		plan.MaxQPS *= packetsPerLookup(r.Lookups())
	}
	return plan
}

// Record writes the outcome into a test's status.
func (o Outcome) Record(test *v1alpha1.LoadTest) {
	s, conditions := &test.Status, condition.OfTest(test)
	s.Phase, s.Verdict, s.CompletionTime = v1alpha1.PhaseComplete, o.Verdict, &o.Ended
	s.Result, s.Recommendation, s.Loads = o.Result, o.Recommendation, o.Loads
	if o.Verdict == v1alpha1.VerdictPassed {
		conditions.Ready(o.Why.Reason, o.Why.Message)
	} else {
		conditions.Stalled(o.Why.Reason, o.Why.Message)
	}
	conditions.Put(v1alpha1.ConditionComplete, true, o.Why.Reason, o.Why.Message)
	conditions.Put(v1alpha1.ConditionRecommended, o.Recommendation != nil, o.Tuning.Reason, o.Tuning.Message)
	if o.Recommendation != nil && o.Proof != (Finding{}) {
		conditions.Put(v1alpha1.ConditionVerified, o.Recommendation.Verified != nil, o.Proof.Reason, o.Proof.Message)
	}
}

// objection is why a run must not tune, or the zero value.
func objection(run Run, plan worker.Plan, e *evidence) Finding {
	switch fault := e.fault(); {
	case run.Test.Spec.Capacity != nil:
		return Finding{"CapacitySearch", "a search for capacity overloads the pool on purpose"}
	case run.Result.Stop != nil:
		return Finding{"StoppedEarly", "sending stopped before the test's end"}
	case !run.Before.describes(run.Pool) || run.outdated():
		return Finding{"PoolChanged", "the pool's settings changed during the run"}
	case fault != Finding{}:
		return fault
	case run.Test.Spec.Target.ForwardsTo != "": // what lies between may cache, and have other clients
	case e.queries+e.duplicates < run.Result.Sent-run.Result.Sent/20:
		return Finding{"QueriesUnseen", fmt.Sprintf("the pool resolved only %d of the %d queries: the rest were refused, or dropped on the way", e.queries, run.Result.Sent)}
	case peakToMean(run, plan, e) < 0.9*rampPeakToMean(run, plan): // one factor scales all the traffic up to its peak
		return Finding{"OtherTraffic", fmt.Sprintf("the pool's %d other queries blur the test's %d; lengthen the hold, or set target.isolated",
			since(run.Result.Sent, e.queries), run.Result.Sent)}
	}
	return Finding{}
}

// peakToMean allows for the pool's other clients, who add to the peak but were counted for longer than the ramp lasted.
func peakToMean(run Run, plan worker.Plan, e *evidence) float64 {
	if run.Test.Spec.Target.ForwardsTo != "" {
		return rampPeakToMean(run, plan)
	}
	seconds := plan.Duration().Seconds()
	peak := plan.MaxQPS + float64(since(run.Result.Sent, e.queries))/max(e.window, seconds)
	return peak * seconds / float64(max(e.queries, 1))
}

func rampPeakToMean(run Run, plan worker.Plan) float64 {
	return plan.MaxQPS * plan.Duration().Seconds() / float64(max(run.Result.Sent, 1))
}

func percent(part, whole uint64) v1alpha1.Percent {
	return v1alpha1.Percent(units.Percent(float64(part) / float64(max(whole, 1))))
}
