package kube

import (
	"context"
	"errors"

	appsv1 "k8s.io/api/apps/v1"
	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
	"sigs.k8s.io/controller-runtime/pkg/cache"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/handler"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
)

// The cache's indexes. Without them each reconcile would go through a whole namespace.
const (
	// byOwner finds children by their component and owner label.
	byOwner = "owner"
	// byLabel finds the pool or test that an owner label stands for.
	byLabel = "label"
	// byTarget finds the tests that have to do with a pool, and the other way round.
	byTarget = "target"
)

// ChildrenOf has the cache list the children of a pool or test that play one part.
func ChildrenOf(owner client.Object, component children.Component) []client.ListOption {
	key := string(component) + "/" + children.Owner(owner.GetName())
	return []client.ListOption{client.InNamespace(owner.GetNamespace()), client.MatchingFields{byOwner: key}}
}

// Confine has the cache hold only Spillway's own objects, and only the parts of them that are read from it.
func Confine(options *cache.Options, namespaces []string) {
	options.DefaultTransform = slim
	options.DefaultLabelSelector = labels.SelectorFromSet(labels.Set{children.ManagedByLabel: children.Manager})
	options.ByObject = map[client.Object]cache.ByObject{
		&v1alpha1.ResolverPool{}: {Label: labels.Everything()},
		&v1alpha1.LoadTest{}:     {Label: labels.Everything()},
	}
	if len(namespaces) > 0 {
		options.DefaultNamespaces = map[string]cache.Config{}
	}
	for _, namespace := range namespaces {
		options.DefaultNamespaces[namespace] = cache.Config{}
	}
}

func slim(item any) (any, error) {
	if object, ok := item.(client.Object); ok {
		object.SetManagedFields(nil)
		delete(object.GetAnnotations(), corev1.LastAppliedConfigAnnotation)
	}
	switch object := item.(type) {
	case *corev1.ConfigMap:
		if children.ComponentOf(object) == children.Worker {
			object.Data = nil
			object.BinaryData = nil
		}
	case *batchv1.Job:
		object.Spec = batchv1.JobSpec{}
	case *v1alpha1.LoadTest:
		object.Spec = v1alpha1.LoadTestSpec{Target: object.Spec.Target}
		object.Status.Result = nil
		object.Status.Verification = nil
	case *corev1.Pod:
		slimPod(object)
	}
	return item, nil
}

func slimPod(pod *corev1.Pod) {
	var spec corev1.PodSpec
	for _, c := range pod.Spec.Containers {
		spec.Containers = append(spec.Containers, corev1.Container{Name: c.Name, Ports: c.Ports})
	}
	status := corev1.PodStatus{PodIP: pod.Status.PodIP, Conditions: pod.Status.Conditions}
	if children.ComponentOf(pod) == children.Worker {
		status.Phase = pod.Status.Phase
		status.Reason = pod.Status.Reason
		status.Message = pod.Status.Message
		for _, c := range pod.Status.ContainerStatuses {
			status.ContainerStatuses = append(status.ContainerStatuses, corev1.ContainerStatus{Name: c.Name, State: c.State})
		}
	}
	pod.Spec = spec
	pod.Status = status
}

// Index adds the indexes that this package lists by.
func Index(indexer client.FieldIndexer) (err error) {
	add := func(name string, keys client.IndexerFunc, kinds ...client.Object) {
		for _, kind := range kinds {
			err = errors.Join(err, indexer.IndexField(context.Background(), kind, name, keys))
		}
	}
	owner := func(child client.Object) []string {
		return []string{string(children.ComponentOf(child)) + "/" + child.GetLabels()[children.OwnerLabel]}
	}
	label := func(owner client.Object) []string { return []string{children.Owner(owner.GetName())} }

	add(byOwner, owner,
		&appsv1.Deployment{}, &corev1.Service{}, &corev1.ConfigMap{}, &corev1.Pod{}, &batchv1.Job{}, &v1alpha1.ResolverPool{})
	add(byLabel, label, &v1alpha1.ResolverPool{}, &v1alpha1.LoadTest{})
	add(byTarget, testKeys, &v1alpha1.LoadTest{})
	add(byTarget, poolKeys, &v1alpha1.ResolverPool{})
	return err
}

// OwnerOfPods maps a component's pods to their pool or test, which is an item of a list like kind.
func (c Cluster) OwnerOfPods(component children.Component, kind client.ObjectList) handler.EventHandler {
	return handler.EnqueueRequestsFromMapFunc(func(ctx context.Context, pod client.Object) (requests []reconcile.Request) {
		if children.ComponentOf(pod) != component {
			return nil
		}
		owners, _ := kind.DeepCopyObject().(client.ObjectList)
		matching := client.MatchingFields{byLabel: pod.GetLabels()[children.OwnerLabel]}
		if c.List(ctx, owners, client.InNamespace(pod.GetNamespace()), matching) != nil {
			return nil // the cache is not yet filled, and every owner is reconciled once it is
		}
		_ = meta.EachListItem(owners, func(item runtime.Object) error {
			owner, _ := item.(client.Object)
			requests = append(requests, reconcile.Request{NamespacedName: client.ObjectKeyFromObject(owner)})
			return nil
		})
		return requests
	})
}
