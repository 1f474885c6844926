package loadtest

import (
	"cmp"
	"context"
	"net/netip"
	"slices"
	"time"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/kube"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/worker"
)

// Policy is what a test may aim at, and how hard.
type Policy struct {
	// A test may always aim at a pool, or at a Service that selects pods in its own namespace.
	// It may also aim at Targets, and at such Services in Namespaces.
	Targets    []netip.Prefix
	Namespaces []string

	MaxQPS      int
	MaxWorkers  int
	MaxDuration time.Duration
}

func (p Policy) checkCaps(plan worker.Plan, cost worker.Cost) error {
	switch {
	case plan.MaxQPS > float64(p.MaxQPS):
		return condition.Stalled(v1alpha1.ReasonOverCap, "spec.traffic.maxQPS is above the operator's cap of %d", p.MaxQPS)
	case plan.MaxQPS*float64(cost.Packets) > float64(p.MaxQPS):
		return condition.Stalled(v1alpha1.ReasonOverCap,
			"a lookup of these clients can send %d queries, so the operator's cap of %d qps allows a spec.traffic.maxQPS of %d",
			cost.Packets, p.MaxQPS, p.MaxQPS/cost.Packets)
	case plan.Workers > p.MaxWorkers:
		return condition.Stalled(v1alpha1.ReasonOverCap, "spec.workers is above the operator's cap of %d", p.MaxWorkers)
	case plan.WarmUp.Duration()+plan.Duration() > p.MaxDuration:
		return condition.Stalled(v1alpha1.ReasonOverCap,
			"spec.traffic.ramp, hold and warmUp together are above the operator's cap of %s", p.MaxDuration)
	}
	return nil
}

func (p Policy) allows(target netip.AddrPort) bool {
	return slices.ContainsFunc(p.Targets, func(prefix netip.Prefix) bool { return prefix.Contains(target.Addr()) })
}

// allowedAddresses are a test's target addresses, if it may aim at them all.
func (p Policy) allowedAddresses(test *v1alpha1.LoadTest) ([]netip.AddrPort, error) {
	addresses, err := translate.Targets(test.Spec)
	if err != nil {
		return nil, kube.InvalidSpec(err)
	}
	for _, address := range addresses {
		if !p.allows(address) {
			return nil, condition.Stalled(v1alpha1.ReasonTargetNotAllowed,
				"%s is not on the operator's allow-list", address.Addr())
		}
	}
	return addresses, nil
}

// allowedService is the address of a Service, if the test may aim at it.
func (r *reconciler) allowedService(
	ctx context.Context, test *v1alpha1.LoadTest, ref *v1alpha1.ServiceReference,
) ([]netip.AddrPort, error) {
	protocol := corev1.ProtocolTCP
	if test.Spec.Transport.Protocol == v1alpha1.ProtocolUDP {
		protocol = corev1.ProtocolUDP
	}
	service, address, err := r.Service(ctx, test.Namespace, ref, protocol)
	if err != nil {
		return nil, err
	}
	namespace := cmp.Or(ref.Namespace, test.Namespace)
	trusted := namespace == test.Namespace || slices.Contains(r.Policy.Namespaces, namespace)
	// Without a selector, a Service's endpoints can be any address at all.
	if trusted && len(service.Spec.Selector) > 0 || r.Policy.allows(address) {
		return []netip.AddrPort{address}, nil
	}
	return nil, condition.Stalled(v1alpha1.ReasonTargetNotAllowed,
		"Service %q does not select pods in this namespace, and is not on the operator's allow-list",
		client.ObjectKeyFromObject(service))
}
