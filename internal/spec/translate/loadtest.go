package translate

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"

	corev1 "k8s.io/api/core/v1"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/dns/dnsaddr"
)

// Targets parses a test's target addresses.
func Targets(spec v1alpha1.LoadTestSpec) (targets []netip.AddrPort, err error) {
	for i, address := range spec.Target.Addresses {
		target, err := dnsaddr.ParseWithPort(string(address), protocols[spec.Transport.Protocol].Port())
		if err != nil {
			return nil, fmt.Errorf("spec.target.addresses[%d]: %w", i, err)
		}
		targets = append(targets, target.Peer)
	}
	return targets, nil
}

// QueryFile returns the key and the contents of the query file in a ConfigMap. key may be empty if it has only one.
func QueryFile(configMap *corev1.ConfigMap, key string) (string, []byte, error) {
	files := maps.Clone(configMap.BinaryData)
	if files == nil {
		files = map[string][]byte{}
	}
	for name, text := range configMap.Data {
		files[name] = []byte(text)
	}
	keys := slices.Sorted(maps.Keys(files))
	if key == "" && len(keys) == 1 {
		key = keys[0]
	}
	if data, found := files[key]; found {
		return key, data, nil
	}
	if key == "" {
		return "", nil, fmt.Errorf("ConfigMap %q has the keys %q: name one in spec.queries.configMap.key",
			configMap.Name, keys)
	}
	return "", nil, fmt.Errorf("ConfigMap %q has no key %q, only %q", configMap.Name, key, keys)
}

// TunedPool names the pool that a test measures, if there is one.
func TunedPool(test *v1alpha1.LoadTest) string {
	return cmp.Or(test.Spec.Target.Pool, test.Spec.Target.ForwardsTo)
}
