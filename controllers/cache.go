package controllers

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
	"github.com/spillway-dns/spillway/internal/spec/translate"
)

// The cache's indexes. Without them each pass would go through a whole namespace.
const (
	// byOwner finds children by ownerKey, and byLabel the pool or test that their owner label stands for.
	byOwner, byLabel = "owner", "label"
	// byPool finds the tests that tune a pool.
	byPool = "pool"
)

func ownerKey(component children.Component, owner string) string {
	return string(component) + "/" + children.Owner(owner)
}

// confine has the cache hold only Spillway's own objects, and only the parts of them that are read from it.
func confine(options *cache.Options, namespaces []string) {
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
			object.Data, object.BinaryData = nil, nil
		}
	case *batchv1.Job:
		object.Spec = batchv1.JobSpec{}
	case *v1alpha1.LoadTest:
		object.Spec = v1alpha1.LoadTestSpec{Target: object.Spec.Target}
		object.Status.Result, object.Status.Verification = nil, nil
	case *corev1.Pod:
		var containers []corev1.Container
		for _, c := range object.Spec.Containers {
			containers = append(containers, corev1.Container{Name: c.Name, Ports: c.Ports})
		}
		all := object.Status
		object.Spec, object.Status = corev1.PodSpec{Containers: containers}, corev1.PodStatus{PodIP: all.PodIP, Conditions: all.Conditions}
		if kept := &object.Status; children.ComponentOf(object) == children.Worker {
			kept.Phase, kept.Reason, kept.Message = all.Phase, all.Reason, all.Message
			for _, c := range all.ContainerStatuses {
				kept.ContainerStatuses = append(kept.ContainerStatuses, corev1.ContainerStatus{Name: c.Name, State: c.State})
			}
		}
	}
	return item, nil
}

func index(indexer client.FieldIndexer) (err error) {
	add := func(kind client.Object, name string, key func(client.Object) string) {
		err = errors.Join(err, indexer.IndexField(context.Background(), kind, name, func(o client.Object) []string { return []string{key(o)} }))
	}
	for _, kind := range []client.Object{&appsv1.Deployment{}, &corev1.Service{}, &corev1.ConfigMap{}, &corev1.Pod{}, &batchv1.Job{}, &v1alpha1.ResolverPool{}} {
		add(kind, byOwner, func(o client.Object) string {
			return string(children.ComponentOf(o)) + "/" + o.GetLabels()[children.OwnerLabel]
		})
	}
	for _, kind := range []client.Object{&v1alpha1.ResolverPool{}, &v1alpha1.LoadTest{}} {
		add(kind, byLabel, func(o client.Object) string { return children.Owner(o.GetName()) })
	}
	add(&v1alpha1.LoadTest{}, byPool, func(o client.Object) string {
		test, _ := o.(*v1alpha1.LoadTest)
		return translate.TunedPool(test)
	})
	return err
}

// ownerOfPods maps a component's pods to their pool or test, which is an item of a list like kind.
func (c cluster) ownerOfPods(component children.Component, kind client.ObjectList) handler.EventHandler {
	return handler.EnqueueRequestsFromMapFunc(func(ctx context.Context, pod client.Object) (requests []reconcile.Request) {
		if children.ComponentOf(pod) != component {
			return nil
		}
		owners, _ := kind.DeepCopyObject().(client.ObjectList)
		if c.List(ctx, owners, client.InNamespace(pod.GetNamespace()), client.MatchingFields{byLabel: pod.GetLabels()[children.OwnerLabel]}) != nil {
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
