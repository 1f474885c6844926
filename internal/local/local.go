// Package local runs pools and tests with no cluster, over loopback sockets in this process.
package local

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/decide"
	"github.com/spillway-dns/spillway/internal/report"
	"github.com/spillway-dns/spillway/internal/report/progress"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/manifest"
	"github.com/spillway-dns/spillway/loadgen"
)

// lead gives every worker time to open its sockets and its queries before the start.
const lead, leadPerWorker = 200 * time.Millisecond, 30 * time.Millisecond

// Runner runs a set of manifests.
type Runner struct {
	Progress *progress.Line
	// Warn hears of input that is skipped.
	Warn func(message string)
}

// Run checks every test, then runs them in turn and fills in the objects' status. Each run gets a
// fresh copy of its pool. If a test gives a recommendation, the same traffic is sent again under
// those values, to verify them. With an error, it returns what was measured until then.
func (r Runner) Run(ctx context.Context, set *manifest.Set) (tests []report.Test, err error) {
	jobs, err := r.prepare(ctx, set)
	if err != nil {
		return nil, err
	}
	defer r.Progress.Clear()
	states := map[*v1alpha1.ResolverPool]*decide.State{}
	for _, pool := range set.Pools {
		states[pool] = new(decide.State)
		describe(pool, states[pool])
	}
	for _, j := range jobs {
		runs, err := r.run(ctx, j, states[j.pool])
		if len(runs) > 0 {
			test := report.FromStatus(j.test)
			test.Runs = runs
			tests = append(tests, test)
		}
		if err != nil {
			return tests, fmt.Errorf("LoadTest %q: %w", j.test.Name, err)
		}
	}
	return tests, nil
}

// run returns the test's run, and the decisive verification if there was one.
func (r Runner) run(ctx context.Context, j job, state *decide.State) (runs []report.Run, err error) {
	var trials decide.Trials
	next, title, started := new(v1alpha1.TunedValues), j.test.Name, metav1.Now()
	if j.pool != nil {
		next = j.pool.Status.Effective
	}
	for ; next != nil && err == nil; next, title = trials.Next(), j.test.Name+", tuned" {
		r.Progress.Begin(title, j.plan)
		var run report.Run
		if run, err = r.try(ctx, j, *next, trials); run.Outcome != nil {
			if trials = append(trials, *run.Outcome); trials.Decisive() == len(trials)-1 {
				runs = append(runs[:min(len(runs), 1)], run)
			}
		} else if len(trials) > 0 {
			trials = append(trials, decide.Abort("Interrupted", err.Error(), time.Now()))
		} else {
			return nil, err
		}
	}
	j.test.Status = v1alpha1.LoadTestStatus{ObservedGeneration: j.test.Generation, StartTime: &started}
	trials.Record(j.test, "")
	if runs[0].Outcome = new(trials.Summary()); j.test.Status.Recommendation != nil {
		state.Learn(j.pool, []v1alpha1.LoadTest{*j.test})
		describe(j.pool, state)
	}
	return runs, err
}

// describe promotes what is verified. With no live traffic, there is nothing to watch or to cool down from.
func describe(pool *v1alpha1.ResolverPool, state *decide.State) {
	spec := pool.Spec
	spec.Tuning.Watch, spec.Tuning.CoolDown = "", ""
	state.Show(pool, state.Advance(spec, decide.Sight{Now: time.Now(), Settled: true}), decide.Finding{})
	pool.Status.ObservedGeneration, pool.Status.Effective = pool.Generation, new(state.Effective(spec))
	condition.OfPool(pool).Ready("Local", "the pool is started on loopback for each run")
}

// try can return both a run and an error: an interrupted run has a result.
func (r Runner) try(ctx context.Context, j job, values v1alpha1.TunedValues, earlier decide.Trials) (_ report.Run, err error) {
	run, f := decide.Run{Test: j.test, Pool: j.pool, Earlier: earlier}, new(fleet)
	if j.pool != nil {
		if f, err = startFleet(j.pool.Spec, values); err != nil {
			return report.Run{}, err
		}
		defer f.stop()
		j.plan.Targets = f.addresses()
	}
	baseline := func() {
		if j.pool != nil {
			run.Before = decide.NewBaseline(j.pool, f.stats())
			run.Before.Values = &values
		}
	}
	baseline()
	if run.Result, err = r.send(ctx, j.plan, baseline); run.Result.Sent == 0 && err != nil {
		return report.Run{}, err
	}
	run.After, run.Ended = f.stats(), time.Now()
	return report.Run{Outcome: new(decide.Conclude(run)), Result: &run.Result}, err
}

// send calls warmed when a warm-up ends.
func (r Runner) send(ctx context.Context, plan loadgen.Plan, warmed func()) (loadgen.Result, error) {
	plan.Start = time.Now().Add(lead + time.Duration(plan.Workers)*leadPerWorker + plan.WarmUp.Duration())
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	results := make([]loadgen.Result, plan.Workers)
	var workers sync.WaitGroup
	for i := range results {
		own := plan
		own.Worker, own.Progress = i, func(p loadgen.Progress) { r.Progress.Update(i, p) }
		workers.Go(func() {
			var err error
			if results[i], err = loadgen.Run(ctx, own); err != nil {
				cancel(err)
			}
		})
	}
	if plan.WarmUp.Duration() > 0 {
		select {
		case <-time.After(time.Until(plan.Start)):
			warmed()
		case <-ctx.Done():
		}
	}
	workers.Wait()
	sum, err := loadgen.Merge(slices.DeleteFunc(results, func(r loadgen.Result) bool { return r.Version == 0 })...)
	return sum, cmp.Or(context.Cause(ctx), err)
}
