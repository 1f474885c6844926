package trial

import (
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/tuned"
)

// Progress is how far a run has come.
type Progress struct {
	// Trial is the one under way. Once the run is over, its Earlier has every outcome.
	Trial Trial
	// Waiting is what that trial waits for. It is nil once the run is over.
	Waiting *condition.Obstacle
}

// Obstacle is what a run that is under way waits for, as its test shows it.
func (p Progress) Obstacle() *condition.Obstacle {
	if !p.Trial.Verifies() {
		return p.Waiting
	}
	shown := *p.Waiting
	shown.Finding = condition.Because(v1alpha1.ReasonVerifying, "attempt %d: %s", p.Trial.Number(), p.Waiting.Message)
	return &shown
}

// Show writes the progress into the test's status, and returns what is news beside the status that it had.
// If that status is not saved, the next call finds the same news. nameOf names a trial's Job, by its number.
func (p Progress) Show(nameOf func(number int) string) (news []condition.Event) {
	t := p.Trial
	status := &t.Test.Status
	if start := t.First.Start; start != nil {
		if status.StartTime == nil {
			started := condition.Finding{Reason: v1alpha1.ReasonStarted, Message: describeRamp(t.Test, *start)}
			news = append(news, condition.Event{Finding: started, Decision: condition.DecisionStart})
		}
		status.StartTime = new(metav1.NewTime(*start).Rfc3339Copy())
	}

	switch {
	case p.Waiting == nil:
		t.Earlier.Show(t.Test, nameOf(t.Earlier.Decisive()))
		return append(news, t.Earlier.events()...)
	case t.Verifies():
		if status.Phase != v1alpha1.PhaseVerifying {
			trying := condition.Because(v1alpha1.ReasonVerifying,
				"trying %s on a copy of the pool", tuned.Describe(*t.Earlier.Next()))
			news = append(news, condition.Event{Finding: trying})
		}
		status.Phase = v1alpha1.PhaseVerifying
		status.Result = t.Earlier[0].Result
	default:
		status.Phase = phaseOf(t.Record.Stage)
	}
	return news
}

// phaseOf is the phase of a test whose own trial is under way.
func phaseOf(stage Stage) v1alpha1.Phase {
	switch stage {
	case Pending:
		return v1alpha1.PhasePending
	case Starting:
		return v1alpha1.PhaseStarting
	default:
		return v1alpha1.PhaseRunning
	}
}

// events tell of the verdict, and of the verification if there was one.
func (all Outcomes) events() []condition.Event {
	summary := all.Summary()
	events := []condition.Event{{
		Finding:  summary.Why,
		Warning:  summary.Verdict != v1alpha1.VerdictPassed,
		Decision: condition.DecisionVerdict,
		Outcome:  string(summary.Verdict),
	}}
	if len(all) == 1 {
		return events
	}
	proof := condition.Event{
		Finding:  summary.Proof,
		Warning:  true,
		Decision: condition.DecisionVerification,
		Outcome:  condition.OutcomeUnverified,
	}
	if r := summary.Recommendation; r.Verified != nil {
		proof.Warning = r.Warning != ""
		proof.Outcome = condition.OutcomeVerified
	}
	return append(events, proof)
}
