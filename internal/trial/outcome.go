package trial

import (
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/fleet"
	"github.com/spillway-dns/spillway/internal/recommend"
	"github.com/spillway-dns/spillway/internal/spec/condition"
)

// Outcome is how a trial ended. Run records and saved results store this JSON form.
type Outcome struct {
	Ended          metav1.Time              `json:"ended"`
	Verdict        v1alpha1.Verdict         `json:"verdict"`
	Why            condition.Finding        `json:"why"`
	Result         *v1alpha1.Result         `json:"result,omitempty"`
	Recommendation *v1alpha1.Recommendation `json:"recommendation,omitempty"`
	// Tuning is why there is or is not a recommendation.
	Tuning condition.Finding `json:"tuning"`
	// Insight is set for a pool that could be read.
	Insight *Insight `json:"insight,omitempty"`
	// Loads is set for a sound measurement.
	Loads []v1alpha1.MeasuredLoad `json:"loads,omitempty"`
	// Proof is why the recommendation is or is not verified.
	Proof condition.Finding `json:"proof,omitzero"`
	// Next, if set, is the values to try in one more trial.
	Next *v1alpha1.TunedValues `json:"next,omitempty"`
	// Trimmed is set if Recommendation is verified but its limits proved too generous.
	// It takes over if its own trial succeeds.
	Trimmed *v1alpha1.Recommendation `json:"trimmed,omitempty"`
}

// Insight is what a trial showed of a pool's insides, for its report.
type Insight struct {
	// Values are those that the pool ran with, if they are known.
	Values *v1alpha1.TunedValues `json:"values,omitempty"`
	// Demand is how many clients wanted each fetch.
	Demand []fleet.Bucket `json:"demand,omitempty"`
	// Curves are for the busiest zones, and only from a sound measurement.
	Curves []recommend.Curve `json:"curves,omitempty"`
}

// Abort is the outcome of a trial that gave no result.
func Abort(why condition.Finding, ended time.Time) Outcome {
	return Outcome{
		Ended:   metav1.NewTime(ended),
		Verdict: v1alpha1.VerdictError,
		Why:     why,
		Tuning:  condition.Because(why.Reason, "the run gave no result"),
	}
}

// Advice is the recommendation's reason, and whether it is verified. A warning about it comes first.
func (o Outcome) Advice() string {
	switch r := o.Recommendation; {
	case !o.Proof.Found():
		return r.Reason
	case r.Verified == nil:
		return r.Reason + " Not verified: " + o.Proof.Message + "."
	case r.Warning != "":
		return "Warning: " + o.Proof.Message + ". " + r.Reason
	default:
		return r.Reason + " Verified: " + o.Proof.Message + "."
	}
}

// Outcomes is a test's own outcome, and then that of each attempt to verify its recommendation.
type Outcomes []Outcome

func (all Outcomes) last() Outcome { return all[len(all)-1] }

// Next is the values to try in one more trial, or nil if the run is over.
func (all Outcomes) Next() *v1alpha1.TunedValues { return all.last().Next }

// Decisive is the number of the trial that the recommendation rests on. That is the last, unless it tried
// in vain to trim verified limits.
func (all Outcomes) Decisive() int {
	last := len(all) - 1
	if last > 0 && all[last-1].Trimmed != nil && all[last].Recommendation == nil {
		return last - 1
	}
	return last
}

// Summary is the test's own outcome, with the recommendation and the proof that the trials have come to.
func (all Outcomes) Summary() Outcome {
	summary := all[0]
	for _, later := range all[1 : all.Decisive()+1] {
		if later.Recommendation == nil {
			summary.Proof = condition.Because(later.Why.Reason, "the verification gave no result: %s", later.Why.Message)
			continue
		}
		summary.Proof = later.Proof
		summary.Recommendation = later.Recommendation
		summary.Tuning = later.Tuning
	}
	summary.Ended = all.last().Ended
	summary.Next = all.Next()
	summary.Loads = all.loads()
	return summary
}

func (all Outcomes) loads() (loads []v1alpha1.MeasuredLoad) {
	for _, o := range all {
		loads = append(loads, o.Loads...)
	}
	return loads
}

// Show writes the end of a run into its test's status. job names the decisive trial's Job, if it had one.
func (all Outcomes) Show(test *v1alpha1.LoadTest, job string) {
	summary := all.Summary()
	status := &test.Status
	status.Phase = v1alpha1.PhaseComplete
	status.Verdict = summary.Verdict
	status.CompletionTime = &summary.Ended
	status.Result = summary.Result
	status.Recommendation = summary.Recommendation
	status.Loads = summary.Loads
	summary.showConditions(condition.OfTest(test))

	decisive, attempts := all[all.Decisive()], len(all)-1
	if decisive.Result != nil && (attempts > 0 || summary.Proof.Reason == v1alpha1.ReasonNoChange) {
		status.Verification = &v1alpha1.Verification{
			Result:    *decisive.Result,
			Verdict:   decisive.Verdict,
			Predicted: summary.Recommendation.Predicted,
			Attempts:  int32(attempts),
			Run:       job,
		}
	}
}

func (o Outcome) showConditions(conditions condition.Set) {
	if o.Verdict == v1alpha1.VerdictPassed {
		conditions.Ready(o.Why.Reason, o.Why.Message)
	} else {
		conditions.Stalled(o.Why.Reason, o.Why.Message)
	}
	conditions.Put(v1alpha1.ConditionComplete, true, o.Why.Reason, o.Why.Message)
	conditions.Put(v1alpha1.ConditionRecommended, o.Recommendation != nil, o.Tuning.Reason, o.Tuning.Message)
	if o.Recommendation != nil && o.Proof.Found() {
		conditions.Put(v1alpha1.ConditionVerified, o.Recommendation.Verified != nil, o.Proof.Reason, o.Proof.Message)
	}
}
