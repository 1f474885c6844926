// Package loadtest reconciles LoadTests. It is the driver of package trial on a cluster: it runs workers as a
// Job, makes copies of pools, and keeps each trial's record in a ConfigMap. It refuses a test that aims where
// it may not, and otherwise decides nothing about a run.
package loadtest

import (
	"cmp"
	"context"
	"crypto/rand"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/builder"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/handler"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/controller-runtime/pkg/predicate"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"
	"sigs.k8s.io/controller-runtime/pkg/source"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/controllers/internal/kube"
	"github.com/spillway-dns/spillway/internal/autotune"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/trial"
)

// leastPause lets a scheduled test's result be seen before the next run clears it.
const leastPause = 5 * time.Second

// Options configures the reconciler.
type Options struct {
	Image  children.Image
	Policy Policy
	Timing trial.Timing
	// ReadLog returns the log of a worker's pod.
	ReadLog func(context.Context, *corev1.Pod) ([]byte, error)
}

type reconciler struct {
	kube.Cluster
	Options
	// secret makes the tokens that read a pool's popular names. It never leaves this process.
	secret string
}

// Register adds the reconciler to a manager.
func Register(m manager.Manager, cluster kube.Cluster, options Options) error {
	r := &reconciler{Cluster: cluster, Options: options, secret: rand.Text()}
	toTests := handler.TypedEnqueueRequestsFromMapFunc(r.awaiting)
	pools := source.Kind(m.GetCache(), &v1alpha1.ResolverPool{}, toTests, servingChanged)
	return builder.ControllerManagedBy(m).
		For(&v1alpha1.LoadTest{}, builder.WithPredicates(predicate.GenerationChangedPredicate{})).
		Owns(&batchv1.Job{}).
		Owns(&v1alpha1.ResolverPool{}).
		Watches(&corev1.Pod{}, cluster.OwnerOfPods(children.Worker, &v1alpha1.LoadTestList{})).
		WatchesRawSource(pools).
		WithOptions(kube.ControllerOptions(kube.Concurrency)).
		Complete(r)
}

func (r *reconciler) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	test := new(v1alpha1.LoadTest)
	if err := r.Live.Get(ctx, request.NamespacedName, test); err != nil || test.DeletionTimestamp != nil {
		return reconcile.Result{}, client.IgnoreNotFound(err)
	}
	scope := kube.NewScope(test, condition.OfTest(test))
	return r.Finish(ctx, scope, r.reconcile(ctx, scope, test))
}

func (r *reconciler) reconcile(ctx context.Context, scope *kube.Scope, test *v1alpha1.LoadTest) error {
	switch next := test.Status.NextTime; {
	case test.Status.ObservedGeneration != test.Generation:
		if err := r.restart(ctx, test, nil); err != nil {
			return err
		}
	case !condition.OfTest(test).Holds(v1alpha1.ConditionComplete):
	case next != nil && !next.After(r.Clock.Now()):
		if err := r.restart(ctx, test, next); err != nil {
			return err
		}
		// The run is named after its time, so nothing may be created until that is saved.
		return condition.Waiting(time.Millisecond, v1alpha1.ReasonScheduled, "the schedule calls for another run")
	default:
		r.rest(ctx, scope, test)
		return nil
	}
	return r.advance(ctx, scope, test)
}

// restart clears the status for a new run, once the pool has taken in what the last one found.
func (r *reconciler) restart(ctx context.Context, test *v1alpha1.LoadTest, scheduled *metav1.Time) error {
	pool, err := r.findPool(ctx, test.Namespace, autotune.AdvisedPool(test))
	if err != nil {
		return err
	}
	if pool != nil && autotune.Unlearned(pool, test) {
		return condition.Waiting(condition.PollFast, v1alpha1.ReasonAwaitingPool,
			"the next run waits for ResolverPool %q to take in the last one's recommendation", pool.Name)
	}
	test.Status = v1alpha1.LoadTestStatus{
		ObservedGeneration: test.Generation,
		Phase:              v1alpha1.PhasePending,
		ScheduledTime:      scheduled,
	}
	test.Status.Run = children.RunName(test)
	return nil
}

// advance takes the current run as far as it can go. What must outlast this call is in its trials' records, and
// not in memory or the status, so that a restart of the operator neither repeats nor loses a trial.
func (r *reconciler) advance(ctx context.Context, scope *kube.Scope, test *v1alpha1.LoadTest) error {
	inRun := func(child client.Object) bool { return children.InRun(test, child) }
	kinds := []client.ObjectList{&batchv1.JobList{}, &corev1.ConfigMapList{}, &v1alpha1.ResolverPoolList{}}
	if err := r.Prune(ctx, test, children.Worker, inRun, kinds...); err != nil {
		return err
	}
	d := &driver{reconciler: r}
	progress, err := trial.Advance(ctx, d, test, r.Timing)
	if err != nil {
		return err
	}
	scope.Announce(progress.Show(func(number int) string { return children.Trial{Test: test, Number: number}.Name() })...)
	if progress.Waiting != nil {
		after, err := d.remind(ctx, progress.Trial)
		scope.Again(after)
		return cmp.Or[error](err, progress.Obstacle())
	}
	if next, err := translate.NextRun(test.Spec.Schedule, r.Clock.Now().Add(leastPause)); err == nil {
		test.Status.NextTime = new(metav1.NewTime(next))
	}
	r.rest(ctx, scope, test)
	return nil
}

// rest is for a run that is over. Whatever fails here is tried again, and leaves the verdict as it is.
func (r *reconciler) rest(ctx context.Context, scope *kube.Scope, test *v1alpha1.LoadTest) {
	none := func(client.Object) bool { return false }
	if err := r.Prune(ctx, test, children.Worker, none, &v1alpha1.ResolverPoolList{}); err != nil {
		log.FromContext(ctx).Error(err, "a copy of the pool is left")
		scope.Again(condition.PollSlow)
	}
	if next := test.Status.NextTime; next != nil {
		scope.Again(max(next.Sub(r.Clock.Now()), time.Millisecond))
	}
}
