package translate

import (
	"cmp"
	"slices"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/loadgen"
)

// Clients is a test's stub clients. It is nil for the profile resperf.
func Clients(test *v1alpha1.LoadTest) (clients []loadgen.Client) {
	spec := test.Spec.Client
	mix := spec.Mix
	if spec.Profile != "" && spec.Profile != v1alpha1.ClientResperf {
		mix = []v1alpha1.WeightedClient{{Profile: spec.Profile, Weight: 1}}
	}
	var search, options []string
	if spec.Preset == v1alpha1.PresetKubernetes { // what the kubelet writes for a pod in this namespace
		namespace := cmp.Or(test.Namespace, "default")
		search = []string{namespace + ".svc.cluster.local", "svc.cluster.local", "cluster.local"}
		options = []string{"ndots:5"}
	}
	for _, zone := range spec.Search {
		search = append(search, string(zone))
	}
	for _, c := range mix {
		clients = append(clients, loadgen.Client{
			Profile:  string(c.Profile),
			Weight:   float64(c.Weight),
			Search:   search,
			Options:  slices.Concat(options, spec.Options, c.Options),
			Unpaired: spec.Unpaired,
		})
	}
	return clients
}
