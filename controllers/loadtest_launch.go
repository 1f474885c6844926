package controllers

import (
	"cmp"
	"context"
	"net/netip"
	"slices"
	"strings"
	"time"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/worker"
)

// launch creates the Job, once the test is allowed and all that it refers to exists.
func (r *run) launch(ctx context.Context) error {
	if schedule := r.test.Spec.Schedule; schedule != "" {
		if _, err := translate.NextRun(schedule, time.Now()); err != nil {
			return stalled("InvalidSpec", "%v", err)
		}
	}
	plan := translate.Plan(r.test)
	cost, err := plan.Cost()
	if err != nil {
		return stalled("InvalidSpec", "%v", err)
	}
	if err := r.options.checkCaps(plan, cost); err != nil {
		return err
	}
	if _, err := plan.Transport.Open(); err != nil {
		return stalled("InvalidSpec", "%v", err)
	}
	input, err := r.gatherQueries(ctx, &plan)
	if err != nil {
		return err
	}
	job, err := r.trial.Job(r.image, input.key)
	if err != nil {
		return stalled("InvalidSpec", "%v", err)
	}
	if plan.Targets, err = r.claimTargets(ctx); err != nil {
		return err
	}
	data, err := plan.Encode()
	if err != nil {
		return err
	}
	stored := r.trial.Plan(data)
	if err := r.apply(ctx, r.test, stored); err != nil {
		return err
	}
	if plan.Weighted && r.trial.Number == 0 {
		if err := r.storeQuestions(ctx, stored, input.data); err != nil {
			return err
		}
	}
	if err := r.apply(ctx, r.test, job); err != nil {
		return err
	}
	if r.waitingSince = time.Now(); r.trial.Number == 0 {
		input.announce(r.pass)
		if len(cost.Warnings) > 0 {
			r.note(corev1.EventTypeWarning, "ClientSettings", strings.Join(cost.Warnings, "; "))
		}
	}
	return waiting(pollIdle, "Starting", "the workers have been created")
}

func (o Options) checkCaps(plan worker.Plan, cost worker.Cost) error {
	switch {
	case plan.MaxQPS > float64(o.MaxQPS):
		return stalled("OverCap", "spec.traffic.maxQPS is above the operator's cap of %d", o.MaxQPS)
	case plan.MaxQPS*float64(cost.Packets) > float64(o.MaxQPS):
		return stalled("OverCap", "a lookup of these clients can send %d queries, so the operator's cap of %d qps allows a spec.traffic.maxQPS of %d",
			cost.Packets, o.MaxQPS, o.MaxQPS/cost.Packets)
	case plan.Workers > o.MaxWorkers:
		return stalled("OverCap", "spec.workers is above the operator's cap of %d", o.MaxWorkers)
	case plan.WarmUp.Duration()+plan.Duration() > o.MaxDuration:
		return stalled("OverCap", "spec.traffic.ramp, hold and warmUp together are above the operator's cap of %s", o.MaxDuration)
	}
	return nil
}

// claimTargets returns the addresses to send to, once the trial has them to itself.
func (r *run) claimTargets(ctx context.Context) (targets []netip.AddrPort, err error) {
	target := r.test.Spec.Target
	if target.Pool == "" { // one that is not allowed must not take a pool's turn
		if targets, err = r.targets(ctx, target); err != nil {
			return nil, err
		}
	}
	pool, err := r.claimPool(ctx)
	if err != nil || target.Pool == "" {
		return targets, err
	}
	return r.targets(ctx, v1alpha1.Target{Service: &v1alpha1.ServiceReference{Name: pool.Status.Service, Port: children.DNSPort}})
}

func (r *run) targets(ctx context.Context, target v1alpha1.Target) ([]netip.AddrPort, error) {
	if ref := target.Service; ref != nil {
		protocol := corev1.ProtocolTCP
		if r.test.Spec.Transport.Protocol == v1alpha1.ProtocolUDP {
			protocol = corev1.ProtocolUDP
		}
		service, address, err := r.service(ctx, r.test.Namespace, ref, protocol)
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

	addresses, err := translate.Targets(r.test.Spec)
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
