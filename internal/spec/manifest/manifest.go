// Package manifest reads Kubernetes manifests with no cluster, and gives them the defaults and the
// validation that the API server would. It must not have rules of its own: those come from the shipped CRDs.
package manifest

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"

	corev1 "k8s.io/api/core/v1"
	apivalidation "k8s.io/apimachinery/pkg/api/validation"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/util/validation/field"
	strictjson "sigs.k8s.io/json"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/format/textfile"
	"github.com/spillway-dns/spillway/internal/format/yamldocs"
)

const maxSize = 16 << 20

var (
	poolSchema = sync.OnceValues(func() (*schema, error) { return loadSchema("resolverpools") })
	testSchema = sync.OnceValues(func() (*schema, error) { return loadSchema("loadtests") })
)

// Set is the objects read so far, in their order.
type Set struct {
	Pools      []*v1alpha1.ResolverPool
	Tests      []*v1alpha1.LoadTest
	ConfigMaps []*corev1.ConfigMap
	Secrets    []*corev1.Secret
	// Skipped names the objects of other kinds.
	Skipped []string
	// Warnings are about input that is valid, but does not do what it seems to.
	Warnings []string
}

// Read adds the YAML or JSON documents in r, of up to 16 MiB. It reports every fault, each with
// source, the object and the field.
func (s *Set) Read(source string, r io.Reader) error {
	text, err := textfile.Read(r, maxSize)
	if err != nil {
		return fmt.Errorf("%s: %w", source, err)
	}
	var faults []error
	number := 0
	for document, err := range yamldocs.AsJSON(text) {
		number++
		if err != nil {
			faults = append(faults, fmt.Errorf("%s: document %d: %w", source, number, err))
			continue
		}
		for _, fault := range s.add(document, fmt.Sprintf("document %d", number)) {
			faults = append(faults, fmt.Errorf("%s: %w", source, fault))
		}
	}
	return errors.Join(faults...)
}

func (s *Set) add(document []byte, position string) (faults []error) {
	if string(document) == yamldocs.Empty {
		return nil
	}
	object := new(unstructured.Unstructured)
	err := strictjson.UnmarshalCaseSensitivePreserveInts(document, &object.Object)
	if err != nil || object.GetKind() == "" || object.GetAPIVersion() == "" {
		return []error{fmt.Errorf("%s is not a Kubernetes object: it needs an apiVersion and a kind", position)}
	}
	label := fmt.Sprintf("%s %q", object.GetKind(), object.GetName())
	kind := object.GroupVersionKind()
	switch {
	case object.IsList():
		var list struct{ Items []json.RawMessage }
		_ = json.Unmarshal(document, &list) // it has just been read as a list
		for i, item := range list.Items {
			faults = append(faults, s.add(item, fmt.Sprintf("%s, item %d", position, i+1))...)
		}
		return faults
	case kind == v1alpha1.GroupVersion.WithKind("ResolverPool"):
		faults = admit(&s.Pools, object, poolSchema)
	case kind == v1alpha1.GroupVersion.WithKind("LoadTest"):
		for _, field := range emptyThresholds(object) {
			s.Warnings = append(s.Warnings, fmt.Sprintf("%s: %s has no value, so it is not judged", label, field))
		}
		faults = admit(&s.Tests, object, testSchema)
	case kind == corev1.SchemeGroupVersion.WithKind("ConfigMap"):
		faults = decode(&s.ConfigMaps, object)
	case kind == corev1.SchemeGroupVersion.WithKind("Secret"):
		faults = decode(&s.Secrets, object)
	case strings.Contains(object.GetAPIVersion(), "spillway"), kind.Kind == "ResolverPool", kind.Kind == "LoadTest":
		faults = []error{
			fmt.Errorf("apiVersion and kind must be %s with ResolverPool or LoadTest", v1alpha1.GroupVersion),
		}
	default:
		s.Skipped = append(s.Skipped, label)
	}
	for i, fault := range faults {
		faults[i] = fmt.Errorf("%s: %w", label, fault)
	}
	return faults
}

// emptyThresholds names a test's thresholds that have a key and no value, as an unset Helm value renders.
// The schema drops them without a word.
func emptyThresholds(test *unstructured.Unstructured) (fields []string) {
	for _, path := range []string{"spec.thresholds", "spec.thresholds.lookups"} {
		thresholds, _, _ := unstructured.NestedMap(test.Object, strings.Split(path, ".")...)
		for _, key := range slices.Sorted(maps.Keys(thresholds)) {
			if thresholds[key] == nil {
				fields = append(fields, path+"."+key)
			}
		}
	}
	return fields
}

// pointer is the pointer to an API type.
type pointer[T any] interface {
	*T
	metav1.Object
}

func admit[T any, P pointer[T]](to *[]P, object *unstructured.Unstructured, load func() (*schema, error)) []error {
	s, err := load()
	if err != nil {
		return []error{fmt.Errorf("load the built-in schema: %w", err)}
	}
	if faults := s.admit(object); len(faults) > 0 {
		return faults
	}
	return decode(to, object)
}

func decode[T any, P pointer[T]](to *[]P, object *unstructured.Unstructured) []error {
	typed := P(new(T))
	data, err := object.MarshalJSON()
	if err != nil {
		return []error{err}
	}
	faults, err := strictjson.UnmarshalStrict(data, typed)
	if err != nil {
		return []error{err}
	}
	typed.SetNamespace(cmp.Or(typed.GetNamespace(), metav1.NamespaceDefault))
	typed.SetGeneration(1)
	path := field.NewPath("metadata")
	for _, e := range apivalidation.ValidateObjectMetaAccessor(typed, true, apivalidation.NameIsDNSSubdomain, path) {
		faults = append(faults, e)
	}
	if Find(*to, typed.GetNamespace(), typed.GetName()) != nil {
		faults = append(faults, errors.New("it is defined twice"))
	}
	if len(faults) == 0 {
		*to = append(*to, typed)
	}
	return faults
}

// Find returns the named object, or nil.
func Find[T any, P pointer[T]](objects []P, namespace, name string) P {
	for _, o := range objects {
		if o.GetNamespace() == namespace && o.GetName() == name {
			return o
		}
	}
	return nil
}
