package trial

import (
	"cmp"
	"fmt"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/recommend"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/loadgen"
)

// leastGrace is how late the pool may be read after a warm-up, however short the test.
const leastGrace = 500 * time.Millisecond

// Step returns a trial's next record, and what to do once that is saved.
func Step(t Trial, seen Observation) (Record, Action) {
	s := step{Trial: t, seen: seen}
	s.Record.Sidecars = s.Record.Sidecars || seen.Workers.Sidecars
	action := s.take()
	return s.Record, action
}

// step is a copy of a trial, whose record its methods change.
type step struct {
	Trial
	seen Observation
}

func (s *step) take() Action {
	switch {
	case s.Record.Stage == Ended:
		return Action{Verb: Stop}
	case s.seen.Obstacle != nil:
		return s.wait(s.seen.Obstacle)
	case s.seen.Workers.Fault.Found():
		return s.abort(s.seen.Workers.Fault)
	}
	switch s.Record.Stage {
	case Pending:
		return s.pending()
	case Starting:
		return s.starting()
	default:
		return s.started()
	}
}

func (s *step) pending() Action {
	if s.seen.Workers.exist() {
		// They may have sent already, and nothing says to which pool or from which baseline.
		return s.abort(condition.Because(v1alpha1.ReasonRecordLost, "the run's record was deleted during the run"))
	}
	return s.launch()
}

// launch notes which pool the trial speaks for, and then has the workers created.
func (s *step) launch() Action {
	if s.seen.Lease == nil {
		return Action{Verb: TakeLease}
	}
	pool := s.seen.Lease.Pool
	if s.Verifies() && !s.First.untouched(pool) {
		return s.abort(condition.Because(v1alpha1.ReasonPoolChanged, "the pool has been edited or deleted since the test"))
	}
	claim := claimOf(pool)
	if s.Record.Stage == Pending || claim.PoolGeneration != s.Record.PoolGeneration {
		s.Record.Launched = new(s.seen.Now.UTC())
	}
	s.Record.Stage = Starting
	s.Record.Blocked = nil
	s.Record.Claim = claim
	return Action{Verb: Launch}
}

func (s *step) starting() Action {
	switch workers := s.seen.Workers; {
	case !workers.exist():
		return s.launch()
	case workers.Finished > 0:
		return s.abort(condition.Because(v1alpha1.ReasonWorkerFailed, "a worker ended before it was told to start"))
	case workers.Running < int(s.Test.Spec.Workers):
		return s.wait(workers.Delay)
	case !s.hasPool():
		return s.chooseStart()
	case s.seen.Reading == nil:
		return Action{Verb: ReadPool}
	}
	if obstacle := s.takeBaseline(); obstacle != nil {
		return s.wait(obstacle)
	}
	return s.chooseStart()
}

// takeBaseline says why, if the reading is not that of a whole pool which serves its spec.
func (s *step) takeBaseline() *condition.Obstacle {
	pool, pods := s.seen.Reading.Measured, s.seen.Reading.Fleet
	switch {
	case pool == nil:
		return condition.Waiting(condition.PollIdle, v1alpha1.ReasonPoolNotFound, "the pool has been deleted")
	case !condition.Serves(pool):
		return NotReady(pool)
	case pods.Missing() != nil:
		return condition.Waiting(condition.PollSlow, v1alpha1.ReasonPodUnreachable, "%v", pods.Missing())
	}
	s.Record.Baseline = recommend.NewBaseline(pool, pods.Replicas)
	if !s.OnCopy() && !s.Record.replaced(pool) {
		s.Record.Claim = claimOf(pool) // the pool itself is measured as it is by now
	}
	return nil
}

// NotReady is the obstacle of a pool that does not serve.
func NotReady(pool *v1alpha1.ResolverPool) *condition.Obstacle {
	return condition.Waiting(condition.PollSlow, v1alpha1.ReasonPoolNotReady,
		"ResolverPool %q is not ready, or has no pods", pool.Name)
}

func (s *step) chooseStart() Action {
	warmUp := translate.Plan(s.Test).WarmUp.Duration()
	lead := s.Timing.Lead + time.Duration(s.Test.Spec.Workers)*s.Timing.LeadPerWorker
	s.Record.Start = new(s.seen.Now.Add(lead + warmUp).UTC())
	s.Record.IncludesWarmUp = warmUp > 0 && s.hasPool()
	s.Record.Stage = Running
	if warmUp > 0 {
		s.Record.Stage = WarmingUp
	}
	return Action{Verb: Release}
}

// started is the step for each stage that has a start.
func (s *step) started() Action {
	switch workers, wanted := s.seen.Workers, int(s.Test.Spec.Workers); {
	case !workers.exist():
		return s.abort(condition.Because(v1alpha1.ReasonJobDeleted, "the Job was deleted during the run"))
	case workers.Finished == wanted:
		return s.collect()
	case s.Record.Stage == Collecting:
		return s.abort(condition.Because(v1alpha1.ReasonResultLost, "a worker was deleted before its result was read"))
	case workers.Released == 0 && workers.Finished == 0:
		// Nobody has heard of the start, which may have passed, so a new one is chosen.
		s.Record.Stage = Starting
		s.Record.Start = nil
		s.Record.Launched = cmp.Or(s.Record.Launched, &workers.Created)
		return s.starting()
	case workers.Released < wanted:
		return Action{Verb: Release}
	case s.Record.Stage == WarmingUp:
		return s.warmingUp()
	}
	return s.running(condition.PollIdle)
}

// warmingUp takes the baseline again as the ramp begins. If that moment is missed, it stays as it was.
func (s *step) warmingUp() Action {
	late := s.seen.Now.Sub(*s.Record.Start)
	grace := max(translate.Plan(s.Test).Duration()/50, leastGrace)
	switch {
	case late < 0:
		return s.running(-late)
	case late >= grace || !s.hasPool():
	case s.seen.Reading == nil:
		return Action{Verb: ReadPool}
	case s.takeBaseline() != nil:
		return s.running(grace / 4)
	default:
		s.Record.IncludesWarmUp = false
	}
	s.Record.Stage = Running
	return s.running(condition.PollIdle)
}

// running waits for the workers to finish, and for no longer than atMost.
func (s *step) running(atMost time.Duration) Action {
	after := min(max(s.end().Sub(s.seen.Now), condition.PollFast), atMost, condition.PollIdle)
	return s.wait(condition.Waiting(after, v1alpha1.ReasonRunning, "%s", describeRamp(s.Test, *s.Record.Start)))
}

func (s *step) end() time.Time { return s.Record.Start.Add(translate.Plan(s.Test).Duration()) }

func describeRamp(test *v1alpha1.LoadTest, start time.Time) string {
	plan := translate.Plan(test)
	workers := fmt.Sprintf("%d workers are", plan.Workers)
	if plan.Workers == 1 {
		workers = "1 worker is"
	}
	return fmt.Sprintf("%s ramping to %g qps, until %s", workers, plan.MaxQPS, start.Add(plan.Duration()).Format(time.RFC3339))
}

// collect reads the pool and then the workers' results, and concludes the trial.
func (s *step) collect() Action {
	var reading Reading
	if s.hasPool() {
		if s.seen.Reading == nil {
			return Action{Verb: ReadPool}
		}
		reading = *s.seen.Reading
	}
	if len(reading.Fleet.Unread) > 0 && !s.Record.IncludesWarmUp && s.mayCollectAgain() {
		return s.collectAgain(reading.Fleet.Missing())
	}
	if s.seen.Result == nil {
		return Action{Verb: Collect}
	}
	outcome := conclude(finished{Trial: s.Trial, Reading: reading, Result: *s.seen.Result, Ended: s.seen.Now})
	return s.finish(outcome, s.seen.Result)
}

func (s *step) mayCollectAgain() bool {
	return s.Record.Stage != Collecting || s.seen.Now.Sub(*s.Record.Collecting) < s.Timing.CollectFor
}

func (s *step) collectAgain(cause error) Action {
	if s.Record.Stage != Collecting {
		s.Record.Stage = Collecting
		s.Record.Collecting = new(s.seen.Now.UTC())
	}
	return Action{Verb: Wait, Why: condition.Waiting(condition.PollFast, v1alpha1.ReasonCollecting, "%v", cause)}
}

func (s *step) abort(why condition.Finding) Action {
	return s.finish(Abort(why, s.seen.Now), nil)
}

func (s *step) finish(outcome Outcome, result *loadgen.Result) Action {
	s.Record.Stage = Ended
	s.Record.Outcome = &outcome
	s.Record.Result = result
	s.Record.Blocked = nil
	s.Record.Baseline = nil
	s.Record.IncludesWarmUp = false
	return Action{Verb: Stop}
}
