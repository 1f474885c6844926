package decide

import (
	"fmt"
	"strings"

	"k8s.io/utils/ptr"

	"github.com/spillway-dns/spillway/api/v1alpha1"
)

const (
	reasonVerified = "Verified"
	// ReasonNoChange is the proof of a recommendation to keep the values that the test ran with.
	ReasonNoChange = "NoChange"
)

// Trials is a test's outcome, and then that of each attempt to verify its recommendation.
type Trials []Outcome

// Next is the values to try in one more trial, or nil if the run is over.
func (t Trials) Next() *v1alpha1.TunedValues { return t[len(t)-1].Next }

// Decisive is the number of the trial that the recommendation rests on. That is the last, unless it tried in vain to trim verified limits.
func (t Trials) Decisive() int {
	last := len(t) - 1
	if last > 0 && t[last-1].Trimmed != nil && t[last].Recommendation == nil {
		return last - 1
	}
	return last
}

// Summary is the test's outcome, with the recommendation and the proof that the trials have come to.
func (t Trials) Summary() Outcome {
	o := t[0]
	for _, later := range t[1 : t.Decisive()+1] {
		o.Proof = later.Proof
		if later.Recommendation != nil {
			o.Recommendation, o.Tuning = later.Recommendation, later.Tuning
		} else {
			o.Proof = Finding{later.Why.Reason, "the verification gave no result: " + later.Why.Message}
		}
	}
	o.Ended, o.Next, o.Loads = t[len(t)-1].Ended, t.Next(), t.loads()
	return o
}

// Record writes the end of a run into its test's status. job names the decisive trial's Job, if it had one.
func (t Trials) Record(test *v1alpha1.LoadTest, job string) {
	summary, attempts := t.Summary(), len(t)-1
	summary.Record(test)
	if result := t[t.Decisive()].Result; result != nil && (attempts > 0 || summary.Proof.Reason == ReasonNoChange) {
		test.Status.Verification = &v1alpha1.Verification{Result: *result, Predicted: summary.Recommendation.Predicted, Attempts: int32(attempts), Run: job}
	}
}

func (t Trials) loads() (all []v1alpha1.MeasuredLoad) {
	for _, o := range t {
		all = append(all, o.Loads...)
	}
	return all
}

// propose decides whether a test's recommendation needs a trial.
func (o *Outcome) propose(run Run, a *advice) {
	switch unchanged := Same(a.next, a.ran); {
	case run.Test.Spec.Target.ForwardsTo != "":
		o.Proof = Finding{"NotVerifiable", "the target cannot be pointed at a copy of the pool"}
	case unchanged && len(a.missed) > 0:
		o.Proof = Finding{reasonOutOfReach, strings.Join(a.missed, "; ") + "; the bounds allow nothing better"}
	case unchanged:
		o.Recommendation.Verified = o.Recommendation.Measured.DeepCopy()
		o.Recommendation.Verified.TunedValues = a.ran
		o.Proof = Finding{ReasonNoChange, "the values that the test ran with met the targets, and stay"}
	case verifications(run.Pool) == 0:
		o.Proof = Finding{"VerificationOff", "the pool's tuning.verifications is 0"}
	default:
		o.Next = &a.next
	}
}

// review judges a verification. a is nil if it was no sound measurement.
func (o *Outcome) review(run Run, a *advice) {
	previous := run.Earlier[len(run.Earlier)-1]
	if previous.Trimmed == nil {
		o.verify(run, previous, a)
		return
	}
	previous.Recommendation = previous.Trimmed
	if o.verify(run, previous, a); o.Recommendation.Verified == nil {
		o.Recommendation, o.Next = nil, nil // the values that were verified before stand
	}
}

// verify judges the values that previous recommended.
func (o *Outcome) verify(run Run, previous Outcome, a *advice) {
	refined, refinement := o.Recommendation, o.Tuning
	o.Recommendation, o.Tuning = previous.Recommendation.DeepCopy(), previous.Tuning
	o.Recommendation.Time = o.Ended
	attempts := len(run.Earlier)
	more := attempts < verifications(run.Pool)

	if a == nil {
		o.Proof = Finding{"VerificationInconclusive", fmt.Sprintf("attempt %d cannot be trusted (%s): %s", attempts, refinement.Reason, refinement.Message)}
		if more {
			o.Next = previous.Next
		}
		return
	}
	switch missed, harm := strings.Join(a.missed, "; "), harmDone(run.Earlier[0], *o); {
	case missed != "" && Same(a.next, a.ran):
		o.Proof = Finding{reasonOutOfReach, "in verification " + missed + "; the bounds allow nothing better"}
	case missed != "" && !more:
		o.Proof = Finding{"VerificationMissed", fmt.Sprintf("in attempt %d, the last allowed, %s", attempts, missed)}
	case missed != "":
		refined.Measured, refined.Reason = o.Recommendation.Measured, "Refined after a verification in which "+missed+". "+refined.Reason
		o.Recommendation, o.Tuning, o.Next = refined, refinement, &a.next
		o.Proof = Finding{"VerificationMissed", missed}
	case harm != "":
		o.Proof = Finding{"MadeWorse", "the targets were met, but " + harm}
	default:
		verified, predicted := refined.Measured, o.Recommendation.Predicted
		verified.TunedValues, o.Recommendation.Verified = a.ran, verified
		o.Proof = Finding{reasonVerified, fmt.Sprintf("on a copy of the pool, %s spilled with %g qps upstream; the prediction was %s and %g",
			verified.Spill, verified.UpstreamQPS, predicted.Spill, predicted.UpstreamQPS)}
		if a.next.MaxClientsPerQuery < a.ran.MaxClientsPerQuery {
			refined.Measured, refined.Reason = o.Recommendation.Measured, "Trimmed after a verification. "+refined.Reason
			o.Trimmed, o.Next = refined, &a.next
		}
	}
}

func verifications(pool *v1alpha1.ResolverPool) int {
	if pool == nil {
		return 0
	}
	return int(ptr.Deref(pool.Spec.Tuning.Verifications, 0))
}

// harmDone says what the clients had worse in a verification than in the test, if anything.
func harmDone(test, trial Outcome) string {
	const margin = 0.005
	if trial.Result == nil {
		return ""
	}
	unanswered := func(r *v1alpha1.Result) float64 { return float64(r.Lost+r.Failed) / float64(max(r.Sent, 1)) }
	switch before, after := unanswered(test.Result), unanswered(trial.Result); {
	case test.Verdict == v1alpha1.VerdictPassed && trial.Verdict == v1alpha1.VerdictFailed:
		return "the test no longer passed: " + trial.Why.Message
	case after > before+margin:
		return fmt.Sprintf("%.3g%% of the queries were lost or failed, against %.3g%% in the test", 100*after, 100*before)
	}
	return ""
}

// Evidence is what speaks for a verified recommendation, a sentence at a time.
func Evidence(r *v1alpha1.Recommendation) (sentences []string) {
	if m := r.Measured; m != nil {
		sentences = append(sentences, fmt.Sprintf("Measured by %s with %s: %s spilled, %g qps upstream.", source(r), Describe(m.TunedValues), m.Spill, m.UpstreamQPS))
	}
	return append(sentences,
		fmt.Sprintf("Predicted for the new values: %s spilled, %g qps upstream.", r.Predicted.Spill, r.Predicted.UpstreamQPS),
		fmt.Sprintf("Verified under the same traffic: %s spilled, %g qps upstream.", r.Verified.Spill, r.Verified.UpstreamQPS))
}

// Advice is the recommendation's reason, and whether it is verified.
func (o Outcome) Advice() string {
	switch r := o.Recommendation; {
	case o.Proof == Finding{}:
		return r.Reason
	case r.Verified == nil:
		return r.Reason + " Not verified: " + o.Proof.Message + "."
	default:
		return r.Reason + " Verified: " + o.Proof.Message + "."
	}
}
