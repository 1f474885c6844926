package trial

import (
	"cmp"
	"fmt"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
)

// wait puts up with an obstacle for as long as the stage allows.
func (s *step) wait(obstacle *condition.Obstacle) Action {
	switch {
	case obstacle.Stalled && s.Verifies():
		return s.abort(obstacle.Finding) // its test already has a result to show
	case s.Record.Stage == Pending:
		return s.waitPending(*obstacle)
	case s.Record.Stage == Starting:
		return s.waitStarting(*obstacle)
	case s.seen.Workers.Finished < int(s.Test.Spec.Workers):
		return Action{Verb: Wait, Why: obstacle}
	case s.mayCollectAgain():
		return s.collectAgain(obstacle)
	}
	return s.abort(condition.Finding{Reason: v1alpha1.ReasonResultLost, Message: obstacle.Message})
}

// waitPending lets a test wait for ever, but shows it as stalled once it has waited for its startTimeout.
// Waiting for its turn does not count: that comes by itself, however long the other test is.
func (s *step) waitPending(obstacle condition.Obstacle) Action {
	if obstacle.Stalled || obstacle.Reason == v1alpha1.ReasonAwaitingTurn {
		s.Record.Blocked = nil
		return Action{Verb: Wait, Why: &obstacle}
	}
	s.Record.Blocked = cmp.Or(s.Record.Blocked, new(s.seen.Now.UTC()))
	switch left := s.timeLeft(*s.Record.Blocked); {
	case left > 0:
		obstacle.After = sooner(obstacle.After, left)
	case s.Verifies():
		return s.timeOut(obstacle)
	default:
		obstacle.Stalled = true
		obstacle.Message += fmt.Sprintf("; the test has waited for over %s, and starts once that is put right",
			s.Test.Spec.StartTimeout)
	}
	return Action{Verb: Wait, Why: &obstacle}
}

// waitStarting gives a copy of the pool the startTimeout, and then the workers the same.
func (s *step) waitStarting(obstacle condition.Obstacle) Action {
	since := *s.Record.Launched
	if s.seen.Workers.exist() {
		since = s.seen.Workers.Created
	}
	left := s.timeLeft(since)
	if left <= 0 {
		return s.timeOut(obstacle)
	}
	obstacle.After = sooner(obstacle.After, left)
	return Action{Verb: Wait, Why: &obstacle}
}

func (s *step) timeLeft(since time.Time) time.Duration {
	return translate.Duration(s.Test.Spec.StartTimeout) - s.seen.Now.Sub(since)
}

func (s *step) timeOut(obstacle condition.Obstacle) Action {
	reason := cmp.Or(obstacle.OnTimeout, v1alpha1.ReasonStartTimeout)
	return s.abort(condition.Because(reason, "it did not start within %s: %s", s.Test.Spec.StartTimeout, obstacle.Message))
}

// sooner takes an after of zero to mean never.
func sooner(after, limit time.Duration) time.Duration { return min(cmp.Or(after, limit), limit) }
