// Package tuned compares and describes the values that tuning can change, and lays them over a pool's spec.
// It decides nothing: package recommend chooses values, and package autotune says when a pool takes them up.
package tuned

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/translate"
)

// Same reports whether a and b are the same values, in whatever order they list their TTLs.
func Same(a, b v1alpha1.TunedValues) bool {
	if a.ClientsPerQuery != b.ClientsPerQuery || a.MaxClientsPerQuery != b.MaxClientsPerQuery {
		return false
	}
	differs := func(t v1alpha1.ZoneTTL) bool { return TTL(b, t.Zone) != t.TTL }
	return len(a.TTLs) == len(b.TTLs) && !slices.ContainsFunc(a.TTLs, differs)
}

// Describe puts values into words.
func Describe(v v1alpha1.TunedValues) string {
	parts := []string{fmt.Sprintf("clientsPerQuery %d, maxClientsPerQuery %d", v.ClientsPerQuery, v.MaxClientsPerQuery)}
	for _, t := range v.TTLs {
		parts = append(parts, fmt.Sprintf("TTL %s for %s", t.TTL, t.Zone))
	}
	return strings.Join(parts, ", ")
}

// TTL is the one that values set for exactly this zone, or empty.
func TTL(values v1alpha1.TunedValues, zone v1alpha1.Zone) v1alpha1.TTL {
	for _, t := range values.TTLs {
		if t.Zone == zone {
			return t.TTL
		}
	}
	return ""
}

// Part leaves out the TTLs that the spec does not let be tuned.
func Part(spec v1alpha1.ResolverPoolSpec, v v1alpha1.TunedValues) v1alpha1.TunedValues {
	v.TTLs = slices.DeleteFunc(slices.Clone(v.TTLs), func(t v1alpha1.ZoneTTL) bool { return !Tunes(spec, t.Zone) })
	return v
}

// Spec returns spec with v as its own values.
func Spec(spec v1alpha1.ResolverPoolSpec, v v1alpha1.TunedValues) v1alpha1.ResolverPoolSpec {
	spec.Limits.ClientsPerQuery = &v.ClientsPerQuery
	spec.Limits.MaxClientsPerQuery = &v.MaxClientsPerQuery
	spec.TTLs = v.TTLs
	return spec
}

// Overlay is all the values of a pool that takes up v.
func Overlay(spec v1alpha1.ResolverPoolSpec, v v1alpha1.TunedValues) v1alpha1.TunedValues {
	return Patch{
		ClientsPerQuery:    &v.ClientsPerQuery,
		MaxClientsPerQuery: &v.MaxClientsPerQuery,
		TTLs:               Part(spec, v).TTLs,
	}.Apply(spec)
}

// Patch is values that stand in for some of a spec's own.
type Patch struct {
	ClientsPerQuery    *int32
	MaxClientsPerQuery *int32
	TTLs               []v1alpha1.ZoneTTL
}

// Apply returns the spec's values with the patch in place, held to the spec's present bounds.
// Where the patch and a field of the spec would conflict, the patch gives way.
func (p Patch) Apply(spec v1alpha1.ResolverPoolSpec) v1alpha1.TunedValues {
	values := translate.SpecValues(spec)
	policy := translate.Policy(spec)
	p.applyLimits(&values, int32(policy.Ceiling))

	var sources []v1alpha1.Zone
	for _, t := range slices.Concat(p.TTLs, values.TTLs) {
		sources = append(sources, t.Zone)
	}
	for _, bounds := range policy.TTLs {
		// A zone with no TTL of its own gets the one above it, which its own bounds must hold too.
		patched := TTL(v1alpha1.TunedValues{TTLs: p.TTLs}, longestZone(bounds.Zone, sources))
		if patched == "" {
			continue
		}
		ttl := min(max(translate.Duration(patched), bounds.Min), bounds.Max)
		setTTL(&values, v1alpha1.ZoneTTL{Zone: v1alpha1.Zone(bounds.Zone), TTL: translate.TTL(ttl)})
	}
	return values
}

func (p Patch) applyLimits(values *v1alpha1.TunedValues, ceiling int32) {
	if p.MaxClientsPerQuery != nil {
		values.MaxClientsPerQuery = min(*p.MaxClientsPerQuery, ceiling)
		if p.ClientsPerQuery == nil {
			values.MaxClientsPerQuery = max(values.MaxClientsPerQuery, values.ClientsPerQuery)
		}
	}
	if p.ClientsPerQuery != nil {
		values.ClientsPerQuery = min(*p.ClientsPerQuery, ceiling)
		if values.MaxClientsPerQuery != 0 {
			values.ClientsPerQuery = min(values.ClientsPerQuery, values.MaxClientsPerQuery)
		}
	}
}

func setTTL(values *v1alpha1.TunedValues, ttl v1alpha1.ZoneTTL) {
	for i := range values.TTLs {
		if values.TTLs[i].Zone == ttl.Zone {
			values.TTLs[i] = ttl
			return
		}
	}
	values.TTLs = append(values.TTLs, ttl)
}
