package pool

import (
	"context"
	"fmt"
	"net/netip"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/controllers/internal/kube"
	"github.com/spillway-dns/spillway/internal/daemon/configfile"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/spec/tuned"
	"github.com/spillway-dns/spillway/resolver"
)

// serve has the pool's pods run with values. Until all of them do, it returns what they wait for.
func (s *scope) serve(ctx context.Context, values v1alpha1.TunedValues) error {
	pool := s.pool
	service := children.ResolverService(pool)
	if err := s.EnsureChild(ctx, pool, service); err != nil {
		return err
	}
	pool.Status.Service = service.Name
	pool.Status.Address = service.Spec.ClusterIP

	upstreams := &upstreamSet{reconciler: s.reconciler, pool: pool}
	locate := func(u v1alpha1.Upstream) (netip.AddrPort, error) { return upstreams.locate(ctx, u) }
	config, err := translate.ResolverConfig(pool.Spec, values, locate)
	if err != nil {
		return err
	}
	deployment, err := s.deploy(ctx, config)
	if err != nil {
		return err
	}
	if err := s.awaitRevision(ctx, config.Revision); err != nil {
		return err
	}
	s.showEffective(values)

	if err := upstreams.prune(ctx); err != nil {
		return err
	}
	for _, d := range append(upstreams.simulated, deployment) {
		if err := awaitRollout(d); err != nil {
			return err
		}
	}
	condition.OfPool(pool).Ready(v1alpha1.ReasonServing, fmt.Sprintf("%d of %d resolvers answer on %s",
		s.reading.fleet.Serving(), ptr.Deref(deployment.Spec.Replicas, 1), pool.Status.Address))
	return nil
}

// deploy keeps the pods' config, their Deployment and its disruption budget.
func (s *scope) deploy(ctx context.Context, config resolver.Config) (*appsv1.Deployment, error) {
	if err := config.Validate(); err != nil {
		return nil, kube.InvalidSpec(err)
	}
	text, err := configfile.Render(config)
	if err != nil {
		return nil, err
	}
	pool := s.pool
	deployment, err := children.ResolverDeployment(pool, s.image, config)
	if err != nil {
		return nil, kube.InvalidSpec(err)
	}
	for _, child := range []client.Object{children.ResolverConfig(pool, text), deployment, children.ResolverBudget(pool)} {
		if err := s.EnsureChild(ctx, pool, child); err != nil {
			return nil, err
		}
	}
	pool.Status.Replicas = deployment.Status.Replicas
	pool.Status.ReadyReplicas = deployment.Status.ReadyReplicas
	pool.Status.Selector = metav1.FormatLabelSelector(deployment.Spec.Selector)
	return deployment, nil
}

// awaitRevision waits until each pod that is taking traffic has the config of this revision. A pod that cannot
// be read does not keep it from the others, since it may be a rollback.
func (s *scope) awaitRevision(ctx context.Context, revision string) error {
	// The value changes as time passes, since a kubelet may act on it before it has seen the new ConfigMap.
	nudge := s.Clock.Now().Truncate(condition.PollSlow).UTC().Format(time.RFC3339) + " " + revision
	snapshot, behind := s.reading.fleet, 0
	for _, replica := range snapshot.Replicas {
		if replica.Revision == revision {
			continue
		}
		behind++
		if pod := s.pods.Find(replica.Member); pod != nil {
			if err := s.Annotate(ctx, pod, children.ReloadAnnotation, nudge); err != nil {
				return err
			}
		}
	}
	switch {
	case len(snapshot.Unread) > 0:
		return condition.Waiting(condition.PollSlow, v1alpha1.ReasonPodUnreachable, "%v", snapshot.Missing())
	case behind > 0:
		return condition.Waiting(condition.PollFast, v1alpha1.ReasonReloading,
			"%d of %d pods have yet to load config revision %s", behind, snapshot.Serving(), revision)
	}
	return nil
}

// showEffective is for values that every pod has been seen to run with.
func (s *scope) showEffective(values v1alpha1.TunedValues) {
	if len(s.reading.fleet.Replicas) == 0 {
		return
	}
	if old := s.pool.Status.Effective; old != nil && !tuned.Same(*old, values) {
		reloaded := condition.Because(v1alpha1.ReasonReloaded, "the pods now run with %s", tuned.Describe(values))
		s.Announce(condition.Event{Finding: reloaded})
		s.Again(time.Millisecond) // a watch, or the next promotion, may be waiting for this
	}
	s.pool.Status.Effective = &values
}

func awaitRollout(d *appsv1.Deployment) error {
	wanted, status := ptr.Deref(d.Spec.Replicas, 1), d.Status
	if status.ObservedGeneration < d.Generation {
		return condition.Waiting(0, v1alpha1.ReasonRollingOut, "Deployment %q is being updated", d.Name)
	}
	if status.UpdatedReplicas == wanted && status.Replicas == wanted && status.AvailableReplicas == wanted {
		return nil
	}
	for _, c := range status.Conditions {
		stuck := c.Type == appsv1.DeploymentProgressing && c.Status == corev1.ConditionFalse
		refused := c.Type == appsv1.DeploymentReplicaFailure && c.Status == corev1.ConditionTrue
		if stuck || refused {
			return condition.Stalled(v1alpha1.ReasonRolloutFailed, "Deployment %q: %s", d.Name, c.Message)
		}
	}
	return condition.Waiting(0, v1alpha1.ReasonRollingOut, "Deployment %q wants %d pods, and has %d up to date and %d available",
		d.Name, wanted, status.UpdatedReplicas, status.AvailableReplicas)
}
