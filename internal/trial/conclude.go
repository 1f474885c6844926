package trial

import (
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/fleet"
	"github.com/spillway-dns/spillway/internal/recommend"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/worker"
	"github.com/spillway-dns/spillway/loadgen"
)

// finished is a trial whose workers have finished, with all that is known of it.
type finished struct {
	Trial
	// Reading is from the end. It is zero for a test of no pool.
	Reading
	Result loadgen.Result
	Ended  time.Time
}

// conclude judges a trial, and says what to try next. A bad measurement never yields a recommendation.
func conclude(f finished) Outcome {
	o := Outcome{Ended: metav1.NewTime(f.Ended), Result: Summarize(f.Result)}
	if baseline := f.Record.Baseline; baseline != nil {
		o.Result.Replicas = int32(max(len(baseline.Replicas), f.Fleet.Serving()))
	}
	o.Verdict, o.Why = f.verdict(o.Result)

	advice := f.advise(&o)
	switch {
	case f.Verifies():
		f.review(&o, advice)
	case advice != nil:
		f.propose(&o, advice)
	}
	return o
}

// advise adds what the pool's own counters show to o. It returns nil if they allow no recommendation.
func (f finished) advise(o *Outcome) *recommend.Advice {
	evidence, why := f.evidence()
	if evidence == nil {
		o.Tuning = why
		return nil
	}
	plan := asSent(translate.Plan(f.Test), f.Result)
	measurement := evidence.Measurement(plan.Duration(), f.peakToMean(plan, evidence))
	addPoolCounts(o.Result, evidence, measurement)
	o.Insight = &Insight{Values: f.Record.Baseline.Values, Demand: evidence.Demand()}

	o.Tuning = f.objection(plan, evidence)
	if o.Verdict == v1alpha1.VerdictInconclusive {
		o.Tuning = o.Why
	}
	if o.Tuning.Found() {
		return nil
	}
	o.Insight.Curves = recommend.Curves(measurement, f.Measured.Spec)

	advice, why := recommend.Advise(recommend.Request{
		Pool:         f.Pool,
		Measurement:  measurement,
		Values:       f.Record.Baseline.Values,
		Ended:        o.Ended,
		ClientQPS:    plan.MaxQPS,
		Test:         f.Test,
		Lookups:      f.Result.Clients,
		EarlierLoads: f.Earlier.loads(),
		Refine:       f.Verifies(),
		// Lower limits take an attempt of their own, and are tried only once.
		Trim: f.Verifies() && f.mayTryAgain() && f.Earlier.last().Trimmed == nil,
	})
	o.Tuning = why
	if advice != nil {
		o.Recommendation = advice.Recommendation
		o.Loads = advice.Loads
	}
	return advice
}

// evidence is what the pool counted during the ramp. If that is not known, it is nil, and the finding says why.
func (f finished) evidence() (*recommend.Evidence, condition.Finding) {
	switch {
	case !f.hasPool():
		return nil, condition.Because(v1alpha1.ReasonNotAPool, "only a test of a pool can tune")
	case f.Pool == nil || f.Measured == nil:
		return nil, condition.Because(v1alpha1.ReasonPoolUnreadable, "the pool was deleted during the run")
	case f.Record.Baseline == nil || f.Record.IncludesWarmUp:
		return nil, condition.Because(v1alpha1.ReasonPoolUnreadable,
			"the pool could not be read at the warm-up's end, so its counters include the warm-up")
	case len(f.Fleet.Unread) > 0:
		return nil, condition.Because(v1alpha1.ReasonPoolUnreadable, "%v", f.Fleet.Missing())
	}
	evidence, err := recommend.Gather(f.Measured, f.Record.Baseline, f.Fleet.Replicas)
	if err != nil {
		return nil, condition.Because(v1alpha1.ReasonPoolChanged, "%v", err)
	}
	return evidence, condition.Finding{}
}

// objection is why a trial must not tune, or the zero value.
func (f finished) objection(plan worker.Plan, e *recommend.Evidence) condition.Finding {
	sent := f.Result.Sent
	switch fault := e.Fault(); {
	case f.Test.Spec.Capacity != nil:
		return condition.Because(v1alpha1.ReasonCapacitySearch, "a search for capacity overloads the pool on purpose")
	case f.Result.Stop != nil:
		return condition.Because(v1alpha1.ReasonStoppedEarly, "sending stopped before the test's end")
	case !f.Record.untouched(f.Pool):
		return recommend.SettingsChanged
	case fault.Found():
		return fault
	case f.Test.Spec.Target.ForwardsTo != "":
		return condition.Finding{} // what lies between may cache, and have other clients
	case e.Queries+e.Duplicates < sent-sent/20:
		return condition.Because(v1alpha1.ReasonQueriesUnseen,
			"the pool resolved only %d of the %d queries: the rest were refused, or dropped on the way", e.Queries, sent)
	case f.peakToMean(plan, e) < 0.9*f.rampPeakToMean(plan): // one factor scales all the traffic up to its peak
		return condition.Because(v1alpha1.ReasonOtherTraffic,
			"the pool's %d other queries blur the test's %d; lengthen the hold, or set target.isolated",
			fleet.Since(sent, e.Queries), sent)
	}
	return condition.Finding{}
}

// asSent cuts a plan off where its run stopped, and counts its rate in packets.
func asSent(plan worker.Plan, r loadgen.Result) worker.Plan {
	if stop := r.Stop; stop != nil {
		at := max(time.Duration(stop.AtSeconds*float64(time.Second)), time.Millisecond)
		plan.MaxQPS = stop.QPS
		plan.Hold = max(at-plan.Ramp, 0)
		plan.Ramp = min(plan.Ramp, at)
	}
	if r.Clients != nil {
		plan.MaxQPS *= recommend.PacketsPerLookup(r.Lookups())
	}
	return plan
}

// peakToMean allows for the pool's other clients, who add to the peak but were counted for longer than the ramp lasted.
func (f finished) peakToMean(plan worker.Plan, e *recommend.Evidence) float64 {
	if f.Test.Spec.Target.ForwardsTo != "" {
		return f.rampPeakToMean(plan)
	}
	seconds := plan.Duration().Seconds()
	others := float64(fleet.Since(f.Result.Sent, e.Queries)) / max(e.Seconds, seconds)
	return (plan.MaxQPS + others) * seconds / float64(max(e.Queries, 1))
}

func (f finished) rampPeakToMean(plan worker.Plan) float64 {
	return plan.MaxQPS * plan.Duration().Seconds() / float64(max(f.Result.Sent, 1))
}
