// Package pool reconciles ResolverPools. It keeps a pool's children as its spec asks, and gives its pods the
// values that package autotune decides on. It never writes a spec, and restarts no pod to tune it.
package pool

import (
	"context"
	"slices"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/builder"
	"sigs.k8s.io/controller-runtime/pkg/handler"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/controller-runtime/pkg/predicate"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/controllers/internal/kube"
	"github.com/spillway-dns/spillway/internal/spec/condition"
)

type reconciler struct {
	kube.Cluster
	image   children.Image
	reader  backgroundReader
	windows liveWindows
}

// scope is one reconcile of a pool.
type scope struct {
	*reconciler
	*kube.Scope
	pool *v1alpha1.ResolverPool
	// pods are as they are now. The reading may be of those of a moment ago.
	pods    kube.Resolvers
	reading *reading
}

// Register adds the reconciler to a manager.
func Register(m manager.Manager, cluster kube.Cluster, image children.Image) error {
	edited := builder.WithPredicates(predicate.GenerationChangedPredicate{})
	return builder.ControllerManagedBy(m).
		For(&v1alpha1.ResolverPool{}, edited).
		Owns(&appsv1.Deployment{}).
		Owns(&corev1.Service{}).
		Owns(&corev1.ConfigMap{}).
		Owns(&policyv1.PodDisruptionBudget{}, edited).
		Watches(&corev1.Pod{}, cluster.OwnerOfPods(children.Resolver, &v1alpha1.ResolverPoolList{})).
		Watches(&v1alpha1.LoadTest{}, handler.EnqueueRequestsFromMapFunc(cluster.PoolsOf)).
		WithOptions(kube.ControllerOptions(kube.Concurrency)).
		Complete(&reconciler{Cluster: cluster, image: image})
}

func (r *reconciler) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	pool := new(v1alpha1.ResolverPool)
	switch err := r.Live.Get(ctx, request.NamespacedName, pool); {
	case apierrors.IsNotFound(err) || pool.DeletionTimestamp != nil:
		r.windows.forget(request.NamespacedName)
		return reconcile.Result{}, nil
	case err != nil:
		return reconcile.Result{}, err
	}
	pods, err := r.Resolvers(ctx, pool)
	if err != nil {
		return reconcile.Result{}, err
	}
	reading := r.reader.read(ctx, r.Cluster, pool.UID, pods, r.windows.detail(pool, r.Clock.Now()))
	if reading == nil {
		return reconcile.Result{RequeueAfter: readPoll}, nil
	}

	s := &scope{reconciler: r, Scope: kube.NewScope(pool, condition.OfPool(pool)), pool: pool, pods: pods, reading: reading}
	pool.Status.ObservedGeneration = pool.Generation
	if !slices.Equal(pods.Daemons(), reading.of) {
		s.Again(readPoll)
	}
	// A Service that is someone else's is not watched, and its address changes if it is recreated.
	if slices.ContainsFunc(pool.Spec.Upstreams, func(u v1alpha1.Upstream) bool { return u.Service != nil }) {
		s.Again(condition.PollIdle)
	}
	values, err := s.tune(ctx)
	if err == nil {
		err = s.serve(ctx, values)
	}
	return r.Finish(ctx, s.Scope, err)
}
