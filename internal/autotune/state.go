package autotune

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/translate"
)

// stateVersion changes only when a reader of the old version would misread the new. Optional fields are added within it.
const stateVersion = 1

// State is what is remembered of a pool's tuning. The zero value has no recommendation.
type State struct {
	Recommendation *v1alpha1.Recommendation `json:"recommendation,omitempty"`
	// MeasuredSpec is the hash of the spec that the recommendation is about. It is empty once that has changed.
	MeasuredSpec string `json:"basis,omitempty"`
	Overrides

	// History has the newest change first. Watch is set while that one is being watched.
	History []v1alpha1.Change `json:"history,omitempty"`
	Watch   *Watch            `json:"watch,omitempty"`
	Meter
	// RolledBack is when the last rollback was, and RolledBackSpec the hash of the spec then, at any scale.
	RolledBack     time.Time `json:"undone,omitzero"`
	RolledBackSpec string    `json:"undoneSpec,omitempty"`
	// RolledBackMeasured is the MeasuredSpec then. It stands in where a stored state has no RolledBackSpec.
	RolledBackMeasured string `json:"undoneBasis,omitempty"`

	// Loads has the oldest first. LoadsSpec is the hash of the settings that they hold for.
	Loads     []v1alpha1.MeasuredLoad `json:"loads,omitempty"`
	LoadsSpec string                  `json:"loadsBasis,omitempty"`
	// Learned is the end of the last test that was taken in.
	Learned time.Time `json:"learned,omitzero"`
}

type versionedState struct {
	Version int `json:"version"`
	State
}

// Encode returns the stored form.
func (s State) Encode() ([]byte, error) {
	return json.MarshalIndent(versionedState{stateVersion, s}, "", "  ")
}

// DecodeState reads what Encode wrote, in this release or an earlier one.
func DecodeState(data []byte) (State, error) {
	var stored versionedState
	if err := json.Unmarshal(data, &stored); err != nil {
		return State{}, err
	}
	if stored.Version != stateVersion {
		return State{}, fmt.Errorf("it has version %d, and only version %d can be read", stored.Version, stateVersion)
	}
	s := stored.State
	switch {
	case s.Watch == nil:
	case len(s.History) == 0:
		return State{}, errors.New("it has a watch, and no change to go with it")
	case s.Watch.Stage == "":
		s.stageWatch()
	}
	return s, nil
}

// stageWatch takes over a watch that names no stage. Nothing says how much of it was observed, so its clock
// starts again. What the pods have counted since it began still counts.
func (s *State) stageWatch() {
	if s.Watch.Began.IsZero() {
		s.Watch.Stage = Applying
		s.restart(s.History[0].Time.Time)
		return
	}
	s.Watch.Stage = Paused
	s.Watch.Ready = len(s.Counters)
	s.Read = s.Watch.Began
}

// clone shares only what is never changed in place.
func (s State) clone() State {
	s.Overrides = s.Overrides.clone()
	s.History = slices.Clone(s.History)
	s.Live.Fetches = maps.Clone(s.Live.Fetches)
	if s.Watch != nil {
		watch := *s.Watch
		watch.Previous = watch.Previous.clone()
		s.Watch = &watch
	}
	return s
}

// retire drops for good what an edit to the spec has outdated, since Git owns the spec.
func (s *State) retire(spec v1alpha1.ResolverPoolSpec) {
	measured := measuredHash(spec)
	if s.MeasuredSpec != measured {
		s.MeasuredSpec = ""
	}
	if s.RolledBackSpec == "" && s.RolledBackMeasured == measured {
		s.RolledBackSpec = translate.HashAtAnyScale(spec)
	}
	if s.LoadsSpec != loadsHash(spec) {
		s.Loads = nil
		s.LoadsSpec = ""
	}
	s.Overrides.retire(spec)
	if s.Watch != nil {
		s.Watch.Previous.retire(spec)
	}
}

// measuredHash covers all in a spec that bears on a measurement.
func measuredHash(spec v1alpha1.ResolverPoolSpec) string {
	spec.Tuning = v1alpha1.Tuning{Clients: spec.Tuning.Clients, TTLs: spec.Tuning.TTLs}
	spec.Service = v1alpha1.Service{}
	return translate.Hash(spec)
}

// loadsHash covers what bears on the load at a given TTL.
func loadsHash(spec v1alpha1.ResolverPoolSpec) string {
	return translate.Hash(v1alpha1.ResolverPoolSpec{Upstreams: spec.Upstreams, Cache: spec.Cache})
}
