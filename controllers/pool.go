package controllers

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/builder"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/handler"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/controller-runtime/pkg/predicate"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/daemon/configfile"
	"github.com/spillway-dns/spillway/internal/decide"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
)

const reloadAnnotation = "dns.spillway.dev/reload"

type poolReconciler struct {
	cluster
	image   children.Image
	pods    podReader
	windows liveWindows
}

func (r *poolReconciler) register(m manager.Manager) error {
	edited := builder.WithPredicates(predicate.GenerationChangedPredicate{})
	return builder.ControllerManagedBy(m).
		For(&v1alpha1.ResolverPool{}, edited).
		Owns(&appsv1.Deployment{}).Owns(&corev1.Service{}).Owns(&corev1.ConfigMap{}).Owns(&policyv1.PodDisruptionBudget{}, edited).
		Watches(&corev1.Pod{}, r.ownerOfPods(children.Resolver, &v1alpha1.ResolverPoolList{})).
		Watches(&v1alpha1.LoadTest{}, handler.EnqueueRequestsFromMapFunc(testedPool)).
		WithOptions(controllerOptions(concurrency)).
		Complete(r)
}

func (r *poolReconciler) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	pool := new(v1alpha1.ResolverPool)
	if err := r.live.Get(ctx, request.NamespacedName, pool); apierrors.IsNotFound(err) || pool.DeletionTimestamp != nil {
		r.windows.Delete(request.NamespacedName)
		return reconcile.Result{}, nil
	} else if err != nil {
		return reconcile.Result{}, err
	}
	pods, err := r.servingPods(ctx, pool)
	if err != nil {
		return reconcile.Result{}, err
	}
	seen, done := r.pods.read(ctx, pool.UID, pods, r.windows.due(pool))
	if !done {
		return reconcile.Result{RequeueAfter: readPoll}, nil
	}

	p := &pass{object: pool, original: pool.DeepCopy(), conditions: condition.OfPool(pool)}
	pool.Status.ObservedGeneration = pool.Generation
	if !slices.EqualFunc(pods, seen.pods, func(a, b corev1.Pod) bool { return a.UID == b.UID }) {
		p.again(readPoll)
	}
	// A Service that is someone else's is not watched, and its address changes if it is recreated.
	if slices.ContainsFunc(pool.Spec.Upstreams, func(u v1alpha1.Upstream) bool { return u.Service != nil }) {
		p.again(pollIdle)
	}
	return r.finish(ctx, p, r.reconcile(ctx, p, pool, seen))
}

func (r *poolReconciler) reconcile(ctx context.Context, p *pass, pool *v1alpha1.ResolverPool, seen *reading) error {
	values, err := r.tune(ctx, p, pool, seen)
	if err != nil {
		return err
	}
	service := children.ResolverService(pool)
	if err := r.ensure(ctx, pool, service); err != nil {
		return err
	}
	pool.Status.Service, pool.Status.Address = service.Name, service.Spec.ClusterIP

	upstreams := &upstreamSet{reconciler: r, pool: pool}
	config, err := translate.ResolverConfig(pool.Spec, values, func(u v1alpha1.Upstream) (netip.AddrPort, error) { return upstreams.locate(ctx, u) })
	if err != nil {
		return err
	}
	if err := config.Validate(); err != nil {
		return stalled("InvalidSpec", "%v", err)
	}
	text, err := configfile.Render(config)
	if err != nil {
		return err
	}
	deployment, err := children.ResolverDeployment(pool, r.image, config)
	if err != nil {
		return stalled("InvalidSpec", "%v", err)
	}
	for _, child := range []client.Object{children.ResolverConfig(pool, text), deployment, children.ResolverBudget(pool)} {
		if err := r.ensure(ctx, pool, child); err != nil {
			return err
		}
	}
	pool.Status.Replicas, pool.Status.ReadyReplicas = deployment.Status.Replicas, deployment.Status.ReadyReplicas
	pool.Status.Selector = metav1.FormatLabelSelector(deployment.Spec.Selector)

	if err := r.awaitRevision(ctx, seen, config.Revision); err != nil {
		return err
	}
	if len(seen.pods) > 0 {
		if old := pool.Status.Effective; old != nil && !decide.Same(*old, values) {
			p.note(corev1.EventTypeNormal, "Reloaded", "the pods now run with "+decide.Describe(values))
		}
		pool.Status.Effective = &values
	}
	if err := upstreams.prune(ctx); err != nil {
		return err
	}
	for _, d := range append(upstreams.simulated, deployment) {
		if err := awaitRollout(d); err != nil {
			return err
		}
	}
	p.conditions.Ready("Serving", fmt.Sprintf("%d of %d resolvers answer on %s", len(seen.pods), ptr.Deref(deployment.Spec.Replicas, 1), pool.Status.Address))
	return nil
}

// awaitRevision waits until each pod that is taking traffic has the config of this revision.
func (r *poolReconciler) awaitRevision(ctx context.Context, seen *reading, revision string) error {
	pods, stats := seen.pods, seen.stats
	if seen.err != nil {
		return seen.err
	}
	// The value changes as time passes, since a kubelet may act on it before it has seen the new ConfigMap.
	nudge, behind := time.Now().Truncate(pollSlow).UTC().Format(time.RFC3339)+" "+revision, 0
	for i := range pods {
		if stats[i].Revision != revision {
			behind++
			if err := r.annotate(ctx, &pods[i], reloadAnnotation, nudge); err != nil {
				return err
			}
		}
	}
	if behind > 0 {
		return waiting(pollFast, "Reloading", "%d of %d pods have yet to load config revision %s", behind, len(pods), revision)
	}
	return nil
}

func awaitRollout(d *appsv1.Deployment) error {
	wanted, s := ptr.Deref(d.Spec.Replicas, 1), d.Status
	if s.ObservedGeneration < d.Generation {
		return waiting(0, "RollingOut", "Deployment %q is being updated", d.Name)
	}
	if s.UpdatedReplicas == wanted && s.Replicas == wanted && s.AvailableReplicas == wanted {
		return nil
	}
	for _, c := range s.Conditions {
		if c.Type == appsv1.DeploymentProgressing && c.Status == corev1.ConditionFalse ||
			c.Type == appsv1.DeploymentReplicaFailure && c.Status == corev1.ConditionTrue {
			return stalled("RolloutFailed", "Deployment %q: %s", d.Name, c.Message)
		}
	}
	return waiting(0, "RollingOut", "Deployment %q wants %d pods, and has %d up to date and %d available", d.Name, wanted, s.UpdatedReplicas, s.AvailableReplicas)
}

// upstreamSet finds the addresses of a pool's upstreams, and runs those that are simulated.
type upstreamSet struct {
	reconciler *poolReconciler
	pool       *v1alpha1.ResolverPool
	simulated  []*appsv1.Deployment
}

func (s *upstreamSet) locate(ctx context.Context, u v1alpha1.Upstream) (netip.AddrPort, error) {
	r := s.reconciler
	if u.Service != nil {
		_, address, err := r.service(ctx, s.pool.Namespace, u.Service, corev1.ProtocolUDP)
		return address, err
	}
	service, deployment := children.UpstreamService(s.pool, u), children.UpstreamDeployment(s.pool, u, r.image)
	for _, child := range []client.Object{service, deployment} {
		if err := r.ensure(ctx, s.pool, child); err != nil {
			return netip.AddrPort{}, err
		}
	}
	s.simulated = append(s.simulated, deployment)
	return serviceAddress(service, children.DNSPort, corev1.ProtocolUDP)
}

// prune removes the simulated upstreams that were not located. No pod may be using them any more.
func (s *upstreamSet) prune(ctx context.Context) error {
	return s.reconciler.prune(ctx, s.pool, children.Upstream, func(child client.Object) bool {
		return slices.ContainsFunc(s.simulated, func(d *appsv1.Deployment) bool { return d.Name == child.GetName() })
	}, &appsv1.DeploymentList{}, &corev1.ServiceList{})
}
