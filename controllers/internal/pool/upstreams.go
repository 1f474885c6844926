package pool

import (
	"context"
	"net/netip"
	"slices"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/controllers/internal/kube"
)

// upstreamSet finds the addresses of a pool's upstreams, and runs those that are simulated.
type upstreamSet struct {
	*reconciler
	pool      *v1alpha1.ResolverPool
	simulated []*appsv1.Deployment
}

func (s *upstreamSet) locate(ctx context.Context, u v1alpha1.Upstream) (netip.AddrPort, error) {
	if u.Service != nil {
		_, address, err := s.Service(ctx, s.pool.Namespace, u.Service, corev1.ProtocolUDP)
		return address, err
	}
	service := children.UpstreamService(s.pool, u)
	deployment := children.UpstreamDeployment(s.pool, u, s.image)
	for _, child := range []client.Object{service, deployment} {
		if err := s.EnsureChild(ctx, s.pool, child); err != nil {
			return netip.AddrPort{}, err
		}
	}
	s.simulated = append(s.simulated, deployment)
	return kube.ServiceAddress(service, children.DNSPort, corev1.ProtocolUDP)
}

// prune removes the simulated upstreams that were not located. No pod may be using them any more.
func (s *upstreamSet) prune(ctx context.Context) error {
	located := func(child client.Object) bool {
		return slices.ContainsFunc(s.simulated, func(d *appsv1.Deployment) bool { return d.Name == child.GetName() })
	}
	return s.Prune(ctx, s.pool, children.Upstream, located, &appsv1.DeploymentList{}, &corev1.ServiceList{})
}
