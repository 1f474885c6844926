package v1alpha1_test

import (
	"fmt"
	"log"

	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"sigs.k8s.io/yaml"

	"github.com/spillway-dns/spillway/api/v1alpha1"
)

// A spec needs only what differs from the defaults, which the API server fills in.
func ExampleResolverPoolSpec() {
	spec := v1alpha1.ResolverPoolSpec{
		Replicas:  new(int32(2)),
		Upstreams: []v1alpha1.Upstream{{Zone: "shop.example", Addresses: []v1alpha1.Address{"192.0.2.53"}}},
		Tuning:    v1alpha1.Tuning{Mode: v1alpha1.TuningApply},
	}
	text, err := yaml.Marshal(spec)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(string(text))
	// Output:
	// replicas: 2
	// tuning:
	//   mode: Apply
	// upstreams:
	// - addresses:
	//   - 192.0.2.53
	//   zone: shop.example
}

// A program reads a test with a scheme that has the kinds, and tells why it ended by its condition's reason.
func ExampleAddToScheme() {
	const manifest = `
apiVersion: dns.spillway.dev/v1alpha1
kind: LoadTest
metadata: {name: gate}
status:
  verdict: Inconclusive
  conditions: [{type: Complete, status: "True", reason: PoolChanged}]`

	scheme := runtime.NewScheme()
	if err := v1alpha1.AddToScheme(scheme); err != nil {
		log.Fatal(err)
	}
	var test v1alpha1.LoadTest
	if _, _, err := serializer.NewCodecFactory(scheme).UniversalDeserializer().Decode([]byte(manifest), nil, &test); err != nil {
		log.Fatal(err)
	}
	complete := meta.FindStatusCondition(test.Status.Conditions, v1alpha1.ConditionComplete)
	if complete.Reason == v1alpha1.ReasonPoolChanged {
		fmt.Printf("%s is %s, and must run again\n", test.Name, test.Status.Verdict)
	}
	// Output: gate is Inconclusive, and must run again
}
