package loadtest

import (
	"context"
	"fmt"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/event"
	"sigs.k8s.io/controller-runtime/pkg/predicate"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/fleet"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/trial"
)

// findPool returns nil if name is empty, if there is no such pool, or if it is being deleted.
func (r *reconciler) findPool(ctx context.Context, namespace, name string) (*v1alpha1.ResolverPool, error) {
	if name == "" {
		return nil, nil
	}
	pool := new(v1alpha1.ResolverPool)
	switch err := r.Live.Get(ctx, client.ObjectKey{Namespace: namespace, Name: name}, pool); {
	case apierrors.IsNotFound(err) || pool.DeletionTimestamp != nil:
		return nil, nil
	case err != nil:
		return nil, fmt.Errorf("read ResolverPool %s: %w", name, err)
	}
	return pool, nil
}

// servingPool returns the pool that a test names, once it serves.
func (r *reconciler) servingPool(ctx context.Context, test *v1alpha1.LoadTest) (*v1alpha1.ResolverPool, error) {
	name := translate.TunedPool(test)
	switch pool, err := r.findPool(ctx, test.Namespace, name); {
	case err != nil:
		return nil, err
	case pool == nil:
		return nil, condition.Waiting(condition.PollIdle, v1alpha1.ReasonPoolNotFound, "ResolverPool %q does not exist", name)
	case !condition.Serves(pool):
		return nil, trial.NotReady(pool)
	default:
		return pool, nil
	}
}

// servingChanged passes a pool's creation and deletion, and an update that makes it serve or stop.
var servingChanged = predicate.TypedFuncs[*v1alpha1.ResolverPool]{
	UpdateFunc: func(e event.TypedUpdateEvent[*v1alpha1.ResolverPool]) bool {
		return condition.Serves(e.ObjectOld) != condition.Serves(e.ObjectNew)
	},
}

// awaiting maps a pool to its tests that have yet to finish.
func (r *reconciler) awaiting(ctx context.Context, pool *v1alpha1.ResolverPool) (requests []reconcile.Request) {
	tests, _ := r.TestsOf(ctx, pool) // if the cache is not yet filled, every test is reconciled once it is
	for i := range tests {
		if test := &tests[i]; !condition.OfTest(test).Holds(v1alpha1.ConditionComplete) {
			requests = append(requests, reconcile.Request{NamespacedName: client.ObjectKeyFromObject(test)})
		}
	}
	return requests
}

// copyOf returns the trial's copy of a pool, once it serves. Each trial has a new one, so each starts with an empty cache.
func (d *driver) copyOf(ctx context.Context, t trial.Trial, pool *v1alpha1.ResolverPool) (*v1alpha1.ResolverPool, error) {
	copied := childrenOf(t).Copy(pool, t.Values(pool))
	if err := d.EnsureChild(ctx, t.Test, copied); err != nil {
		return nil, err
	}
	if condition.Serves(copied) {
		return copied, nil
	}
	obstacle := condition.Waiting(condition.PollIdle, v1alpha1.ReasonCopying,
		"the copy of the pool, %q, is not ready", copied.Name)
	obstacle.OnTimeout = v1alpha1.ReasonCopyNotReady
	if why := condition.OfPool(copied).Get(v1alpha1.ConditionReady).Message; why != "" {
		obstacle.Message += ": " + why
	}
	return nil, obstacle
}

// ReadPool reads the pods first, so that an edit to the pool while they are read shows.
func (d *driver) ReadPool(ctx context.Context, t trial.Trial) (reading trial.Reading, err error) {
	named := translate.TunedPool(t.Test)
	measured := new(v1alpha1.ResolverPool)
	measured.Namespace = t.Test.Namespace
	measured.Name = named
	if t.OnCopy() {
		measured.Name = childrenOf(t).CopyName()
	}
	pods, err := d.Resolvers(ctx, measured)
	if err != nil {
		return reading, err
	}
	reading.Fleet = d.ReadFleet(ctx, pods, fleet.WithNames)

	if reading.Pool, err = d.findPool(ctx, t.Test.Namespace, named); err != nil {
		return reading, err
	}
	reading.Measured = reading.Pool
	if t.OnCopy() {
		reading.Measured, err = d.findPool(ctx, t.Test.Namespace, measured.Name)
	}
	return reading, err
}
