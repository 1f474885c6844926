// Package trial takes a LoadTest from its spec to its verdict, and verifies what it recommends.
//
// A run of a test is a series of trials: the test itself, and then each attempt to verify its recommendation.
// A trial is a state machine. Step is its one pure function, and Advance has a Driver carry the steps out, on
// a cluster or on loopback. The package does no I/O and reads no clock of its own. Where evidence is missing,
// it neither passes a test nor verifies a value.
package trial

import (
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/fleet"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/loadgen"
)

// Trial is one sending of a test's traffic.
type Trial struct {
	Test   *v1alpha1.LoadTest
	Timing Timing
	Record Record
	// Earlier has the outcomes of the run's trials before this one, and First the record of the first of them.
	Earlier Outcomes
	First   Record
}

// Timing is what differs in time between the places where trials run.
type Timing struct {
	// The start is set Lead ahead, and LeadPerWorker more for each worker, so that all hear of it in time.
	Lead, LeadPerWorker time.Duration
	// CollectFor is how long the results may fail to be read before they are given up.
	CollectFor time.Duration
}

// Number is 0 for the test itself, and counts its verifications from 1.
func (t Trial) Number() int { return len(t.Earlier) }

// Verifies reports whether the trial tries values that an earlier one recommended.
func (t Trial) Verifies() bool { return t.Number() > 0 }

// OnCopy reports whether the traffic goes to a copy of the pool.
func (t Trial) OnCopy() bool { return t.Test.Spec.Target.Isolated || t.Verifies() }

// Values are those that the trial runs pool, or its copy, with.
func (t Trial) Values(pool *v1alpha1.ResolverPool) v1alpha1.TunedValues {
	if t.Verifies() {
		return *t.Earlier.Next()
	}
	return *pool.Status.Effective
}

func (t Trial) hasPool() bool { return translate.TunedPool(t.Test) != "" }

// Observation is what is known of a trial's surroundings. The clock and the workers are always looked at.
// The other fields are nil until an action has filled them.
type Observation struct {
	Now     time.Time
	Workers Workers

	Lease   *Lease
	Reading *Reading
	Result  *loadgen.Result
	// Obstacle is why the last action, or the look at the workers, failed.
	Obstacle *condition.Obstacle
}

// Workers is the state of a trial's load generators.
type Workers struct {
	// Created is when they were. It is zero if there are none.
	Created time.Time
	// Running are ready for the start, Released have been told of it, and Finished have a result.
	Running, Released, Finished int
	Sidecars                    bool
	// Fault is why they can give no result, if that is so.
	Fault condition.Finding
	// Delay is why some are not running yet. It is needed only then.
	Delay *condition.Obstacle
}

func (w Workers) exist() bool { return !w.Created.IsZero() }

// Lease means that the trial may go ahead, and that no other test has its pool.
type Lease struct {
	// Pool is nil for a test of no pool, and for a verification whose pool is gone.
	Pool *v1alpha1.ResolverPool
}

// Reading is a test's pool at one moment. A pool that does not exist is nil.
type Reading struct {
	// Pool is the one that the test names.
	Pool *v1alpha1.ResolverPool
	// Measured is the one that takes the traffic, which is Pool or the trial's copy of it. Fleet is its pods.
	Measured *v1alpha1.ResolverPool
	Fleet    fleet.Snapshot
}

// Action is what a Driver is to do next.
type Action struct {
	Verb Verb
	// Why is what a Wait is for.
	Why *condition.Obstacle
}

// Verb is a kind of Action. All but the last two are methods of Driver.
type Verb string

// The verbs.
const (
	TakeLease Verb = "TakeLease"
	Launch    Verb = "Launch"
	ReadPool  Verb = "ReadPool"
	Release   Verb = "Release"
	Collect   Verb = "Collect"
	// Wait leaves the trial until something changes, or for Why.After.
	Wait Verb = "Wait"
	// Stop means that the trial has ended.
	Stop Verb = "Stop"
)
