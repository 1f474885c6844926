package controllers

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/decide"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/worker"
	"github.com/spillway-dns/spillway/loadgen"
)

const (
	// The start is set this far ahead, so that every kubelet can tell its worker in time.
	startLead          = 5 * time.Second
	startLeadPerWorker = 100 * time.Millisecond
	// baselineGrace is how late the pool may be read after a warm-up, however short the test.
	baselineGrace = 500 * time.Millisecond
)

// follow takes a Job's workers from their start to their result.
func (r *run) follow(ctx context.Context, job *batchv1.Job) error {
	pods, err := r.workers(ctx, job)
	if err != nil {
		return err
	}
	running := 0
	for i := range pods {
		r.record.Sidecars = r.record.Sidecars || len(pods[i].Spec.Containers) > 1
		if reason, message := workerFault(&pods[i]); reason != "" {
			return r.abort(ctx, reason, message)
		} else if workerState(&pods[i]).Running != nil {
			running++
		}
	}

	if r.allFinished(pods) {
		return r.collect(ctx, pods)
	}
	if reason, message := r.jobFault(job); reason != "" {
		return r.abort(ctx, reason, message)
	}
	// Until some worker has been told of the start, a new one can be chosen.
	if r.record.Start == nil || !slices.ContainsFunc(pods, released) {
		r.enter(v1alpha1.PhaseStarting)
		if workers := int(r.test.Spec.Workers); running < workers {
			return delay(pods, running, workers)
		}
		if err := r.arm(ctx); err != nil {
			return err
		}
	}
	return r.release(ctx, pods)
}

func (r *run) allFinished(pods []corev1.Pod) bool {
	finished := 0
	for i := range pods {
		if workerState(&pods[i]).Terminated != nil {
			finished++
		}
	}
	return finished == int(r.test.Spec.Workers)
}

func released(pod corev1.Pod) bool { return pod.Annotations[children.StartAnnotation] != "" }

// workers returns a Job's pods. The API server goes through a whole namespace to list them, so it is asked only
// where a cache that lags would mislead: into choosing a second start, or giving up on a Job whose workers have finished.
func (r *run) workers(ctx context.Context, job *batchv1.Job) ([]corev1.Pod, error) {
	list := func(from client.Reader, matching client.ListOption) ([]corev1.Pod, error) {
		var pods corev1.PodList
		if err := from.List(ctx, &pods, client.InNamespace(job.Namespace), matching); err != nil {
			return nil, fmt.Errorf("list the workers: %w", err)
		}
		slices.SortFunc(pods.Items, byName)
		return slices.DeleteFunc(pods.Items, func(pod corev1.Pod) bool { return !metav1.IsControlledBy(&pod, job) }), nil
	}
	pods, err := list(r.Client, client.MatchingFields{byOwner: ownerKey(children.Worker, r.test.Name)})
	if err != nil {
		return nil, err
	}
	if ended, _ := r.jobFault(job); !r.allFinished(pods) && (ended != "" || r.record.Start != nil && !slices.ContainsFunc(pods, released)) {
		return list(r.live, client.MatchingLabels(r.trial.Selector()))
	}
	return pods, nil
}

// arm takes the pool's baseline and chooses the start.
func (r *run) arm(ctx context.Context) error {
	if err := r.takeBaseline(ctx); err != nil {
		return err
	}
	warmUp := translate.Plan(r.test).WarmUp.Duration()
	r.record.Start = new(time.Now().Add(startLead + time.Duration(r.test.Spec.Workers)*startLeadPerWorker + warmUp).UTC())
	r.record.Cold = warmUp > 0 && r.record.Baseline != nil
	return r.saveRecord(ctx)
}

func (r *run) takeBaseline(ctx context.Context) error {
	if r.measured() == "" {
		return nil
	}
	pool, err := r.readyPool(ctx, r.measured())
	if err != nil {
		return err
	}
	_, stats, err := r.resolvers(ctx, pool, true)
	if err == nil {
		r.record.Baseline = decide.NewBaseline(pool, stats)
	}
	return err
}

// leaveOutWarmUp takes the baseline again as the ramp begins. If that moment is missed, it stays cold.
func (r *run) leaveOutWarmUp(ctx context.Context, plan worker.Plan) error {
	inTime := func() bool { return time.Since(*r.record.Start) < max(plan.Duration()/50, baselineGrace) }
	if !r.record.Cold || time.Now().Before(*r.record.Start) || !inTime() {
		return nil
	}
	if err := r.takeBaseline(ctx); err != nil || !inTime() {
		return err
	}
	r.record.Cold = false
	return r.saveRecord(ctx)
}

// release tells every worker of the start.
func (r *run) release(ctx context.Context, pods []corev1.Pod) error {
	start, plan := *r.record.Start, translate.Plan(r.test)
	for i := range pods {
		if err := r.annotate(ctx, &pods[i], children.StartAnnotation, start.Format(time.RFC3339Nano)); err != nil {
			return err
		}
	}
	if err := r.leaveOutWarmUp(ctx, plan); err != nil {
		return err
	}
	end := start.Add(plan.Duration())
	message := fmt.Sprintf("%d workers are ramping to %g qps, until %s", plan.Workers, plan.MaxQPS, end.Format(time.RFC3339))
	if s := &r.test.Status; r.trial.Number == 0 && s.Phase != v1alpha1.PhaseRunning {
		s.Phase, s.StartTime = v1alpha1.PhaseRunning, new(metav1.NewTime(start).Rfc3339Copy())
		r.note(corev1.EventTypeNormal, "Started", message)
	}
	wait := min(max(time.Until(end), pollFast), pollIdle)
	if r.record.Cold && time.Since(start) < baselineGrace {
		wait = min(wait, max(time.Until(start), time.Millisecond))
	}
	return waiting(wait, "Running", "%s", message)
}

// collect merges the workers' results and concludes the run. For a while, it retries what fails.
func (r *run) collect(ctx context.Context, pods []corev1.Pod) error {
	patient := r.record.Collecting == nil || time.Since(*r.record.Collecting) < r.logs.patience
	ended := decide.Run{Test: r.test, Before: r.record.Baseline, Ended: time.Now(), Earlier: r.earlier}
	var err error
	if r.record.Cold {
		ended.Unread = errors.New("the pool could not be read at the warm-up's end, so its counters include the warm-up")
	} else if ended.Before != nil {
		if ended.Pool, ended.Unread = r.pool(ctx, r.measured()); ended.Unread == nil && r.onCopy() {
			ended.Copied = r.record.PoolGeneration
			ended.Original, ended.Unread = r.pool(ctx, translate.TunedPool(r.test))
		}
		if ended.Unread == nil {
			_, ended.After, ended.Unread = r.resolvers(ctx, ended.Pool, true)
			if ended.Unread != nil && patient {
				return r.collectAgain(ctx, ended.Unread)
			}
		} else if _, gone := errors.AsType[*halt](ended.Unread); !gone {
			return ended.Unread
		}
	}
	if ended.Result, err = r.results(ctx, pods); err != nil {
		if patient {
			return r.collectAgain(ctx, err)
		}
		return r.abort(ctx, "ResultLost", err.Error())
	}
	return r.end(ctx, decide.Conclude(ended), &ended.Result)
}

func (r *run) collectAgain(ctx context.Context, cause error) error {
	if r.record.Collecting == nil {
		r.record.Collecting = new(time.Now().UTC())
		if err := r.saveRecord(ctx); err != nil {
			return err
		}
	}
	return waiting(pollFast, "Collecting", "%v", cause)
}

// results merges as it goes, since hundreds of workers' results need not fit in memory together.
func (r *run) results(ctx context.Context, pods []corev1.Pod) (loadgen.Result, error) {
	var merged []loadgen.Result
	for batch := range slices.Chunk(pods, podsAtOnce) {
		results := make([]loadgen.Result, len(batch))
		group, ctx := errgroup.WithContext(ctx)
		for i := range batch {
			group.Go(func() error {
				log, err := r.logs.read(ctx, &batch[i])
				if err == nil {
					results[i], err = worker.ReadResult(log)
				}
				if err != nil {
					return fmt.Errorf("read the result of worker %s: %w", batch[i].Name, err)
				}
				return nil
			})
		}
		if err := group.Wait(); err != nil {
			return loadgen.Result{}, err
		}
		sum, err := loadgen.Merge(append(merged, results...)...)
		if err != nil {
			return sum, err
		}
		merged = []loadgen.Result{sum}
	}
	return merged[0], nil
}
