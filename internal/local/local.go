// Package local runs pools and tests with no cluster, over loopback sockets in this process.
package local

import (
	"context"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/condition"
	"github.com/spillway-dns/spillway/internal/decide"
	"github.com/spillway-dns/spillway/internal/manifest"
	"github.com/spillway-dns/spillway/internal/translate"
	"github.com/spillway-dns/spillway/loadgen"
)

const (
	// maxReplicas and maxWorkers keep a run within one machine's ports and descriptors.
	maxReplicas = 64
	maxWorkers  = 32
	// lead gives every worker time to open its sockets before the start.
	lead = 200 * time.Millisecond
)

// Runner runs a set of manifests.
type Runner struct {
	// Progress hears of each step as it begins, and Warn of input that is skipped.
	Progress, Warn func(message string)
}

// Report is one test: how it went, and how it went again with the values that it led to.
type Report struct {
	Test *v1alpha1.LoadTest
	// Pool is nil if the test aims at addresses.
	Pool          *v1alpha1.ResolverPool
	Before, After Trial
}

// Trial is one run. It is the zero value if there was none.
type Trial struct {
	Values v1alpha1.TunedValues
	decide.Outcome
}

// Passed reports whether the last run passed.
func (r Report) Passed() bool {
	if r.After.Verdict != "" {
		return r.After.Verdict == v1alpha1.VerdictPassed
	}
	return r.Before.Verdict == v1alpha1.VerdictPassed
}

// job is a test whose references have been resolved.
type job struct {
	test *v1alpha1.LoadTest
	pool *v1alpha1.ResolverPool
	plan loadgen.Plan
}

// Run checks every test, then runs them in turn and fills in the objects' status. Each run gets a
// fresh copy of its pool. If a test gives a recommendation, the same traffic is sent again under
// those values. With an error, it returns the reports of the tests that were done.
func (r Runner) Run(ctx context.Context, set *manifest.Set) (reports []Report, err error) {
	jobs, err := r.prepare(set)
	if err != nil {
		return nil, err
	}
	states := map[*v1alpha1.ResolverPool]*decide.State{}
	for _, pool := range set.Pools {
		states[pool] = new(decide.State)
		describe(pool, states[pool])
	}
	for _, j := range jobs {
		report, err := r.run(ctx, j, states[j.pool])
		if report.Before.Verdict != "" {
			reports = append(reports, report)
		}
		if err != nil {
			return reports, fmt.Errorf("LoadTest %q: %w", j.test.Name, err)
		}
	}
	return reports, nil
}

func (r Runner) run(ctx context.Context, j job, state *decide.State) (report Report, err error) {
	report = Report{Test: j.test, Pool: j.pool}
	var values v1alpha1.TunedValues
	if j.pool != nil {
		values = state.Effective(j.pool.Spec)
	}
	r.Progress(fmt.Sprintf("%s: ramping to %d qps, for %s", j.test.Name, j.test.Spec.Traffic.MaxQPS, j.plan.Ramp.Duration()))
	started := metav1.Now()
	if report.Before, err = j.try(ctx, values); err != nil {
		return report, err
	}
	j.test.Status = v1alpha1.LoadTestStatus{ObservedGeneration: j.test.Generation, StartTime: &started}
	report.Before.Record(j.test)
	if report.Before.Recommendation == nil {
		return report, nil
	}

	state.Adopt(j.pool.Spec, report.Before.Recommendation)
	describe(j.pool, state)
	r.Progress(j.test.Name + ": sending the same traffic with the recommended values")
	report.After, err = j.try(ctx, state.Overridden(j.pool.Spec))
	j.test.Status.Verification = report.After.Result
	return report, err
}

func describe(pool *v1alpha1.ResolverPool, state *decide.State) {
	pool.Status.ObservedGeneration = pool.Generation
	pool.Status.Effective, pool.Status.Recommendation = new(state.Effective(pool.Spec)), state.Recommendation
	condition.OfPool(pool).Ready("Local", "the pool is started on loopback for each run")
}

func (j job) try(ctx context.Context, values v1alpha1.TunedValues) (trial Trial, err error) {
	run, f := decide.Run{Test: j.test, Pool: j.pool}, new(fleet)
	if j.pool != nil {
		if f, err = startFleet(j.pool.Spec, values); err != nil {
			return trial, err
		}
		defer f.stop()
		j.plan.Targets, run.Before = f.addresses(), decide.NewBaseline(j.pool, f.stats())
	}
	if run.Result, err = send(ctx, j.plan); err != nil {
		return trial, err
	}
	run.After, run.Ended = f.stats(), time.Now()
	return Trial{Values: values, Outcome: decide.Conclude(run)}, nil
}

func send(ctx context.Context, plan loadgen.Plan) (loadgen.Result, error) {
	plan.Start = time.Now().Add(lead)
	results := make([]loadgen.Result, plan.Workers)
	workers, ctx := errgroup.WithContext(ctx)
	for i := range results {
		workers.Go(func() (err error) {
			own := plan
			own.Worker = i
			results[i], err = loadgen.Run(ctx, own)
			return err
		})
	}
	if err := workers.Wait(); err != nil {
		return loadgen.Result{}, err
	}
	return loadgen.Merge(results...)
}

func (r Runner) prepare(set *manifest.Set) (jobs []job, err error) {
	for _, label := range set.Skipped {
		r.Warn(label + " is skipped: it has no meaning without a cluster")
	}
	if len(set.Tests) == 0 {
		return nil, errors.New("the manifests hold no LoadTest, so there is nothing to run")
	}
	var faults []error
	for _, test := range set.Tests {
		j := job{test: test}
		for _, err := range []error{j.readQueries(set, r.Warn), j.findTarget(set)} {
			if err != nil {
				faults = append(faults, fmt.Errorf("LoadTest %q: %w", test.Name, err))
			}
		}
		jobs = append(jobs, j)
	}
	return jobs, errors.Join(faults...)
}

func (j *job) readQueries(set *manifest.Set, warn func(string)) (err error) {
	spec := j.test.Spec
	queries := []byte(spec.Queries.Inline)
	if ref := spec.Queries.ConfigMap; ref != nil {
		configMap := manifest.Find(set.ConfigMaps, j.test.Namespace, ref.Name)
		if configMap == nil {
			return fmt.Errorf("spec.queries.configMap: the manifests hold no ConfigMap %q in namespace %q", ref.Name, j.test.Namespace)
		}
		if _, queries, err = translate.QueryFile(configMap, ref.Key); err != nil {
			return err
		}
	}
	j.plan, err = translate.Plan(spec).Open(queries, func(err error) { warn(fmt.Sprintf("LoadTest %q: skipping %v", j.test.Name, err)) })
	if err != nil {
		return fmt.Errorf("spec.queries: %w", err)
	}
	return nil
}

func (j *job) findTarget(set *manifest.Set) (err error) {
	switch target := j.test.Spec.Target; {
	case j.test.Spec.Workers > maxWorkers:
		return fmt.Errorf("spec.workers: at most %d can run without a cluster", maxWorkers)
	case target.Service != nil:
		return errors.New("spec.target.service: a Service needs a cluster; use pool or addresses")
	case target.Pool == "":
		j.plan.Targets, err = translate.Targets(target.Addresses)
		return err
	default:
		if j.pool = manifest.Find(set.Pools, j.test.Namespace, target.Pool); j.pool == nil {
			return fmt.Errorf("spec.target.pool: the manifests hold no ResolverPool %q in namespace %q", target.Pool, j.test.Namespace)
		}
	}
	if replicas := ptr.Deref(j.pool.Spec.Replicas, 1); replicas < 1 || replicas > maxReplicas {
		return fmt.Errorf("ResolverPool %q: spec.replicas: from 1 to %d can run without a cluster", j.pool.Name, maxReplicas)
	}
	for i, u := range j.pool.Spec.Upstreams {
		if u.Service != nil {
			return fmt.Errorf("ResolverPool %q: spec.upstreams[%d].service: a Service needs a cluster; use addresses or simulated", j.pool.Name, i)
		}
	}
	return nil
}
