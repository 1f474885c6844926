package trial

import (
	"context"
	"reflect"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/loadgen"
)

// Driver carries out the steps of one run's trials, and decides nothing. An error that users should see as a
// condition is a *condition.Obstacle. Any method may be called again after a failure, by another Driver.
type Driver interface {
	Now() time.Time
	// Load returns the trial's saved record, or else a NewRecord.
	Load(ctx context.Context, t Trial) (Record, error)
	// Save stores the trial's record.
	Save(ctx context.Context, t Trial) error
	// Workers looks at the trial's workers.
	Workers(ctx context.Context, t Trial) (Workers, error)

	// TakeLease checks that the trial is allowed and has all that it needs, and takes its turn on the pool.
	TakeLease(ctx context.Context, t Trial) (Lease, error)
	// Launch makes any copy of the leased pool, and then creates the workers. They send nothing yet.
	Launch(ctx context.Context, t Trial, lease Lease) error
	// ReadPool reads the test's pool, and the counters of the one that takes the traffic.
	ReadPool(ctx context.Context, t Trial) (Reading, error)
	// Release tells every worker of the record's Start.
	Release(ctx context.Context, t Trial) error
	// Collect merges the finished workers' results.
	Collect(ctx context.Context, t Trial) (loadgen.Result, error)
	// Stop leaves nothing running of a trial that has ended.
	Stop(ctx context.Context, t Trial) error
}

// Advance takes a test's run as far as it can go for now, from the records that have been saved.
func Advance(ctx context.Context, driver Driver, test *v1alpha1.LoadTest, timing Timing) (Progress, error) {
	t := Trial{Test: test, Timing: timing}
	for {
		var err error
		if t.Record, err = driver.Load(ctx, t); err != nil {
			return Progress{}, err
		}
		action, err := t.drive(ctx, driver)
		if err != nil {
			return Progress{}, err
		}
		if !t.Verifies() {
			t.First = t.Record
		}
		if action.Verb == Wait {
			return Progress{Trial: t, Waiting: action.Why}, nil
		}
		t.Earlier = append(t.Earlier, *t.Record.Outcome)
		if t.Earlier.Next() == nil {
			return Progress{Trial: t}, nil
		}
	}
}

// drive takes steps until one is a Wait or a Stop, and returns that.
func (t *Trial) drive(ctx context.Context, driver Driver) (Action, error) {
	var seen Observation
	var err error
	if t.Record.Stage != Ended {
		seen.Workers, err = driver.Workers(ctx, *t)
	}
	for {
		seen.Now = driver.Now()
		seen.Obstacle = condition.AsObstacle(err)
		record, action := Step(*t, seen)
		if !reflect.DeepEqual(record, t.Record) {
			t.Record = record
			if err := driver.Save(ctx, *t); err != nil {
				return action, err
			}
		}
		switch action.Verb {
		case Wait:
			return action, nil
		case Stop:
			return action, driver.Stop(ctx, *t)
		default:
			err = t.carryOut(ctx, driver, action.Verb, &seen)
		}
	}
}

// carryOut does one action, and adds what it shows to seen.
func (t Trial) carryOut(ctx context.Context, driver Driver, verb Verb, seen *Observation) (err error) {
	switch verb {
	case TakeLease:
		seen.Lease = new(Lease)
		*seen.Lease, err = driver.TakeLease(ctx, t)
	case Launch:
		err = driver.Launch(ctx, t, *seen.Lease)
		if err == nil {
			seen.Workers, err = driver.Workers(ctx, t)
		}
	case ReadPool:
		seen.Reading = new(Reading)
		*seen.Reading, err = driver.ReadPool(ctx, t)
	case Release:
		err = driver.Release(ctx, t)
		seen.Workers.Released = int(t.Test.Spec.Workers)
		seen.Reading = nil // it is from before the traffic
	case Collect:
		seen.Result = new(loadgen.Result)
		*seen.Result, err = driver.Collect(ctx, t)
	case Wait, Stop:
	}
	return err
}
