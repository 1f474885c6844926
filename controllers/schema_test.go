package controllers

import (
	"strings"
	"testing"

	"k8s.io/apimachinery/pkg/api/equality"
	"k8s.io/apimachinery/pkg/runtime"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/manifest"
	"github.com/spillway-dns/spillway/internal/spec/manifest/manifesttest"
)

func TestTheAPIServerAgreesWithTheLocalReader(t *testing.T) {
	s := newSpace(t)
	for _, c := range manifesttest.Cases() {
		object := s.parse(c.Manifest)
		err := admin.Create(t.Context(), object, client.DryRunAll)
		accepted := err == nil
		if accepted != (c.Want == "") || !accepted && !strings.Contains(err.Error(), c.Want) {
			t.Errorf("%sgot %v, want %q", c.Manifest, err, c.Want)
		}
		if err != nil {
			continue
		}
		var set manifest.Set
		s.must(set.Read("test", strings.NewReader(c.Manifest)))
		var same bool
		for _, local := range set.Pools {
			served := new(v1alpha1.ResolverPool)
			s.must(runtime.DefaultUnstructuredConverter.FromUnstructured(object.Object, served))
			same = equality.Semantic.DeepEqual(local.Spec, served.Spec) && served.Status.ObservedGeneration == -1
		}
		for _, local := range set.Tests {
			served := new(v1alpha1.LoadTest)
			s.must(runtime.DefaultUnstructuredConverter.FromUnstructured(object.Object, served))
			same = equality.Semantic.DeepEqual(local.Spec, served.Spec) && served.Status.ObservedGeneration == -1
		}
		if !same {
			t.Errorf("%sgets other defaults from the API server: %v", c.Manifest, object.Object)
		}
	}
}
