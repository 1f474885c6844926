package kube

import (
	"context"
	"fmt"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/fleet"
)

// Annotate also makes the kubelet refresh the pod's volumes at once, where it would take up to a minute.
func (c Cluster) Annotate(ctx context.Context, pod *corev1.Pod, key, value string) error {
	if pod.Annotations[key] == value {
		return nil
	}
	patch := client.MergeFrom(pod.DeepCopy())
	metav1.SetMetaDataAnnotation(&pod.ObjectMeta, key, value)
	if err := c.Patch(ctx, pod, patch); client.IgnoreNotFound(err) != nil {
		return fmt.Errorf("annotate pod %s: %w", pod.Name, err)
	}
	return nil
}

// ListPods returns pods in order of name.
func ListPods(ctx context.Context, from client.Reader, options ...client.ListOption) ([]corev1.Pod, error) {
	var pods corev1.PodList
	if err := from.List(ctx, &pods, options...); err != nil {
		return nil, fmt.Errorf("list pods: %w", err)
	}
	slices.SortFunc(pods.Items, func(a, b corev1.Pod) int { return strings.Compare(a.Name, b.Name) })
	return pods.Items, nil
}

// Resolvers are a pool's pods, ready or not, apart from those that are being deleted.
type Resolvers []corev1.Pod

// Resolvers lists a pool's pods from the cache.
func (c Cluster) Resolvers(ctx context.Context, pool *v1alpha1.ResolverPool) (Resolvers, error) {
	pods, err := ListPods(ctx, c, ChildrenOf(pool, children.Resolver)...)
	return slices.DeleteFunc(pods, func(pod corev1.Pod) bool { return pod.DeletionTimestamp != nil }), err
}

// Daemons is the pods as package fleet reads them.
func (all Resolvers) Daemons() []fleet.Daemon {
	daemons := make([]fleet.Daemon, len(all))
	for i := range all {
		pod := &all[i]
		daemons[i] = fleet.Daemon{
			Member: fleet.Member{Name: pod.Name, ID: string(pod.UID)},
			Ready:  TrueCondition(pod, corev1.PodReady) != nil,
			Admin:  children.AdminAddress(pod),
		}
	}
	return daemons
}

// Find returns the pod that a member is, or nil.
func (all Resolvers) Find(member fleet.Member) *corev1.Pod {
	for i := range all {
		if string(all[i].UID) == member.ID {
			return &all[i]
		}
	}
	return nil
}

// ReadFleet reads the counters of a pool's pods.
func (c Cluster) ReadFleet(ctx context.Context, pods Resolvers, detail fleet.Detail) fleet.Snapshot {
	return fleet.ReadDaemons(ctx, c.Clock.Now(), pods.Daemons(), detail)
}

// TrueCondition returns a pod's condition of this kind if it is True, or else nil.
func TrueCondition(pod *corev1.Pod, kind corev1.PodConditionType) *corev1.PodCondition {
	for i, c := range pod.Status.Conditions {
		if c.Type == kind && c.Status == corev1.ConditionTrue {
			return &pod.Status.Conditions[i]
		}
	}
	return nil
}
