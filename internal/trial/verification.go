package trial

import (
	"fmt"
	"strings"

	"k8s.io/utils/ptr"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/recommend"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/tuned"
)

// harmMargin is how much more of the queries may go unanswered in a verification than in the test.
const harmMargin = 0.005

// mayTryAgain reports whether the pool allows one more verification after this trial.
func (f finished) mayTryAgain() bool {
	return f.Measured != nil && f.Number() < int(ptr.Deref(f.Measured.Spec.Tuning.Verifications, 0))
}

// propose decides whether the test's own recommendation needs a trial.
func (f finished) propose(o *Outcome, advice *recommend.Advice) {
	switch unchanged := tuned.Same(advice.Next, advice.Ran); {
	case f.Test.Spec.Target.ForwardsTo != "":
		o.Proof = condition.Because(v1alpha1.ReasonNotVerifiable, "the target cannot be pointed at a copy of the pool")
	case unchanged && len(advice.Missed) > 0:
		o.Proof = condition.Because(v1alpha1.ReasonTargetsOutOfReach,
			"%s; the bounds allow nothing better", strings.Join(advice.Missed, "; "))
	case unchanged:
		o.accept(advice.Recommendation.Measured, advice.Ran, condition.Because(v1alpha1.ReasonNoChange,
			"the values that the test ran with met the targets, and stay"))
	case !f.mayTryAgain():
		o.Proof = condition.Because(v1alpha1.ReasonVerificationOff, "the pool's tuning.verifications is 0")
	default:
		o.Next = &advice.Next
	}
}

// review judges a verification. advice is nil if it was no sound measurement.
func (f finished) review(o *Outcome, advice *recommend.Advice) {
	previous := f.Earlier.last()
	if previous.Trimmed == nil {
		f.verify(o, previous, advice)
		return
	}
	previous.Recommendation = previous.Trimmed
	f.verify(o, previous, advice)
	if o.Recommendation.Verified == nil { // the values that were verified before stand
		o.Recommendation = nil
		o.Next = nil
	}
}

// verify judges the values that previous recommended.
func (f finished) verify(o *Outcome, previous Outcome, advice *recommend.Advice) {
	refinement := o.Tuning
	o.Tuning = previous.Tuning
	o.Recommendation = previous.Recommendation.DeepCopy()
	o.Recommendation.Time = o.Ended

	if advice == nil {
		o.Proof = condition.Because(v1alpha1.ReasonVerificationInconclusive,
			"attempt %d cannot be trusted (%s): %s", f.Number(), refinement.Reason, refinement.Message)
		if f.mayTryAgain() {
			o.Next = previous.Next
		}
		return
	}
	// A recommendation that comes of this trial still stands beside what the test itself measured.
	revise := func(preface string) *v1alpha1.Recommendation {
		revised := advice.Recommendation.DeepCopy()
		revised.Measured = o.Recommendation.Measured
		revised.Reason = preface + " " + revised.Reason
		return revised
	}
	missed := strings.Join(advice.Missed, "; ")
	switch harm := harmDone(f.Earlier[0], *o); {
	case missed != "" && tuned.Same(advice.Next, advice.Ran):
		o.Proof = condition.Because(v1alpha1.ReasonTargetsOutOfReach,
			"in verification %s; the bounds allow nothing better", missed)
	case missed != "" && !f.mayTryAgain():
		o.Proof = condition.Because(v1alpha1.ReasonVerificationMissed, "in attempt %d, the last allowed, %s", f.Number(), missed)
	case missed != "":
		o.Proof = condition.Because(v1alpha1.ReasonVerificationMissed, "%s", missed)
		o.Recommendation = revise("Refined after a verification in which " + missed + ".")
		o.Tuning = refinement
		o.Next = &advice.Next
	case harm != "":
		o.Proof = condition.Because(v1alpha1.ReasonMadeWorse, "the targets were met, but %s", harm)
	default:
		measured, predicted := advice.Recommendation.Measured, o.Recommendation.Predicted
		o.accept(measured, advice.Ran, condition.Because(v1alpha1.ReasonVerified,
			"on a copy of the pool, %s spilled with %g qps upstream; the prediction was %s and %g",
			measured.Spill, measured.UpstreamQPS, predicted.Spill, predicted.UpstreamQPS))
		if advice.Next.MaxClientsPerQuery < advice.Ran.MaxClientsPerQuery {
			o.Trimmed = revise("Trimmed after a verification.")
			o.Next = &advice.Next
		}
	}
}

// accept marks the recommendation as verified by this trial, which met the pool's targets with values.
// The test's thresholds are another matter: if it missed them, that is said first.
func (o *Outcome) accept(measured *v1alpha1.Measured, values v1alpha1.TunedValues, proof condition.Finding) {
	r := o.Recommendation
	r.Verified = measured.DeepCopy()
	r.Verified.TunedValues = values
	if o.Verdict != v1alpha1.VerdictPassed {
		r.Warning = "the test still fails with these values (" + o.Why.Message + ")"
		proof.Message = r.Warning + ", though they meet the pool's targets: " + proof.Message
	}
	o.Proof = proof
}

// harmDone says what the clients had worse in a verification than in the test, if anything.
func harmDone(test, verification Outcome) string {
	unanswered := func(r *v1alpha1.Result) float64 { return float64(r.Lost+r.Failed) / float64(max(r.Sent, 1)) }
	switch before, after := unanswered(test.Result), unanswered(verification.Result); {
	case test.Verdict == v1alpha1.VerdictPassed && verification.Verdict == v1alpha1.VerdictFailed:
		return "the test no longer passed: " + verification.Why.Message
	case after > before+harmMargin:
		return fmt.Sprintf("%.3g%% of the queries were lost or failed, against %.3g%% in the test", 100*after, 100*before)
	}
	return ""
}
