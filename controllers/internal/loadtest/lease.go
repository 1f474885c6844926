package loadtest

import (
	"context"
	"fmt"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller/controllerutil"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/autotune"
	"github.com/spillway-dns/spillway/internal/spec/condition"
)

// leasePool makes the test's run the only one on its pool. A lease needs no release: it lapses when its run is over.
func (r *reconciler) leasePool(ctx context.Context, test *v1alpha1.LoadTest) (*v1alpha1.ResolverPool, error) {
	pool, err := r.servingPool(ctx, test)
	if err != nil {
		return nil, err
	}
	mine := children.Lease(pool, test)
	held := &corev1.ConfigMap{ObjectMeta: *mine.ObjectMeta.DeepCopy()}
	found, err := r.Load(ctx, pool, held)
	switch {
	case err != nil:
		return nil, err
	case !found:
		err = controllerutil.SetControllerReference(pool, mine, r.Scheme())
		if err == nil {
			err = r.Create(ctx, mine)
		}
	case held.Data[children.LeaseRun] != mine.Data[children.LeaseRun]:
		if err := r.awaitHolder(ctx, pool, test, held); err != nil {
			return nil, err
		}
		patch := client.MergeFromWithOptions(held.DeepCopy(), client.MergeFromWithOptimisticLock{})
		held.Data = mine.Data
		err = r.Patch(ctx, held, patch)
	}
	switch {
	case apierrors.IsAlreadyExists(err) || apierrors.IsConflict(err):
		return nil, condition.Waiting(condition.PollFast, v1alpha1.ReasonAwaitingTurn, "another test has just taken the pool")
	case err != nil:
		return nil, fmt.Errorf("take a turn on ResolverPool %s: %w", pool.Name, err)
	}
	return pool, nil
}

// awaitHolder waits for the run that has the lease to end, and for the pool to take in what it found.
func (r *reconciler) awaitHolder(
	ctx context.Context, pool *v1alpha1.ResolverPool, test *v1alpha1.LoadTest, lease *corev1.ConfigMap,
) error {
	name := lease.Data[children.LeaseTest]
	if name == "" || name == test.Name {
		return nil
	}
	holder := new(v1alpha1.LoadTest)
	if err := r.Live.Get(ctx, client.ObjectKey{Namespace: pool.Namespace, Name: name}, holder); err != nil {
		return client.IgnoreNotFound(err)
	}
	sameRun := children.RunName(holder) == lease.Data[children.LeaseRun] && holder.DeletionTimestamp == nil
	running := sameRun && !condition.OfTest(holder).Holds(v1alpha1.ConditionComplete)
	if running || autotune.Unlearned(pool, holder) {
		return condition.Waiting(2*condition.PollFast, v1alpha1.ReasonAwaitingTurn, "LoadTest %q has the pool", name)
	}
	return nil
}
