// Package autotune decides which values a pool runs with. It takes in recommendations, promotes those that are
// verified, watches the live pool, and rolls a change back if it does harm.
//
// A promotion is a state machine, and Step is its one pure function. Its caller saves the state and then gives
// the pods the values. The package does no I/O and reads no clock. It never changes a spec, and keeps no
// change for want of evidence against it.
package autotune

import (
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/fleet"
	"github.com/spillway-dns/spillway/internal/recommend"
	"github.com/spillway-dns/spillway/internal/spec/condition"
)

// Observation is a pool and its surroundings at one moment.
type Observation struct {
	Now time.Time
	// Pool's status.effective is the values that all of its pods were last seen to run with.
	Pool *v1alpha1.ResolverPool
	// Fleet is its pods, and Wanted how many it should have.
	Fleet  fleet.Snapshot
	Wanted int
	// Tests are those that tune the pool or send to it.
	Tests []v1alpha1.LoadTest
	// Window, if set, is the start of a stretch of live traffic that has just ended. Fleet then has names.
	Window *recommend.Baseline
}

// Plan is what to do, and to say, once the state is saved.
type Plan struct {
	// Values are those that the pods should run with.
	Values v1alpha1.TunedValues
	// Promoted and Why are the condition Promoted. Why is zero if there is nothing to say.
	Promoted bool
	Why      condition.Finding
	// NoAdvice is why the observation's Window gave no recommendation.
	NoAdvice condition.Finding
	// After is when to take the next step, or zero if only a change calls for one.
	After time.Duration
}

// Step returns a pool's next state, and its plan. It changes neither of its arguments.
func Step(state State, seen Observation) (State, Plan) {
	s := step{State: state.clone(), seen: seen, spec: seen.Pool.Spec, load: LoadOn(seen.Pool, seen.Tests)}
	s.retire(s.spec)
	s.learnFromTests()
	noAdvice := s.learnFromWindow()
	s.followTests()
	if s.Stage() != Steady {
		s.watch()
	}
	plan := s.promote()
	plan.Values = s.Effective(s.spec)
	plan.NoAdvice = noAdvice
	if s.awaitsCalm() {
		plan.After = sooner(plan.After, max(s.calm().Sub(seen.Now), condition.PollFast))
	}
	return s.State, plan
}

// step is a copy of a state, which its methods change.
type step struct {
	State
	seen Observation
	spec v1alpha1.ResolverPoolSpec
	load TestLoad
}

// sooner takes an after of zero to mean never.
func sooner(after, limit time.Duration) time.Duration {
	if after == 0 {
		return limit
	}
	return min(after, limit)
}
