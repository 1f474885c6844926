package decide

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/translate"
)

// Overrides are the promoted values whose spec fields have not been edited since.
type Overrides struct {
	ClientsPerQuery    *Override[int32]                         `json:"clientsPerQuery,omitempty"`
	MaxClientsPerQuery *Override[int32]                         `json:"maxClientsPerQuery,omitempty"`
	TTLs               map[v1alpha1.Zone]Override[v1alpha1.TTL] `json:"ttls,omitempty"`
}

// Override is a value that stands in for the spec's for as long as that is still Replaces.
type Override[T comparable] struct {
	Value    T `json:"value"`
	Replaces T `json:"replaces"`
}

func override(spec v1alpha1.ResolverPoolSpec, v v1alpha1.TunedValues) Overrides {
	own := translate.SpecValues(spec)
	s := Overrides{
		ClientsPerQuery: &Override[int32]{v.ClientsPerQuery, own.ClientsPerQuery}, MaxClientsPerQuery: &Override[int32]{v.MaxClientsPerQuery, own.MaxClientsPerQuery},
		TTLs: map[v1alpha1.Zone]Override[v1alpha1.TTL]{},
	}
	for _, t := range tunedPart(spec, v).TTLs {
		s.TTLs[t.Zone] = Override[v1alpha1.TTL]{t.TTL, ttlOf(own, t.Zone)}
	}
	return s
}

func (s *Overrides) retire(spec v1alpha1.ResolverPoolSpec) {
	if spec.Tuning.Mode != v1alpha1.TuningApply {
		*s = Overrides{}
	}
	own := translate.SpecValues(spec)
	if o := s.ClientsPerQuery; o != nil && o.Replaces != own.ClientsPerQuery {
		s.ClientsPerQuery = nil
	}
	if o := s.MaxClientsPerQuery; o != nil && o.Replaces != own.MaxClientsPerQuery {
		s.MaxClientsPerQuery = nil
	}
	for zone, o := range s.TTLs {
		if !tunes(spec, zone) || o.Replaces != ttlOf(own, zone) {
			delete(s.TTLs, zone)
		}
	}
}

// Effective is the values that a pool should run with.
func (s Overrides) Effective(spec v1alpha1.ResolverPoolSpec) v1alpha1.TunedValues {
	if spec.Tuning.Mode != v1alpha1.TuningApply {
		return translate.SpecValues(spec)
	}
	return s.overridden(spec)
}

// overridden is the spec's values with the overrides in place, held to the spec's present bounds.
func (s Overrides) overridden(spec v1alpha1.ResolverPoolSpec) v1alpha1.TunedValues {
	v, policy := translate.SpecValues(spec), translate.Policy(spec)
	// Where an override and a field of the spec would conflict, the override gives way.
	if o := s.MaxClientsPerQuery; o != nil {
		if v.MaxClientsPerQuery = min(o.Value, int32(policy.Ceiling)); s.ClientsPerQuery == nil {
			v.MaxClientsPerQuery = max(v.MaxClientsPerQuery, v.ClientsPerQuery)
		}
	}
	if o := s.ClientsPerQuery; o != nil {
		if v.ClientsPerQuery = min(o.Value, int32(policy.Ceiling)); v.MaxClientsPerQuery != 0 {
			v.ClientsPerQuery = min(v.ClientsPerQuery, v.MaxClientsPerQuery)
		}
	}
	sources := slices.Collect(maps.Keys(s.TTLs))
	for _, t := range v.TTLs {
		sources = append(sources, t.Zone)
	}
	for _, p := range policy.TTLs {
		zone := v1alpha1.Zone(p.Zone)
		// A zone with no TTL of its own gets the one above it, which its own bounds must hold too.
		o, overridden := s.TTLs[longestZone(p.Zone, sources)]
		if !overridden {
			continue
		}
		ttl := v1alpha1.ZoneTTL{Zone: zone, TTL: translate.TTL(min(max(translate.Duration(o.Value), p.Min), p.Max))}
		if i := slices.IndexFunc(v.TTLs, func(t v1alpha1.ZoneTTL) bool { return t.Zone == zone }); i >= 0 {
			v.TTLs[i] = ttl
		} else {
			v.TTLs = append(v.TTLs, ttl)
		}
	}
	return v
}

func ttlOf(values v1alpha1.TunedValues, zone v1alpha1.Zone) v1alpha1.TTL {
	t, _ := find(values.TTLs, func(t v1alpha1.ZoneTTL) bool { return t.Zone == zone })
	return t.TTL
}

func tunes(spec v1alpha1.ResolverPoolSpec, zone v1alpha1.Zone) bool {
	return slices.ContainsFunc(spec.Tuning.TTLs, func(t v1alpha1.TTLTuning) bool { return translate.Zone(t.Zone) == string(zone) })
}

// tunedPart leaves out the TTLs that the spec does not let be tuned.
func tunedPart(spec v1alpha1.ResolverPoolSpec, v v1alpha1.TunedValues) v1alpha1.TunedValues {
	v.TTLs = slices.DeleteFunc(slices.Clone(v.TTLs), func(t v1alpha1.ZoneTTL) bool { return !tunes(spec, t.Zone) })
	return v
}

// Overlay is all the values of a pool that takes up v.
func Overlay(spec v1alpha1.ResolverPoolSpec, v v1alpha1.TunedValues) v1alpha1.TunedValues {
	return override(spec, v).overridden(spec)
}

// WithValues is the spec with v as its own values.
func WithValues(spec v1alpha1.ResolverPoolSpec, v v1alpha1.TunedValues) v1alpha1.ResolverPoolSpec {
	spec.Limits.ClientsPerQuery, spec.Limits.MaxClientsPerQuery, spec.TTLs = &v.ClientsPerQuery, &v.MaxClientsPerQuery, v.TTLs
	return spec
}

// Same disregards the order of the TTLs.
func Same(a, b v1alpha1.TunedValues) bool {
	return a.ClientsPerQuery == b.ClientsPerQuery && a.MaxClientsPerQuery == b.MaxClientsPerQuery && len(a.TTLs) == len(b.TTLs) &&
		!slices.ContainsFunc(a.TTLs, func(t v1alpha1.ZoneTTL) bool { return ttlOf(b, t.Zone) != t.TTL })
}

// Describe puts values into words.
func Describe(v v1alpha1.TunedValues) string {
	parts := []string{fmt.Sprintf("clientsPerQuery %d, maxClientsPerQuery %d", v.ClientsPerQuery, v.MaxClientsPerQuery)}
	for _, t := range v.TTLs {
		parts = append(parts, fmt.Sprintf("TTL %s for %s", t.TTL, t.Zone))
	}
	return strings.Join(parts, ", ")
}
