package controllers

import (
	"context"
	"errors"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/builder"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/handler"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/controller-runtime/pkg/predicate"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"
	"sigs.k8s.io/controller-runtime/pkg/source"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/decide"
	"github.com/spillway-dns/spillway/internal/record"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
)

// leastPause lets a scheduled test's result be seen, and its pool take it in, before the next run clears it.
const leastPause = 5 * time.Second

type testReconciler struct {
	cluster
	image   children.Image
	options Options
	logs    logReader
	// secret makes the tokens that read a pool's popular names. It never leaves this process.
	secret string
}

// run is one pass over a test's current run. What must survive the pass is in its trials' records, and
// not in memory or the status, so that a restart of the operator neither repeats nor loses a trial.
type run struct {
	*testReconciler
	*pass
	test *v1alpha1.LoadTest
	// trial is the one under way, and record is its record.
	earlier decide.Trials
	trial   children.Trial
	record  record.Record
	// waitingSince is when the trial's startTimeout began to run, if it has.
	waitingSince time.Time
}

func (r *testReconciler) register(m manager.Manager) error {
	return builder.ControllerManagedBy(m).
		For(&v1alpha1.LoadTest{}, builder.WithPredicates(predicate.GenerationChangedPredicate{})).
		Owns(&batchv1.Job{}).Owns(&v1alpha1.ResolverPool{}).
		Watches(&corev1.Pod{}, r.ownerOfPods(children.Worker, &v1alpha1.LoadTestList{})).
		WatchesRawSource(source.Kind(m.GetCache(), &v1alpha1.ResolverPool{}, handler.TypedEnqueueRequestsFromMapFunc(r.awaiting), servingChanged)).
		WithOptions(controllerOptions(concurrency)).
		Complete(r)
}

func (r *testReconciler) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	test := new(v1alpha1.LoadTest)
	if err := r.live.Get(ctx, request.NamespacedName, test); err != nil || test.DeletionTimestamp != nil {
		return reconcile.Result{}, client.IgnoreNotFound(err)
	}
	p := &pass{object: test, original: test.DeepCopy(), conditions: condition.OfTest(test)}
	switch next := test.Status.NextTime; {
	case test.Status.ObservedGeneration != test.Generation:
		restart(test, nil)
	case !p.conditions.Holds(v1alpha1.ConditionComplete):
	case next != nil && !next.After(time.Now()):
		restart(test, next) // the run is named after it, so nothing may be created until that is saved
		return r.finish(ctx, p, waiting(time.Millisecond, "Scheduled", "the schedule calls for another run"))
	default:
		if err := r.dropCopies(ctx, test, ""); err != nil {
			return reconcile.Result{}, err
		}
		awaitSchedule(p, test)
		return r.finish(ctx, p, nil)
	}
	err := errTrialEnded
	for errors.Is(err, errTrialEnded) {
		err = (&run{testReconciler: r, pass: p, test: test, trial: children.Trial{Test: test}}).advance(ctx)
	}
	return r.finish(ctx, p, err)
}

func restart(test *v1alpha1.LoadTest, scheduled *metav1.Time) {
	test.Status = v1alpha1.LoadTestStatus{ObservedGeneration: test.Generation, Phase: v1alpha1.PhasePending, ScheduledTime: scheduled}
	test.Status.Run = children.RunName(test)
}

func awaitSchedule(p *pass, test *v1alpha1.LoadTest) {
	if next := test.Status.NextTime; next != nil {
		p.again(max(time.Until(next.Time), time.Millisecond))
	}
}

func (r *run) advance(ctx context.Context) error {
	current := func(child client.Object) bool { return children.InRun(r.test, child) }
	if err := r.prune(ctx, r.test, children.Worker, current, &batchv1.JobList{}, &corev1.ConfigMapList{}); err != nil {
		return err
	}
	over, err := r.catchUp(ctx)
	keep := r.trial.CopyName()
	if over {
		keep = ""
	}
	if err == nil {
		err = r.dropCopies(ctx, r.test, keep)
	}
	switch {
	case err != nil:
		return err
	case over:
		r.publish()
		return nil
	case r.trial.Number > 0:
		if r.test.Status.Phase != v1alpha1.PhaseVerifying {
			r.note(corev1.EventTypeNormal, "Verifying", "trying "+decide.Describe(*r.earlier.Next())+" on a copy of the pool")
		}
		r.test.Status.Phase, r.test.Status.Result = v1alpha1.PhaseVerifying, r.earlier[0].Result
	}
	return r.bound(ctx, r.proceed(ctx))
}

// catchUp goes through the trials that have ended, to the one under way or else to the last.
func (r *run) catchUp(ctx context.Context) (over bool, _ error) {
	for ; ; r.trial.Number++ {
		if err := r.loadRecord(ctx); err != nil || r.record.Outcome == nil {
			return false, err
		}
		if err := r.stopWorkers(ctx); err != nil {
			return false, err
		}
		if r.earlier = append(r.earlier, *r.record.Outcome); r.earlier.Next() == nil {
			return true, nil
		}
	}
}

func (r *run) proceed(ctx context.Context) error {
	job := &batchv1.Job{ObjectMeta: metav1.ObjectMeta{Namespace: r.test.Namespace, Name: r.trial.Name()}}
	if r.record.Launched != nil {
		r.waitingSince = *r.record.Launched
	}
	switch found, err := r.load(ctx, r.test, job); {
	case err != nil:
		return err
	case found:
		r.waitingSince = job.CreationTimestamp.Add(time.Second) // it is cut down to whole seconds
		return r.follow(ctx, job)
	case r.record.Start != nil:
		return r.abort(ctx, "JobDeleted", "the Job was deleted during the run")
	}
	return r.launch(ctx)
}

// enter shows how far the test itself has come. A verification is one phase throughout.
func (r *run) enter(phase v1alpha1.Phase) {
	if r.trial.Number == 0 {
		r.test.Status.Phase = phase
	}
}

// publish copies the outcome from the records into the status.
func (r *run) publish() {
	r.earlier.Record(r.test, children.Trial{Test: r.test, Number: r.earlier.Decisive()}.Name())
	outcome, kinds := r.earlier.Summary(), map[bool]string{true: corev1.EventTypeNormal, false: corev1.EventTypeWarning}
	r.note(kinds[outcome.Verdict == v1alpha1.VerdictPassed], outcome.Why.Reason, outcome.Why.Message)
	if r.trial.Number > 0 {
		r.note(kinds[outcome.Recommendation.Verified != nil], outcome.Proof.Reason, outcome.Proof.Message)
	}
	if next, err := translate.NextRun(r.test.Spec.Schedule, time.Now().Add(leastPause)); err == nil {
		r.test.Status.NextTime = new(metav1.NewTime(next))
	}
	awaitSchedule(r.pass, r.test)
}
