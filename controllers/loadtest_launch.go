package controllers

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/condition"
	"github.com/spillway-dns/spillway/internal/translate"
	"github.com/spillway-dns/spillway/internal/worker"
)

// launch creates the Job, once the test is allowed and all that it refers to exists.
func (r *run) launch(ctx context.Context) error {
	r.test.Status.Phase = v1alpha1.PhasePending
	plan := translate.Plan(r.test.Spec)
	if err := r.options.checkCaps(plan); err != nil {
		return err
	}
	key, skipped, err := r.checkQueries(ctx, plan)
	if err != nil {
		return err
	}
	if plan.Targets, err = r.targets(ctx); err != nil {
		return err
	}
	data, err := plan.Encode()
	if err != nil {
		return err
	}
	for _, child := range []client.Object{children.Plan(r.test, data), children.Job(r.test, r.image, key)} {
		if err := r.apply(ctx, r.test, child); err != nil {
			return err
		}
	}
	if len(skipped) > 0 {
		r.note(corev1.EventTypeWarning, "QueriesSkipped", fmt.Sprintf("%d bad lines are skipped; the first is %v", len(skipped), skipped[0]))
	}
	r.test.Status.Phase = v1alpha1.PhaseStarting
	return waiting(pollFast, "Starting", "the workers have been created")
}

func (o Options) checkCaps(plan worker.Plan) error {
	switch {
	case plan.MaxQPS > float64(o.MaxQPS):
		return stalled("OverCap", "spec.traffic.maxQPS is above the operator's cap of %d", o.MaxQPS)
	case plan.Workers > o.MaxWorkers:
		return stalled("OverCap", "spec.workers is above the operator's cap of %d", o.MaxWorkers)
	case plan.Duration() > o.MaxDuration:
		return stalled("OverCap", "spec.traffic.ramp and hold together are above the operator's cap of %s", o.MaxDuration)
	}
	return nil
}

// checkQueries reads the query file as the workers will. key is its key, if it is in a ConfigMap.
func (r *run) checkQueries(ctx context.Context, plan worker.Plan) (key string, skipped []error, err error) {
	queries := []byte(r.test.Spec.Queries.Inline)
	if ref := r.test.Spec.Queries.ConfigMap; ref != nil {
		configMap := new(corev1.ConfigMap)
		if err := r.live.Get(ctx, client.ObjectKey{Namespace: r.test.Namespace, Name: ref.Name}, configMap); apierrors.IsNotFound(err) {
			return "", nil, waiting(2*pollFast, "ConfigMapNotFound", "ConfigMap %q does not exist", ref.Name)
		} else if err != nil {
			return "", nil, fmt.Errorf("read ConfigMap %s: %w", ref.Name, err)
		}
		if key, queries, err = translate.QueryFile(configMap, ref.Key); err != nil {
			return "", nil, stalled("InvalidQueries", "%v", err)
		}
	}
	if _, err := plan.Open(queries, func(fault error) { skipped = append(skipped, fault) }); err != nil {
		return "", nil, stalled("InvalidQueries", "spec.queries: %v", err)
	}
	return key, skipped, nil
}

func (r *run) targets(ctx context.Context) ([]netip.AddrPort, error) {
	target := r.test.Spec.Target
	if target.Pool != "" {
		pool, err := r.readyPool(ctx)
		if err != nil {
			return nil, err
		}
		target.Service = &v1alpha1.ServiceReference{Name: pool.Status.Service, Port: children.DNSPort}
	}
	if ref := target.Service; ref != nil {
		service, address, err := r.service(ctx, r.test.Namespace, ref)
		if err != nil {
			return nil, err
		}
		// Without a selector, a Service's endpoints can be any address at all.
		namespace := cmp.Or(ref.Namespace, r.test.Namespace)
		trusted := namespace == r.test.Namespace || slices.Contains(r.options.AllowedTargetNamespaces, namespace)
		if (!trusted || len(service.Spec.Selector) == 0) && !r.options.allows(address) {
			return nil, stalled("TargetNotAllowed", "Service %q does not select pods in this namespace, and is not on the operator's allow-list",
				client.ObjectKeyFromObject(service))
		}
		return []netip.AddrPort{address}, nil
	}

	addresses, err := translate.Targets(target.Addresses)
	if err != nil {
		return nil, stalled("InvalidSpec", "%v", err)
	}
	for _, address := range addresses {
		if !r.options.allows(address) {
			return nil, stalled("TargetNotAllowed", "%s is not on the operator's allow-list", address.Addr())
		}
	}
	return addresses, nil
}

func (o Options) allows(target netip.AddrPort) bool {
	return slices.ContainsFunc(o.AllowedTargets, func(p netip.Prefix) bool { return p.Contains(target.Addr()) })
}

func (r *run) pool(ctx context.Context) (*v1alpha1.ResolverPool, error) {
	pool, name := new(v1alpha1.ResolverPool), r.test.Spec.Target.Pool
	if err := r.live.Get(ctx, client.ObjectKey{Namespace: r.test.Namespace, Name: name}, pool); apierrors.IsNotFound(err) {
		return nil, waiting(2*pollFast, "PoolNotFound", "ResolverPool %q does not exist", name)
	} else if err != nil {
		return nil, fmt.Errorf("read ResolverPool %s: %w", name, err)
	}
	return pool, nil
}

func (r *run) readyPool(ctx context.Context) (*v1alpha1.ResolverPool, error) {
	pool, err := r.pool(ctx)
	if err == nil && (!condition.OfPool(pool).Holds(v1alpha1.ConditionReady) || pool.Status.ReadyReplicas == 0) {
		err = waiting(2*pollFast, "PoolNotReady", "ResolverPool %q is not ready, or has no pods", pool.Name)
	}
	return pool, err
}
