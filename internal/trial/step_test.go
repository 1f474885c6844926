package trial

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/fleet"
	"github.com/spillway-dns/spillway/internal/spec/condition"
)

// serving is pool as its reconciler shows it once its pods run with values.
func serving(pool *v1alpha1.ResolverPool, values v1alpha1.TunedValues) *v1alpha1.ResolverPool {
	pool.Status.Effective = &values
	pool.Status.ReadyReplicas = 1
	condition.OfPool(pool).Ready(v1alpha1.ReasonServing, "")
	return pool
}

func describe(record Record, action Action) string {
	switch {
	case action.Verb == Stop:
		return fmt.Sprint(record.Stage, " ", record.Outcome.Why.Reason, " ", record.Outcome.Tuning.Reason)
	case action.Verb != Wait:
		return fmt.Sprint(record.Stage, " ", action.Verb)
	case action.Why.Stalled:
		return fmt.Sprint(record.Stage, " stalled on ", action.Why.Reason)
	}
	return fmt.Sprint(record.Stage, " waits ", action.Why.After, " on ", action.Why.Reason)
}

func TestEachWaitHasItsBound(t *testing.T) {
	pool, test := objects(t)
	pool = serving(pool, defaults)
	var (
		missing = condition.Waiting(time.Hour, v1alpha1.ReasonConfigMapNotFound, "no")
		queued  = condition.Waiting(time.Second, v1alpha1.ReasonAwaitingTurn, "no")
		refused = condition.Stalled(v1alpha1.ReasonOverCap, "no")
		broken  = condition.AsObstacle(errors.New("no"))

		running  = Workers{Created: epoch, Running: 1, Released: 1}
		finished = Workers{Created: epoch, Released: 1, Finished: 1}
		whole    = &Reading{Pool: pool, Measured: pool, Fleet: fleet.Snapshot{Replicas: counted(1)}}
		partial  = &Reading{Pool: pool, Measured: pool, Fleet: fleet.Snapshot{Unread: []fleet.Unread{{Cause: broken}}}}
		result   = new(sent(0))
	)
	for name, c := range map[string]struct {
		stage    Stage
		verifies bool
		after    time.Duration // every time in the record is epoch
		seen     Observation
		want     string
	}{
		"a missing input": {Pending, false, time.Minute, Observation{Obstacle: missing}, "Pending waits 4m0s"},
		"past the timeout": {
			Pending, false, time.Hour, Observation{Obstacle: missing}, "Pending stalled on ConfigMapNotFound",
		},
		"a turn takes as long": {
			Pending, false, time.Hour, Observation{Obstacle: queued}, "Pending waits 1s on AwaitingTurn",
		},
		"a refusal":               {Pending, false, time.Hour, Observation{Obstacle: refused}, "Pending stalled on OverCap"},
		"ends a verification":     {Pending, true, 0, Observation{Obstacle: refused}, "Ended OverCap"},
		"as does a long wait":     {Pending, true, time.Hour, Observation{Obstacle: missing}, "Ended StartTimeout"},
		"or the loss of its pool": {Pending, true, 0, Observation{Lease: new(Lease)}, "Ended PoolChanged"},
		"a failure while starting": {
			Starting, false, time.Minute, Observation{Obstacle: broken}, "Starting waits 4m0s on Retrying",
		},
		"that lasts": {Starting, false, time.Hour, Observation{Obstacle: broken}, "Ended StartTimeout"},
		"no start with a pod amiss": {
			Starting, false, 0, Observation{Workers: running, Reading: partial}, "Starting waits 5s on Pod",
		},
		"workers that ran untold": {Starting, false, 0, Observation{Workers: finished}, "Ended WorkerFailed"},

		"a warm-up":             {WarmingUp, false, -time.Second, Observation{Workers: running}, "WarmingUp waits 1s"},
		"its end":               {WarmingUp, false, 0, Observation{Workers: running}, "WarmingUp ReadPool"},
		"read in time":          {WarmingUp, false, time.Second, Observation{Workers: running, Reading: whole}, "Running waits"},
		"read again if need be": {WarmingUp, false, 0, Observation{Workers: running, Reading: partial}, "WarmingUp waits 550ms"},
		"missed": {
			WarmingUp, false, time.Minute, Observation{Workers: running, Reading: whole}, "Running (cold) waits",
		},

		"a pod unread at the end": {
			Running, false, time.Hour, Observation{Workers: finished, Reading: partial}, "Collecting waits 1s",
		},
		"for too long": {
			Collecting, false, time.Hour, Observation{Workers: finished, Reading: partial, Result: result},
			"Ended Passed PoolUnreadable",
		},
		"a log unread": {
			Running, false, time.Hour, Observation{Workers: finished, Obstacle: broken}, "Collecting waits 1s",
		},
		"for too long, also": {
			Collecting, false, time.Hour, Observation{Workers: finished, Obstacle: broken}, "Ended ResultLost",
		},
	} {
		record := sound(t).Record
		record.Stage = c.stage
		record.Blocked, record.Start, record.Collecting = &epoch, &epoch, &epoch
		record.IncludesWarmUp = c.stage == WarmingUp
		trial := Trial{Test: test, Timing: Timing{CollectFor: time.Minute}, Record: record, First: record}
		if c.verifies {
			trial.Earlier = Outcomes{{Next: &defaults}}
		}
		c.seen.Now = epoch.Add(c.after)

		next, action := Step(trial, c.seen)
		if next.Stage == Running && next.IncludesWarmUp {
			next.Stage += " (cold)"
		}
		if got := describe(next, action); !strings.HasPrefix(got, c.want) {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestATestOfThePoolItselfSpeaksForItAsItIsAtTheStart(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*v1alpha1.ResolverPool)
		want   string
	}{
		"edited, and ready again": {func(p *v1alpha1.ResolverPool) {
			p.Generation++
			serving(p, defaults)
		}, "Running first 2"},
		"not before it is ready": {func(p *v1alpha1.ResolverPool) { p.Generation++ }, "Starting first 1"},
		"never for a namesake":   {func(p *v1alpha1.ResolverPool) { p.UID = "second" }, "Running first 1"},
	} {
		f := sound(t)
		f.Record.Stage = Starting
		c.change(serving(f.Pool, defaults))
		next, _ := Step(f.Trial, Observation{Now: epoch, Workers: Workers{Created: epoch, Running: 1}, Reading: &f.Reading})
		if got := fmt.Sprint(next.Stage, " ", next.PoolUID, " ", next.PoolGeneration); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}
