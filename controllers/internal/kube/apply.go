package kube

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller/controllerutil"

	"github.com/spillway-dns/spillway/controllers/internal/children"
)

// hashAnnotation stands for all that was last applied, so that a field which is no longer wanted shows.
const hashAnnotation = "dns.spillway.dev/digest"

// ApplyChild makes child exist as it is given, owned by owner, and fills it with what the server then holds.
func (c Cluster) ApplyChild(ctx context.Context, owner, child client.Object) error {
	wanted, err := c.intent(owner, child)
	if err != nil {
		return err
	}
	return c.send(ctx, owner, wanted, child)
}

// EnsureChild is ApplyChild, but sends nothing if the cache shows that child is as it should be. The cache
// may lag, so it is only for children that are watched and can be built again.
func (c Cluster) EnsureChild(ctx context.Context, owner, child client.Object) error {
	wanted, err := c.intent(owner, child)
	if err != nil {
		return err
	}
	data, err := json.Marshal(wanted)
	if err != nil {
		return err
	}
	hash := fmt.Sprintf("%.8x", sha256.Sum256(data))
	if err := unstructured.SetNestedField(wanted.Object, hash, "metadata", "annotations", hashAnnotation); err != nil {
		return err
	}
	cached, _ := reflect.New(reflect.TypeOf(child).Elem()).Interface().(client.Object)
	if c.Get(ctx, client.ObjectKeyFromObject(child), cached) == nil {
		cached.GetObjectKind().SetGroupVersionKind(wanted.GroupVersionKind())
		held, err := runtime.DefaultUnstructuredConverter.ToUnstructured(cached)
		if err == nil && covers(held, wanted.Object) {
			return runtime.DefaultUnstructuredConverter.FromUnstructured(held, child)
		}
	}
	return c.send(ctx, owner, wanted, child)
}

func (c Cluster) intent(owner, child client.Object) (*unstructured.Unstructured, error) {
	kind, err := c.GroupVersionKindFor(child)
	if err != nil {
		return nil, err
	}
	if err := controllerutil.SetControllerReference(owner, child, c.Scheme()); err != nil {
		return nil, err
	}
	wanted := new(unstructured.Unstructured)
	if wanted.Object, err = runtime.DefaultUnstructuredConverter.ToUnstructured(child); err != nil {
		return nil, err
	}
	wanted.SetGroupVersionKind(kind)
	unstructured.RemoveNestedField(wanted.Object, "status")
	return wanted, nil
}

func (c Cluster) send(ctx context.Context, owner client.Object, wanted *unstructured.Unstructured, into client.Object) error {
	existing := new(metav1.PartialObjectMetadata)
	existing.SetNamespace(wanted.GetNamespace())
	existing.SetName(wanted.GetName())
	existing.SetGroupVersionKind(wanted.GroupVersionKind())
	if _, err := c.Load(ctx, owner, existing); err != nil {
		return err
	}
	configuration := client.ApplyConfigurationFromUnstructured(wanted)
	switch err := c.Apply(ctx, configuration, client.FieldOwner(children.Manager), client.ForceOwnership); {
	case apierrors.IsInvalid(err):
		return InvalidSpec(err)
	case err != nil:
		return fmt.Errorf("apply %s %s: %w", wanted.GetKind(), wanted.GetName(), err)
	}
	return runtime.DefaultUnstructuredConverter.FromUnstructured(wanted.Object, into)
}

// covers reports whether one JSON value has all that another has. It may have more, such as defaults,
// except in a selector, where one more label would mean other pods.
func covers(held, wanted any) bool {
	switch wanted := wanted.(type) {
	case nil:
		return true
	case map[string]any:
		held, _ := held.(map[string]any)
		for key, value := range wanted {
			exact := key == "selector" || key == "nodeSelector"
			if !covers(held[key], value) || exact && !covers(value, held[key]) {
				return false
			}
		}
		return true
	case []any:
		held, _ := held.([]any)
		return slices.EqualFunc(held, wanted, covers)
	}
	return held == wanted
}
