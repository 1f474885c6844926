// Package local runs pools and tests with no cluster, over loopback sockets in this process. It is a driver of
// packages trial and autotune, as the controllers are, so it decides nothing that they could decide otherwise.
package local

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/autotune"
	"github.com/spillway-dns/spillway/internal/fleet"
	"github.com/spillway-dns/spillway/internal/report"
	"github.com/spillway-dns/spillway/internal/report/progress"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/manifest"
	"github.com/spillway-dns/spillway/internal/spec/tuned"
	"github.com/spillway-dns/spillway/internal/trial"
)

// Runner runs a set of manifests.
type Runner struct {
	Progress *progress.Line
	// Warn hears of input that is skipped, or that does not do what it seems to.
	Warn func(message string)
}

// Run checks every test, then runs them in turn and fills in the objects' status. Each trial gets a fresh copy of
// its pool. It returns an error unless every test has passed on the values that its pool ends with, and beside
// any error what was measured.
func (r Runner) Run(ctx context.Context, set *manifest.Set) (tests []report.Test, err error) {
	jobs, err := r.prepare(ctx, set)
	if err != nil {
		return nil, err
	}
	defer r.Progress.Clear()
	states := map[*v1alpha1.ResolverPool]autotune.State{}
	for _, pool := range set.Pools {
		states[pool] = tune(pool, autotune.State{})
	}

	var runs []*run
	for _, j := range jobs {
		done, err := r.run(ctx, j, j.test.Name)
		tests = append(tests, done.reports()...)
		if j.test.Status.Recommendation != nil {
			states[j.pool] = tune(j.pool, states[j.pool], *j.test)
		}
		if err != nil {
			return tests, fmt.Errorf("LoadTest %q: %w", j.test.Name, err)
		}
		runs = append(runs, done)
	}

	var failures []error
	for _, done := range runs {
		if done.final() == nil {
			again, err := r.rerun(ctx, done.job)
			tests = append(tests, again.reports()...)
			if err != nil {
				return tests, fmt.Errorf("LoadTest %q: %w", done.test.Name, err)
			}
			done = again
		}
		failures = append(failures, done.notPassed())
	}
	return tests, errors.Join(failures...)
}

// tune has a pool learn from tests, and promote what is verified. With no live traffic, there is nothing to watch
// or to cool down from.
func tune(pool *v1alpha1.ResolverPool, state autotune.State, tests ...v1alpha1.LoadTest) autotune.State {
	unwatched := pool.DeepCopy()
	unwatched.Spec.Tuning.Watch = ""
	unwatched.Spec.Tuning.CoolDown = ""
	now := time.Now()
	seen := autotune.Observation{Now: now, Pool: unwatched, Fleet: fleet.Snapshot{Taken: now}, Tests: tests}
	state, plan := autotune.Step(state, seen)

	state.Show(pool, plan)
	pool.Status.ObservedGeneration = pool.Generation
	pool.Status.Effective = &plan.Values
	condition.OfPool(pool).Ready(v1alpha1.ReasonLocal, "the pool is started on loopback for each run")
	return state
}

// rerun measures a test once more, after a later one has changed its pool's values. It changes no status.
func (r Runner) rerun(ctx context.Context, j job) (*run, error) {
	j.test = j.test.DeepCopy()
	j.pool = j.pool.DeepCopy()
	j.pool.Spec.Tuning.Verifications = new(int32)
	return r.run(ctx, j, j.test.Name+", on the final values")
}

// final is the last trial that had the values that the pool has now, or nil if none did.
func (r *run) final() *trial.Outcome {
	for _, t := range slices.Backward(r.trials) {
		if r.pool == nil || tuned.Same(t.values, *r.pool.Status.Effective) {
			return t.record.Outcome
		}
	}
	return nil
}

// notPassed is nil if the final trial passed.
func (r *run) notPassed() error {
	final := r.final()
	if final.Verdict == v1alpha1.VerdictPassed {
		return nil
	}
	err := fmt.Errorf("LoadTest %q did not pass: %s", r.test.Name, final.Why.Message)
	if v := r.test.Status.Verification; v != nil && v.Verdict == v1alpha1.VerdictPassed {
		return fmt.Errorf("%w. It passed with the recommended values, which ResolverPool %q has not taken up", err, r.pool.Name)
	}
	return err
}

// reports has the test's own trial, and the decisive verification if there was one. It is empty if nothing was measured.
func (r *run) reports() []report.Test {
	if r.outcomes == nil {
		return nil
	}
	test := report.FromStatus(r.test)
	test.Name = "LoadTest " + r.title
	test.Runs = []report.Run{{Outcome: new(r.outcomes.Summary()), Result: r.trials[0].record.Result}}
	for _, t := range slices.Backward(r.trials[1 : r.outcomes.Decisive()+1]) {
		if t.record.Result != nil {
			test.Runs = append(test.Runs, report.Run{Outcome: t.record.Outcome, Result: t.record.Result})
			break
		}
	}
	return []report.Test{test}
}
