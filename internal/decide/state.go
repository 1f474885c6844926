package decide

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/translate"
)

const stateVersion = 1

// State is what the operator remembers of a pool's tuning. The zero value has no recommendation.
type State struct {
	Recommendation *v1alpha1.Recommendation `json:"recommendation,omitempty"`

	// The overrides are the recommended values whose spec fields have not been edited since.
	ClientsPerQuery    *Override[int32]                         `json:"clientsPerQuery,omitempty"`
	MaxClientsPerQuery *Override[int32]                         `json:"maxClientsPerQuery,omitempty"`
	TTLs               map[v1alpha1.Zone]Override[v1alpha1.TTL] `json:"ttls,omitempty"`
}

// Override is a value that stands in for the spec's for as long as that is still Replaces.
type Override[T comparable] struct {
	Value    T `json:"value"`
	Replaces T `json:"replaces"`
}

type versionedState struct {
	Version int `json:"version"`
	State
}

// Encode returns the stored form.
func (s State) Encode() ([]byte, error) {
	return json.MarshalIndent(versionedState{stateVersion, s}, "", "  ")
}

// DecodeState reads what Encode wrote.
func DecodeState(data []byte) (State, error) {
	var stored versionedState
	if err := json.Unmarshal(data, &stored); err != nil {
		return State{}, err
	}
	if stored.Version != stateVersion {
		return State{}, fmt.Errorf("it has version %d, and only version %d can be read", stored.Version, stateVersion)
	}
	return stored.State, nil
}

// Adopt makes r the recommendation. A zone for which r has no TTL keeps the override that it has.
func (s *State) Adopt(spec v1alpha1.ResolverPoolSpec, r *v1alpha1.Recommendation) {
	own := translate.SpecValues(spec)
	s.Recommendation = r
	s.ClientsPerQuery = &Override[int32]{r.ClientsPerQuery, own.ClientsPerQuery}
	s.MaxClientsPerQuery = &Override[int32]{r.MaxClientsPerQuery, own.MaxClientsPerQuery}
	if s.TTLs == nil {
		s.TTLs = map[v1alpha1.Zone]Override[v1alpha1.TTL]{}
	}
	for _, t := range r.TTLs {
		s.TTLs[t.Zone] = Override[v1alpha1.TTL]{t.TTL, ttlOf(own, t.Zone)}
	}
}

// Retire drops for good each override whose spec field has been edited, since Git owns the spec.
func (s *State) Retire(spec v1alpha1.ResolverPoolSpec) {
	own := translate.SpecValues(spec)
	if o := s.ClientsPerQuery; o != nil && o.Replaces != own.ClientsPerQuery {
		s.ClientsPerQuery = nil
	}
	if o := s.MaxClientsPerQuery; o != nil && o.Replaces != own.MaxClientsPerQuery {
		s.MaxClientsPerQuery = nil
	}
	for zone, o := range s.TTLs {
		tuned := slices.ContainsFunc(spec.Tuning.TTLs, func(t v1alpha1.TTLTuning) bool { return translate.Zone(t.Zone) == string(zone) })
		if !tuned || o.Replaces != ttlOf(own, zone) {
			delete(s.TTLs, zone)
		}
	}
}

// Effective is the values that a pool should run with.
func (s State) Effective(spec v1alpha1.ResolverPoolSpec) v1alpha1.TunedValues {
	if spec.Tuning.Mode != v1alpha1.TuningApply {
		return translate.SpecValues(spec)
	}
	return s.Overridden(spec)
}

// Overridden is the spec's values with the overrides in place, held to the spec's present bounds.
func (s State) Overridden(spec v1alpha1.ResolverPoolSpec) v1alpha1.TunedValues {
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
