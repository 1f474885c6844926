package loadtest

import (
	"context"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/controllers/internal/kube"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/trial"
	"github.com/spillway-dns/spillway/internal/worker"
	"github.com/spillway-dns/spillway/loadgen"
)

// logsAtOnce bounds the memory that workers' results take while they are merged.
const logsAtOnce = 16

// Workers reads the Job past the cache, and its pods from it. The API server goes through a whole namespace to
// list pods, so it is asked only where a cache that lags would mislead: into choosing a second start, or into
// giving up on workers that have finished.
func (d *driver) Workers(ctx context.Context, t trial.Trial) (trial.Workers, error) {
	job := childrenOf(t).EmptyJob()
	if found, err := d.Cluster.Load(ctx, t.Test, job); !found {
		return trial.Workers{}, err
	}
	workers, err := d.look(ctx, t, job, d.Client, kube.ChildrenOf(t.Test, children.Worker)...)
	finished := workers.Finished == int(t.Test.Spec.Workers)
	unreleased := t.Record.Start != nil && workers.Released == 0
	if err != nil || finished || !workers.Fault.Found() && !unreleased {
		return workers, err
	}
	return d.look(ctx, t, job, d.Live, client.InNamespace(job.Namespace), client.MatchingLabels(childrenOf(t).Selector()))
}

func (d *driver) look(
	ctx context.Context, t trial.Trial, job *batchv1.Job, from client.Reader, options ...client.ListOption,
) (trial.Workers, error) {
	// The time of creation is cut down to whole seconds.
	workers := trial.Workers{Created: job.CreationTimestamp.Add(time.Second)}
	pods, err := kube.ListPods(ctx, from, options...)
	if err != nil {
		return workers, err
	}
	d.pods = slices.DeleteFunc(pods, func(pod corev1.Pod) bool { return !metav1.IsControlledBy(&pod, job) })
	for i := range d.pods {
		count(&workers, &d.pods[i])
	}
	wanted := int(t.Test.Spec.Workers)
	if !workers.Fault.Found() && workers.Finished < wanted {
		workers.Fault = jobFault(job, t.Test)
	}
	workers.Delay = delay(d.pods, workers.Running, wanted)
	return workers, nil
}

func count(workers *trial.Workers, pod *corev1.Pod) {
	workers.Sidecars = workers.Sidecars || len(pod.Spec.Containers) > 1
	if !workers.Fault.Found() {
		workers.Fault = workerFault(pod)
	}
	if pod.Annotations[children.StartAnnotation] != "" {
		workers.Released++
	}
	switch state := workerState(pod); {
	case state.Running != nil:
		workers.Running++
	case state.Terminated != nil:
		workers.Finished++
	}
}

func (d *driver) Release(ctx context.Context, t trial.Trial) error {
	start := t.Record.Start.Format(time.RFC3339Nano)
	for i := range d.pods {
		if err := d.Annotate(ctx, &d.pods[i], children.StartAnnotation, start); err != nil {
			return err
		}
	}
	return nil
}

// remind has the kubelets refresh the workers' volumes once more, halfway to the moment of sending. A kubelet can
// miss the first change if it comes as the pod starts, and would then show the start a minute late.
// It returns how soon to call it again, or zero.
func (d *driver) remind(ctx context.Context, t trial.Trial) (time.Duration, error) {
	if t.Record.Start == nil {
		return 0, nil
	}
	left := t.Record.Start.Sub(d.Now()) - translate.Plan(t.Test).WarmUp.Duration()
	if wait := left - d.Timing.Lead/2; wait > 0 {
		return wait, nil
	}
	for i := range d.pods {
		if err := d.Annotate(ctx, &d.pods[i], children.ReloadAnnotation, "start"); err != nil {
			return 0, err
		}
	}
	return 0, nil
}

// Collect merges as it goes, since hundreds of workers' results need not fit in memory together.
func (d *driver) Collect(ctx context.Context, _ trial.Trial) (sum loadgen.Result, err error) {
	var merged []loadgen.Result
	for batch := range slices.Chunk(d.pods, logsAtOnce) {
		results := make([]loadgen.Result, len(batch))
		group, ctx := errgroup.WithContext(ctx)
		for i := range batch {
			group.Go(func() (err error) {
				results[i], err = d.result(ctx, &batch[i])
				return err
			})
		}
		if err := group.Wait(); err != nil {
			return sum, err
		}
		if sum, err = loadgen.Merge(append(merged, results...)...); err != nil {
			return sum, err
		}
		merged = []loadgen.Result{sum}
	}
	return sum, nil
}

func (d *driver) result(ctx context.Context, pod *corev1.Pod) (result loadgen.Result, err error) {
	log, err := d.ReadLog(ctx, pod)
	if err == nil {
		result, err = worker.ReadResult(log)
	}
	if err != nil {
		return result, fmt.Errorf("read the result of worker %s: %w", pod.Name, err)
	}
	return result, nil
}
