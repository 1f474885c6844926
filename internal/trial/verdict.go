package trial

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/format/units"
	"github.com/spillway-dns/spillway/internal/recommend"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/worker"
	"github.com/spillway-dns/spillway/loadgen"
)

// NoThresholds is the warning for a test that will judge nothing. It is zero for one that has a threshold.
func NoThresholds(test *v1alpha1.LoadTest) condition.Finding {
	if test.Spec.Thresholds != (v1alpha1.Thresholds{}) {
		return condition.Finding{}
	}
	return condition.Because(v1alpha1.ReasonNoThresholds,
		"spec.thresholds sets nothing, so the test passes however much is lost; a key with no value counts as not set")
}

// verdict judges the trial. It adds the capacity to summary, if the test is a search.
func (f finished) verdict(summary *v1alpha1.Result) (verdict v1alpha1.Verdict, why condition.Finding) {
	spec := f.Test.Spec
	if spec.Capacity != nil {
		replicas := cmp.Or(spec.Capacity.Replicas, summary.Replicas, 1)
		summary.Capacity, verdict, why = search(f.Result, spec, replicas)
	} else {
		verdict, why = judge(f.Result, spec.Thresholds)
	}
	if verdict != v1alpha1.VerdictPassed {
		return verdict, why
	}
	if doubt := f.doubt(); doubt.Found() {
		return v1alpha1.VerdictInconclusive, doubt
	}
	if stop := f.Result.Stop; stop != nil && stop.Reason == loadgen.StopOutOfQueries {
		planned := translate.Plan(f.Test).Duration().Seconds()
		why.Message += fmt.Sprintf("; the queries ran out at %.3g s of %g", stop.AtSeconds, planned)
	}
	if spec.Target.Isolated {
		why.Message += "; this holds for the pool with " + countReplicas(summary.Replicas)
	}
	return verdict, why
}

func countReplicas(count int32) string {
	if count == 1 {
		return "1 replica"
	}
	return fmt.Sprintf("%d replicas", count)
}

// doubt is why a trial that met its thresholds has not shown what the test asks, or the zero value.
func (f finished) doubt() condition.Finding {
	plan := translate.Plan(f.Test)
	if stop := f.Result.Stop; f.Test.Spec.Capacity == nil && stop != nil && !reachedPeak(plan, *stop) {
		return condition.Because(v1alpha1.ReasonRateNotReached,
			"the queries ran out after %d, at %.3g s, so the rate of %g qps was never tested; "+
				"add queries, or leave out queries.once",
			f.Result.Begun(), stop.AtSeconds, plan.MaxQPS)
	}
	if !f.hasPool() || f.Verifies() || NoThresholds(f.Test).Found() {
		return condition.Finding{}
	}
	// GitOps tools apply a pool and its gate one after the other, so the run may be of the spec that a commit replaces.
	if change := f.poolChange(); change != "" {
		return condition.Because(v1alpha1.ReasonPoolChanged,
			"the thresholds were met, but %s during the run; change spec.runID to test it again", change)
	}
	return condition.Finding{}
}

// poolChange says why the traffic did not all go to the pool as it is now, at some scale. It is empty if it did.
func (f finished) poolChange() string {
	if change := f.Record.change(f.Pool); change != "" {
		return "the pool was " + change
	}
	switch baseline := f.Record.Baseline; {
	case baseline == nil:
		return "the pool was not read"
	case baseline.Describes(f.Measured):
		return ""
	case f.OnCopy():
		return "the pool's copy was changed"
	case f.Pool.Spec.Replicas == nil || int(*f.Pool.Spec.Replicas) == len(baseline.Replicas):
		return "the pool was edited and put back"
	}
	return ""
}

// reachedPeak reports whether sending went on through the ramp and the first second of any hold, or very nearly.
func reachedPeak(plan worker.Plan, stop loadgen.Stop) bool {
	needed := plan.Ramp + min(plan.Hold, time.Second)
	return stop.AtSeconds >= 0.98*needed.Seconds()
}

// judge holds a result against the thresholds.
func judge(r loadgen.Result, t v1alpha1.Thresholds) (v1alpha1.Verdict, condition.Finding) {
	if doubt := r.Doubt(); doubt != "" {
		return v1alpha1.VerdictInconclusive, generatorFault(r, doubt)
	}
	if r.Answered == r.Failed {
		return v1alpha1.VerdictFailed, noAnswers(r)
	}
	missed := append(queriesMissed(r, t), lookupsMissed(r.Lookups(), t)...)
	slow := latenciesMissed(r, t)
	switch {
	case len(missed) == 0 && len(slow) > 0 && r.Delayed > min(r.Answered, r.Begun())/200:
		doubt := fmt.Sprintf("%s, but may be the generator's own: %d of %d left late", slow[0], r.Delayed, r.Begun())
		return v1alpha1.VerdictInconclusive, generatorFault(r, doubt)
	case len(missed)+len(slow) > 0:
		all := strings.Join(append(missed, slow...), "; ")
		return v1alpha1.VerdictFailed, condition.Because(v1alpha1.ReasonThresholdMissed, "%s", all)
	}
	return v1alpha1.VerdictPassed, condition.Because(v1alpha1.ReasonPassed, "%s%s", unjudged(r, t), figures(r))
}

// unjudged is a preface that names what a pass says nothing of.
func unjudged(r loadgen.Result, t v1alpha1.Thresholds) string {
	switch {
	case t == v1alpha1.Thresholds{}:
		return "nothing was judged, as no threshold is set: "
	case t.MaxLoss == "" && t.Lookups == nil && r.Lost > 0:
		return "the loss was not judged, as maxLoss is not set: "
	}
	return ""
}

func figures(r loadgen.Result) string {
	if r.Clients == nil {
		return fmt.Sprintf("%d queries, %s lost, %s failed, p99 %s",
			r.Sent, translate.Percent(r.Lost, r.Sent), translate.Percent(r.Failed, r.Sent), units.Latency(r.Latency(.99)))
	}
	l := r.Lookups()
	return fmt.Sprintf("%d lookups of %.3g packets each, %s stalled, %s failed, p99 %s",
		l.Started, recommend.PacketsPerLookup(l), translate.Percent(l.Stalled, l.Started), translate.Percent(l.Failed, l.Started),
		units.Latency(l.Latency(.99)))
}

// queriesMissed lists the thresholds on packets that are missed, apart from the one on latency.
func queriesMissed(r loadgen.Result, t v1alpha1.Thresholds) (missed []string) {
	bounds := translate.Thresholds(t)
	if r.Stop != nil && r.Stop.Reason == loadgen.StopOutstanding {
		missed = append(missed, fmt.Sprintf("sending stopped at %.0f qps, with too many queries awaiting replies", r.Stop.QPS))
	}
	if translate.Exceeds(r.Lost, r.Sent, bounds.MaxLoss) {
		missed = append(missed, fmt.Sprintf("loss of %s is above maxLoss of %s", translate.Percent(r.Lost, r.Sent), t.MaxLoss))
	}
	if translate.Exceeds(r.Failed, r.Sent, bounds.MaxFailed) {
		missed = append(missed, fmt.Sprintf("%s of queries got an error, which is above maxFailed of %s",
			translate.Percent(r.Failed, r.Sent), cmp.Or(t.MaxFailed, t.MaxLoss)))
	}
	return missed
}

// lookupsMissed does the same for the thresholds on lookups.
func lookupsMissed(l loadgen.Lookups, t v1alpha1.Thresholds) (missed []string) {
	if l.Started > 0 && l.Failed == l.Started {
		missed = append(missed, fmt.Sprintf("all %d lookups failed", l.Started))
	}
	bounds := translate.Thresholds(t).Lookups
	if bounds == nil {
		return missed
	}
	if translate.Exceeds(l.Stalled, l.Started, bounds.MaxStalled) {
		missed = append(missed, fmt.Sprintf("%s of lookups stalled, which is above lookups.maxStalled of %s",
			translate.Percent(l.Stalled, l.Started), t.Lookups.MaxStalled))
	}
	if translate.Exceeds(l.Failed, l.Started, bounds.MaxFailed) {
		missed = append(missed, fmt.Sprintf("%s of lookups failed, which is above lookups.maxFailed of %s",
			translate.Percent(l.Failed, l.Started), t.Lookups.MaxFailed))
	}
	if bounds.MaxPackets > 0 && translate.Exceeds(l.Packets, l.Started, bounds.MaxPackets) {
		missed = append(missed, fmt.Sprintf("a lookup took %.4g packets, which is above lookups.maxPackets of %g",
			recommend.PacketsPerLookup(l), bounds.MaxPackets))
	}
	return missed
}

func latenciesMissed(r loadgen.Result, t v1alpha1.Thresholds) (missed []string) {
	bounds := translate.Thresholds(t)
	if p99 := r.Latency(.99); t.MaxP99 != "" && p99 > bounds.MaxP99 {
		missed = append(missed, fmt.Sprintf("p99 of %s is above maxP99 of %s", units.Latency(p99), t.MaxP99))
	}
	if t.Lookups == nil || t.Lookups.MaxP99 == "" {
		return missed
	}
	if p99 := r.Lookups().Latency(.99); p99 > bounds.Lookups.MaxP99 {
		missed = append(missed, fmt.Sprintf("the lookups' p99 of %s is above lookups.maxP99 of %s",
			units.Latency(p99), t.Lookups.MaxP99))
	}
	return missed
}

// generatorFault gives a reason to a doubt about the workers themselves.
func generatorFault(r loadgen.Result, doubt string) condition.Finding {
	switch {
	case r.Stop != nil && r.Stop.Reason == loadgen.StopCancelled:
		return condition.Because(v1alpha1.ReasonInterrupted, "%s", doubt)
	case r.Stop != nil && r.Stop.Reason == loadgen.StopUnreadable:
		return condition.Because(v1alpha1.ReasonInvalidQueries, "%s", doubt)
	}
	return condition.Because(v1alpha1.ReasonGeneratorLimited, "%s; add workers or lower the rate", doubt)
}

func noAnswers(r loadgen.Result) condition.Finding {
	why := condition.Because(v1alpha1.ReasonNoAnswers,
		"of %d queries, %d were lost and %d got an error", r.Sent, r.Lost, r.Failed)
	if r.Fault != "" {
		why.Message += "; " + r.Fault
	}
	return why
}

// search judges a result by the capacity that it found. replicas is how many served it.
func search(
	r loadgen.Result, spec v1alpha1.LoadTestSpec, replicas int32,
) (*v1alpha1.Capacity, v1alpha1.Verdict, condition.Finding) {
	found := r.Capacity(translate.Thresholds(spec.Thresholds))
	capacity := &v1alpha1.Capacity{QPS: int64(found.QPS), Bound: string(found.Bound)}
	switch {
	case found.Bound == loadgen.BoundGenerator:
		doubt := fmt.Sprintf("the generator gave out first, so the capacity is at least %d qps", capacity.QPS)
		return capacity, v1alpha1.VerdictInconclusive, generatorFault(r, doubt)
	case r.Answered == r.Failed:
		return capacity, v1alpha1.VerdictFailed, noAnswers(r)
	case capacity.QPS == 0:
		why := condition.Because(v1alpha1.ReasonThresholdMissed, "no rate on the ramp met the thresholds")
		return capacity, v1alpha1.VerdictFailed, why
	}
	why := condition.Because(v1alpha1.ReasonCapacityFound, "the thresholds are met up to %d qps", capacity.QPS)
	var atMost string
	if found.Bound == loadgen.BoundRamp {
		why.Message += ", where the ramp ended; raise maxQPS to find the limit"
		atMost = "at most "
	}
	if peak := spec.Capacity.PeakQPS; peak > 0 {
		capacity.Replicas = int64(math.Ceil(float64(peak) * float64(replicas) / found.QPS))
		why.Message += fmt.Sprintf("; with %d serving that, %d qps takes %s%d replicas",
			replicas, peak, atMost, capacity.Replicas)
	}
	return capacity, v1alpha1.VerdictPassed, why
}
