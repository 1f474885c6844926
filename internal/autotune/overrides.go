package autotune

import (
	"maps"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/spec/tuned"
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
	o := Overrides{
		ClientsPerQuery:    &Override[int32]{Value: v.ClientsPerQuery, Replaces: own.ClientsPerQuery},
		MaxClientsPerQuery: &Override[int32]{Value: v.MaxClientsPerQuery, Replaces: own.MaxClientsPerQuery},
		TTLs:               map[v1alpha1.Zone]Override[v1alpha1.TTL]{},
	}
	for _, t := range tuned.Part(spec, v).TTLs {
		o.TTLs[t.Zone] = Override[v1alpha1.TTL]{Value: t.TTL, Replaces: tuned.TTL(own, t.Zone)}
	}
	return o
}

func (o Overrides) clone() Overrides {
	o.TTLs = maps.Clone(o.TTLs)
	return o
}

// retire drops each override whose field has been edited, and all of them outside Apply mode.
func (o *Overrides) retire(spec v1alpha1.ResolverPoolSpec) {
	if spec.Tuning.Mode != v1alpha1.TuningApply {
		*o = Overrides{}
		return
	}
	own := translate.SpecValues(spec)
	if o.ClientsPerQuery != nil && o.ClientsPerQuery.Replaces != own.ClientsPerQuery {
		o.ClientsPerQuery = nil
	}
	if o.MaxClientsPerQuery != nil && o.MaxClientsPerQuery.Replaces != own.MaxClientsPerQuery {
		o.MaxClientsPerQuery = nil
	}
	for zone, ttl := range o.TTLs {
		if !tuned.Tunes(spec, zone) || ttl.Replaces != tuned.TTL(own, zone) {
			delete(o.TTLs, zone)
		}
	}
}

// Effective is the values that a pool should run with.
func (o Overrides) Effective(spec v1alpha1.ResolverPoolSpec) v1alpha1.TunedValues {
	if spec.Tuning.Mode != v1alpha1.TuningApply {
		return translate.SpecValues(spec)
	}
	var patch tuned.Patch
	if o.ClientsPerQuery != nil {
		patch.ClientsPerQuery = &o.ClientsPerQuery.Value
	}
	if o.MaxClientsPerQuery != nil {
		patch.MaxClientsPerQuery = &o.MaxClientsPerQuery.Value
	}
	for zone, ttl := range o.TTLs {
		patch.TTLs = append(patch.TTLs, v1alpha1.ZoneTTL{Zone: zone, TTL: ttl.Value})
	}
	return patch.Apply(spec)
}
