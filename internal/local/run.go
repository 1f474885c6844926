package local

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/fleet"
	"github.com/spillway-dns/spillway/internal/report/progress"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/trial"
	"github.com/spillway-dns/spillway/loadgen"
)

// timing gives every worker time to open its sockets and its queries before the start.
var timing = trial.Timing{Lead: 200 * time.Millisecond, LeadPerWorker: 30 * time.Millisecond}

// run is one run of a test, and its trial.Driver.
type run struct {
	job
	title    string
	progress *progress.Line
	trials   []*loopbackTrial
	// outcomes is set once the run is over, if its first trial measured anything.
	outcomes trial.Outcomes
	// failure is what has broken the run off. No trial starts after it.
	failure error
}

// loopbackTrial is all that there is of one trial.
type loopbackTrial struct {
	record   trial.Record
	values   v1alpha1.TunedValues
	launched time.Time
	// servers is nil for a test of no pool, and senders until the release.
	servers *servers
	senders *senders
}

// run takes a test to its end. With an error, it still returns what was measured.
func (r Runner) run(ctx context.Context, j job, title string) (*run, error) {
	driver := &run{job: j, title: title, progress: r.Progress}
	defer driver.stopAll()
	j.test.Status = v1alpha1.LoadTestStatus{ObservedGeneration: j.test.Generation}
	for {
		progress, err := trial.Advance(ctx, driver, j.test, timing)
		switch {
		case err != nil:
			return driver, err
		case progress.Waiting == nil:
			return driver, driver.finish(progress)
		case driver.current().senders == nil: // with no cluster, nothing that it waits for can come about
			return driver, progress.Waiting
		}
		select {
		case <-driver.current().senders.done:
		case <-time.After(progress.Waiting.After):
		}
	}
}

func (r *run) finish(progress trial.Progress) error {
	if own := r.trials[0].record; own.Result == nil {
		return cmp.Or(r.failure, errors.New(own.Outcome.Why.Message))
	}
	if attempts := len(r.trials) - 1; attempts > 1 && r.current().launched.IsZero() {
		// The run was broken off before this attempt, so the one before it has the last word.
		progress.Trial.Earlier = progress.Trial.Earlier[:attempts]
	}
	r.outcomes = progress.Trial.Earlier
	progress.Show(func(int) string { return "" })
	return r.failure
}

func (r *run) current() *loopbackTrial { return r.trials[len(r.trials)-1] }

// fail breaks the run off.
func (r *run) fail(err error) *condition.Obstacle {
	r.failure = cmp.Or(r.failure, err)
	return condition.Stalled(v1alpha1.ReasonInterrupted, "%v", err)
}

func (r *run) Now() time.Time { return time.Now() }

func (r *run) Load(_ context.Context, t trial.Trial) (trial.Record, error) {
	if t.Number() == len(r.trials) {
		r.trials = append(r.trials, &loopbackTrial{record: trial.NewRecord()})
	}
	return r.trials[t.Number()].record, nil
}

func (r *run) Save(_ context.Context, t trial.Trial) error {
	r.trials[t.Number()].record = t.Record
	return nil
}

// Workers are goroutines, so they count as running from the launch on.
func (r *run) Workers(context.Context, trial.Trial) (trial.Workers, error) {
	current := r.current()
	workers := trial.Workers{Created: current.launched, Running: r.plan.Workers}
	if current.senders == nil {
		return workers, nil
	}
	workers.Released = r.plan.Workers
	if !current.senders.finished() {
		return workers, nil
	}
	workers.Running = 0
	workers.Finished = r.plan.Workers
	if err := current.senders.err; err != nil {
		interruption := r.fail(err)
		if current.senders.result.Sent == 0 { // otherwise there is a result to show
			workers.Fault = interruption.Finding
		}
	}
	return workers, nil
}

func (r *run) TakeLease(ctx context.Context, _ trial.Trial) (trial.Lease, error) {
	if err := cmp.Or(r.failure, context.Cause(ctx)); err != nil {
		return trial.Lease{}, r.fail(err)
	}
	return trial.Lease{Pool: r.pool}, nil
}

func (r *run) Launch(_ context.Context, t trial.Trial, lease trial.Lease) (err error) {
	current := r.current()
	if lease.Pool != nil {
		current.values = t.Values(lease.Pool)
		if current.servers, err = startServers(lease.Pool.Spec, current.values); err != nil {
			return r.fail(err)
		}
	}
	current.launched = time.Now()
	return nil
}

func (r *run) ReadPool(context.Context, trial.Trial) (trial.Reading, error) {
	current := r.current()
	measured := r.pool.DeepCopy()
	measured.Status.Effective = &current.values
	measured.Status.ReadyReplicas = int32(len(current.servers.resolvers))
	return trial.Reading{Pool: r.pool, Measured: measured, Fleet: fleet.ReadServers(time.Now(), current.servers.resolvers)}, nil
}

func (r *run) Release(ctx context.Context, t trial.Trial) error {
	current, plan, title := r.current(), r.plan, r.title
	plan.Start = *t.Record.Start
	if current.servers != nil {
		plan.Targets = current.servers.addresses()
	}
	if t.Verifies() {
		title += ", tuned"
	}
	r.progress.Begin(title, plan)
	current.senders = startSenders(ctx, plan, r.progress)
	return nil
}

func (r *run) Collect(context.Context, trial.Trial) (loadgen.Result, error) {
	return r.current().senders.result, nil
}

func (r *run) Stop(_ context.Context, t trial.Trial) error {
	r.trials[t.Number()].stop()
	return nil
}

func (r *run) stopAll() {
	for _, t := range r.trials {
		t.stop()
	}
}

func (t *loopbackTrial) stop() {
	if t.senders != nil {
		t.senders.stop()
	}
	if t.servers != nil {
		t.servers.stop()
		t.servers = nil
	}
}
