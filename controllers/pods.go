package controllers

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/daemon"
	"github.com/spillway-dns/spillway/resolver"
)

const (
	podsAtOnce = 16
	// A pass waits for its pool's pods for readPatience, and after that comes back at each readPoll.
	readPatience, readPoll = 100 * time.Millisecond, 250 * time.Millisecond
)

// annotate also makes the kubelet refresh the pod's volumes at once, where it would take up to a minute.
func (c cluster) annotate(ctx context.Context, pod *corev1.Pod, key, value string) error {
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

func byName(a, b corev1.Pod) int { return strings.Compare(a.Name, b.Name) }

// servingPods returns a pool's pods that are taking traffic, by name.
func (c cluster) servingPods(ctx context.Context, pool *v1alpha1.ResolverPool) ([]corev1.Pod, error) {
	var pods corev1.PodList
	if err := c.List(ctx, &pods, client.InNamespace(pool.Namespace), client.MatchingFields{byOwner: ownerKey(children.Resolver, pool.Name)}); err != nil {
		return nil, fmt.Errorf("list pods: %w", err)
	}
	slices.SortFunc(pods.Items, byName)
	return slices.DeleteFunc(pods.Items, func(pod corev1.Pod) bool {
		return pod.DeletionTimestamp != nil || !slices.ContainsFunc(pod.Status.Conditions, func(c corev1.PodCondition) bool {
			return c.Type == corev1.PodReady && c.Status == corev1.ConditionTrue
		})
	}), nil
}

// resolvers returns a pool's pods that are taking traffic, and the statistics of each.
func (c cluster) resolvers(ctx context.Context, pool *v1alpha1.ResolverPool, withNames bool) ([]corev1.Pod, []resolver.Stats, error) {
	pods, err := c.servingPods(ctx, pool)
	if err != nil {
		return nil, nil, err
	}
	stats, err := fetchStats(ctx, pods, withNames)
	return pods, stats, err
}

func fetchStats(ctx context.Context, pods []corev1.Pod, withNames bool) ([]resolver.Stats, error) {
	stats := make([]resolver.Stats, len(pods))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(podsAtOnce)
	for i := range pods {
		group.Go(func() (err error) {
			address, ok := children.AdminAddress(&pods[i])
			if !ok {
				return waiting(pollSlow, "PodUnreachable", "pod %s has no admin address", pods[i].Name)
			}
			if stats[i], err = daemon.FetchStats(ctx, address, withNames); err != nil {
				return waiting(pollSlow, "PodUnreachable", "cannot read the statistics of pod %s: %v", pods[i].Name, err)
			}
			return nil
		})
	}
	return stats, group.Wait()
}

// reading is the statistics of some pods, or why they could not be had.
type reading struct {
	pods      []corev1.Pod
	withNames bool
	done      chan struct{}
	stats     []resolver.Stats
	err       error
}

// podReader reads pods in the background, so that however many are slow, they hold up only their own pools.
type podReader struct {
	// pending has a *reading for each pool's UID.
	pending sync.Map
}

// read starts a reading unless the pool has one under way, and returns it if it is done. It may then be of other pods.
func (r *podReader) read(ctx context.Context, pool types.UID, pods []corev1.Pod, withNames bool) (_ *reading, done bool) {
	stored, old := r.pending.LoadOrStore(pool, &reading{pods: pods, withNames: withNames, done: make(chan struct{})})
	seen, _ := stored.(*reading)
	if !old {
		go func() {
			seen.stats, seen.err = fetchStats(context.WithoutCancel(ctx), pods, withNames)
			close(seen.done)
			time.AfterFunc(pollSlow, func() { r.pending.CompareAndDelete(pool, seen) })
		}()
		select {
		case <-seen.done:
		case <-time.After(readPatience):
		}
	}
	select {
	case <-seen.done:
		r.pending.Delete(pool)
		return seen, true
	default:
		return nil, false
	}
}
