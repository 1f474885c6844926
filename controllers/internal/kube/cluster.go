// Package kube is what the reconcilers do to a cluster: apply and prune children, read pods, save a status,
// and then tell of it in events, the log and metrics. It decides nothing about pools or tests.
package kube

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
	"time"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/tools/events"
	"k8s.io/client-go/util/workqueue"
	"k8s.io/utils/clock"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/spec/condition"
)

// Concurrency is how many pools, and how many tests, are reconciled at once.
const Concurrency = 16

// Cluster is a reconciler's way to the world outside it.
type Cluster struct {
	// Client reads from the cache.
	client.Client
	// Live bypasses the cache, for objects that are not ours and for decisions that must not be made twice.
	Live   client.Reader
	Events events.EventRecorder
	Clock  clock.PassiveClock
}

// ControllerOptions retries often enough for a test's deadlines to hold while its reconciles fail.
func ControllerOptions(workers int) controller.Options {
	const firstRetry = 50 * time.Millisecond
	backoff := workqueue.NewTypedItemExponentialFailureRateLimiter[reconcile.Request](firstRetry, condition.PollIdle)
	return controller.Options{MaxConcurrentReconciles: workers, RateLimiter: backoff}
}

// Load reads the child that has into's name. It reports false if there is none, and stalls on an
// object of that name that is not owner's.
func (c Cluster) Load(ctx context.Context, owner, into client.Object) (found bool, err error) {
	kind, err := c.GroupVersionKindFor(into)
	if err != nil {
		return false, err
	}
	err = c.Live.Get(ctx, client.ObjectKeyFromObject(into), into)
	switch {
	case apierrors.IsNotFound(err):
		return false, nil
	case err != nil:
		return false, fmt.Errorf("read %s %s: %w", kind.Kind, into.GetName(), err)
	case !metav1.IsControlledBy(into, owner):
		return false, condition.Stalled(v1alpha1.ReasonNameTaken,
			"%s %q exists and belongs to something else; delete it or choose another name", kind.Kind, into.GetName())
	}
	return true, nil
}

// Prune deletes owner's children of a component, of the kinds in lists, apart from those to keep.
func (c Cluster) Prune(
	ctx context.Context, owner client.Object, component children.Component,
	keep func(client.Object) bool, lists ...client.ObjectList,
) error {
	remove := func(item runtime.Object) error {
		child, _ := item.(client.Object)
		if !metav1.IsControlledBy(child, owner) || keep(child) {
			return nil
		}
		return client.IgnoreNotFound(c.Delete(ctx, child, client.PropagationPolicy(metav1.DeletePropagationBackground)))
	}
	for _, list := range lists {
		err := c.List(ctx, list, ChildrenOf(owner, component)...)
		if err == nil {
			err = meta.EachListItem(list, remove)
		}
		if err != nil {
			return fmt.Errorf("delete the children that are no longer wanted: %w", err)
		}
	}
	return nil
}

// Service returns the Service that ref names, from namespace, and its address.
func (c Cluster) Service(
	ctx context.Context, namespace string, ref *v1alpha1.ServiceReference, protocol corev1.Protocol,
) (*corev1.Service, netip.AddrPort, error) {
	service := new(corev1.Service)
	key := client.ObjectKey{Namespace: cmp.Or(ref.Namespace, namespace), Name: ref.Name}
	switch err := c.Live.Get(ctx, key, service); {
	case apierrors.IsNotFound(err):
		missing := condition.Waiting(condition.PollSlow, v1alpha1.ReasonServiceNotFound, "Service %q does not exist", key)
		return nil, netip.AddrPort{}, missing
	case err != nil:
		return nil, netip.AddrPort{}, fmt.Errorf("read Service %s: %w", key, err)
	}
	address, err := ServiceAddress(service, ref.Port, protocol)
	return service, address, err
}

// ServiceAddress is a Service's cluster IP and port. It stalls on a Service that lacks either.
func ServiceAddress(service *corev1.Service, port int32, protocol corev1.Protocol) (netip.AddrPort, error) {
	key := client.ObjectKeyFromObject(service)
	ip, err := netip.ParseAddr(service.Spec.ClusterIP)
	if err != nil {
		return netip.AddrPort{}, condition.Stalled(v1alpha1.ReasonServiceUnusable, "Service %q has no cluster IP", key)
	}
	matches := func(p corev1.ServicePort) bool { return p.Port == port && p.Protocol == protocol }
	if !slices.ContainsFunc(service.Spec.Ports, matches) {
		return netip.AddrPort{}, condition.Stalled(v1alpha1.ReasonServiceUnusable,
			"Service %q has no %s port %d", key, protocol, port)
	}
	return netip.AddrPortFrom(ip, uint16(port)), nil
}
