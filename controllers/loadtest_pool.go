package controllers

import (
	"context"
	"errors"
	"fmt"
	"time"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller/controllerutil"
	"sigs.k8s.io/controller-runtime/pkg/event"
	"sigs.k8s.io/controller-runtime/pkg/predicate"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
)

func (r *run) onCopy() bool { return r.test.Spec.Target.Isolated || r.trial.Number > 0 }

// measured names the pool whose pods the trial reads, if there is one.
func (r *run) measured() string {
	if r.onCopy() {
		return r.trial.CopyName()
	}
	return translate.TunedPool(r.test)
}

func (r *run) pool(ctx context.Context, name string) (*v1alpha1.ResolverPool, error) {
	pool := new(v1alpha1.ResolverPool)
	if err := r.live.Get(ctx, client.ObjectKey{Namespace: r.test.Namespace, Name: name}, pool); apierrors.IsNotFound(err) {
		return nil, waiting(pollIdle, "PoolNotFound", "ResolverPool %q does not exist", name)
	} else if err != nil {
		return nil, fmt.Errorf("read ResolverPool %s: %w", name, err)
	}
	return pool, nil
}

func (r *run) readyPool(ctx context.Context, name string) (*v1alpha1.ResolverPool, error) {
	pool, err := r.pool(ctx, name)
	if err == nil && !serves(pool) {
		err = waiting(pollIdle, "PoolNotReady", "ResolverPool %q is not ready, or has no pods", pool.Name)
	}
	return pool, err
}

func serves(pool *v1alpha1.ResolverPool) bool {
	return condition.OfPool(pool).Holds(v1alpha1.ConditionReady) && pool.Status.ReadyReplicas > 0 && pool.Status.Effective != nil
}

// servingChanged passes a pool's creation and deletion, and an update that makes it serve or stop.
var servingChanged = predicate.TypedFuncs[*v1alpha1.ResolverPool]{
	UpdateFunc: func(e event.TypedUpdateEvent[*v1alpha1.ResolverPool]) bool {
		return serves(e.ObjectOld) != serves(e.ObjectNew)
	},
}

// awaiting maps a pool to its tests that have yet to finish.
func (r *testReconciler) awaiting(ctx context.Context, pool *v1alpha1.ResolverPool) (requests []reconcile.Request) {
	var tests v1alpha1.LoadTestList
	if r.List(ctx, &tests, client.InNamespace(pool.Namespace), client.MatchingFields{byPool: pool.Name}) != nil {
		return nil // the cache is not yet filled, and every test is reconciled once it is
	}
	for i := range tests.Items {
		if test := &tests.Items[i]; !condition.OfTest(test).Holds(v1alpha1.ConditionComplete) {
			requests = append(requests, reconcile.Request{NamespacedName: client.ObjectKeyFromObject(test)})
		}
	}
	return requests
}

// claimPool starts the trial's clock, and returns the pool to measure once that is the trial's own
// and ready. It is nil for a test of no pool.
func (r *run) claimPool(ctx context.Context) (pool *v1alpha1.ResolverPool, err error) {
	var generation int64
	if name := translate.TunedPool(r.test); r.trial.Number > 0 {
		generation = r.earlier.Summary().Recommendation.PoolGeneration
		pool, err = r.pool(ctx, name)
		if _, gone := errors.AsType[*halt](err); gone || err == nil && pool.Generation != generation {
			return nil, stalled("PoolChanged", "the pool has been edited or deleted since the test")
		}
	} else if name != "" {
		if pool, err = r.readyPool(ctx, name); err == nil {
			generation, err = pool.Generation, r.takeTurn(ctx, pool)
		}
	}
	if err != nil {
		return nil, err
	}
	if r.record.Launched == nil || r.record.PoolGeneration != generation {
		r.waitingSince = time.Now().UTC()
		r.record.Launched, r.record.PoolGeneration = new(r.waitingSince), generation
		if err := r.saveRecord(ctx); err != nil {
			return nil, err
		}
	}
	if r.enter(v1alpha1.PhaseStarting); !r.onCopy() {
		return pool, nil
	}
	return r.copyOf(ctx, pool)
}

// copyOf returns the trial's copy of a pool, once it is ready. Each trial has a new one, so each starts with an empty cache.
func (r *run) copyOf(ctx context.Context, pool *v1alpha1.ResolverPool) (*v1alpha1.ResolverPool, error) {
	values := pool.Status.Effective
	if r.trial.Number > 0 {
		values = r.earlier.Next()
	}
	copied := r.trial.Copy(pool, *values)
	if err := r.ensure(ctx, r.test, copied); err != nil {
		return nil, err
	}
	if !serves(copied) {
		message := fmt.Sprintf("the copy of the pool, %q, is not ready", copied.Name)
		if why := condition.OfPool(copied).Get(v1alpha1.ConditionReady).Message; why != "" {
			message += ": " + why
		}
		return nil, &halt{reason: "Copying", message: message, after: pollIdle, fault: "CopyNotReady"}
	}
	return copied, nil
}

// dropCopies deletes the test's copies of its pool, apart from the one called keep.
func (r *testReconciler) dropCopies(ctx context.Context, test *v1alpha1.LoadTest, keep string) error {
	return r.prune(ctx, test, children.Worker, func(copied client.Object) bool { return copied.GetName() == keep }, &v1alpha1.ResolverPoolList{})
}

// takeTurn makes the run the only one on its pool. A turn needs no release: it lapses when its run is over.
func (r *run) takeTurn(ctx context.Context, pool *v1alpha1.ResolverPool) error {
	mine := children.Turn(pool, r.test)
	turn := &corev1.ConfigMap{ObjectMeta: *mine.ObjectMeta.DeepCopy()}
	found, err := r.load(ctx, pool, turn)
	switch {
	case err != nil:
		return err
	case !found:
		if err = controllerutil.SetControllerReference(pool, mine, r.Scheme()); err == nil {
			err = r.Create(ctx, mine)
		}
	case turn.Data[children.TurnRun] != mine.Data[children.TurnRun]:
		if err := r.awaitHolder(ctx, pool, turn); err != nil {
			return err
		}
		patch := client.MergeFromWithOptions(turn.DeepCopy(), client.MergeFromWithOptimisticLock{})
		turn.Data = mine.Data
		err = r.Patch(ctx, turn, patch)
	}
	if apierrors.IsAlreadyExists(err) || apierrors.IsConflict(err) {
		return waiting(pollFast, "AwaitingTurn", "another test has just taken the pool")
	} else if err != nil {
		return fmt.Errorf("take a turn on ResolverPool %s: %w", pool.Name, err)
	}
	return nil
}

// awaitHolder waits for the run that has the turn to end, and for the pool to take in what it found.
func (r *run) awaitHolder(ctx context.Context, pool *v1alpha1.ResolverPool, turn *corev1.ConfigMap) error {
	holder, name := new(v1alpha1.LoadTest), turn.Data[children.TurnTest]
	if name == "" || name == r.test.Name {
		return nil
	}
	if err := r.live.Get(ctx, client.ObjectKey{Namespace: pool.Namespace, Name: name}, holder); err != nil {
		return client.IgnoreNotFound(err)
	}
	if children.RunName(holder) != turn.Data[children.TurnRun] || holder.DeletionTimestamp != nil {
		return nil
	}
	found, known := holder.Status.Recommendation, pool.Status.Recommendation
	news := found != nil && found.PoolGeneration == pool.Generation && (known == nil || known.Time.Before(&found.Time))
	if news || !condition.OfTest(holder).Holds(v1alpha1.ConditionComplete) {
		return waiting(2*pollFast, "AwaitingTurn", "LoadTest %q has the pool", name)
	}
	return nil
}
