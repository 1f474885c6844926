package decide

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
)

const (
	stateVersion = 1
	maxLoads     = 32
)

// State is what the operator remembers of a pool's tuning. The zero value has no recommendation.
type State struct {
	Recommendation *v1alpha1.Recommendation `json:"recommendation,omitempty"`
	// Basis stands for the spec that the recommendation is about. It is empty once that has changed.
	Basis string `json:"basis,omitempty"`
	Overrides

	// History has the newest change first. Watch is set while that one is being watched.
	History []v1alpha1.Change `json:"history,omitempty"`
	Watch   *Watch            `json:"watch,omitempty"`
	// Mark is the pods' counters when their values last changed.
	Mark Mark `json:"mark,omitempty"`
	// Undone is when the last rollback was, and UndoneBasis stands for the spec then.
	Undone      time.Time `json:"undone,omitzero"`
	UndoneBasis string    `json:"undoneBasis,omitempty"`

	// Loads has the oldest first.
	Loads      []v1alpha1.MeasuredLoad `json:"loads,omitempty"`
	LoadsBasis string                  `json:"loadsBasis,omitempty"`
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

// Adopt makes r, which was measured on a pool with this spec, the recommendation. It changes no value.
func (s *State) Adopt(spec v1alpha1.ResolverPoolSpec, r *v1alpha1.Recommendation) {
	s.Recommendation, s.Basis = r, basis(spec)
}

// Learn takes in what the tests that have ended since the last call say of the pool as it is now.
// It reports whether that has a new recommendation.
func (s *State) Learn(pool *v1alpha1.ResolverPool, tests []v1alpha1.LoadTest) (adopted bool) {
	tests = slices.DeleteFunc(slices.Clone(tests), func(t v1alpha1.LoadTest) bool {
		r, ended := t.Status.Recommendation, t.Status.CompletionTime
		return r == nil || r.PoolGeneration != pool.Generation || t.Status.ObservedGeneration != t.Generation ||
			ended == nil || !ended.After(s.Learned) || ended.Before(&pool.CreationTimestamp)
	})
	slices.SortFunc(tests, func(a, b v1alpha1.LoadTest) int { return a.Status.CompletionTime.Compare(b.Status.CompletionTime.Time) })
	for _, test := range tests {
		s.Adopt(pool.Spec, test.Status.Recommendation)
		s.addLoads(pool.Spec, test.Status.Loads)
		s.Learned = test.Status.CompletionTime.UTC()
	}
	return len(tests) > 0
}

func (s *State) addLoads(spec v1alpha1.ResolverPoolSpec, loads []v1alpha1.MeasuredLoad) {
	s.Loads, s.LoadsBasis = slices.Concat(s.Loads, loads), loadsBasis(spec)
	s.Loads = s.Loads[max(len(s.Loads)-maxLoads, 0):]
}

// Retire drops for good what an edit to the spec has outdated, since Git owns the spec.
func (s *State) Retire(spec v1alpha1.ResolverPoolSpec) {
	if s.Basis != basis(spec) {
		s.Basis = ""
	}
	if s.LoadsBasis != loadsBasis(spec) {
		s.Loads, s.LoadsBasis = nil, ""
	}
	s.retire(spec)
}

// standing is the pool's condition Recommended, for a state that has a recommendation.
func (s State) standing(spec v1alpha1.ResolverPoolSpec) (current bool, why Finding) {
	switch r := s.Recommendation; {
	case Same(Overlay(spec, r.TunedValues), translate.SpecValues(spec)):
		return true, Finding{"InSpec", "the spec has the recommended values"}
	case s.Basis == "":
		return false, Finding{"Outdated", "the spec has changed since " + source(r) + " was measured"}
	case r.Verified == nil:
		return true, Finding{"Unverified", "the values from " + source(r) + " have not been verified"}
	default:
		return true, Finding{reasonVerified, "the values from " + source(r) + " are verified"}
	}
}

// basis is a digest of all in a spec that bears on a measurement.
func basis(spec v1alpha1.ResolverPoolSpec) string {
	spec.Tuning, spec.Service = v1alpha1.Tuning{Clients: spec.Tuning.Clients, TTLs: spec.Tuning.TTLs}, v1alpha1.Service{}
	return Digest(spec)
}

// loadsBasis is a digest of what bears on the load at a given TTL.
func loadsBasis(spec v1alpha1.ResolverPoolSpec) string {
	return Digest(v1alpha1.ResolverPoolSpec{Upstreams: spec.Upstreams, Cache: spec.Cache})
}

// Digest is short, and differs when the value does.
func Digest[T v1alpha1.ResolverPoolSpec | v1alpha1.Git](value T) string {
	data, _ := json.Marshal(value) // these types always marshal
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:8])
}

// Show writes the state into the pool's status. step is from the last Advance, and why is the
// reason, if one is known, that there is no recommendation.
func (s State) Show(pool *v1alpha1.ResolverPool, step Step, why Finding) {
	status, conditions := &pool.Status, condition.OfPool(pool)
	status.Recommendation, status.History, status.Loads = s.Recommendation, s.History, s.Loads
	if pool.Spec.Tuning.Mode == v1alpha1.TuningDisabled {
		status.Recommendation = nil
	}
	var current bool
	if status.Recommendation != nil {
		current, why = s.standing(pool.Spec)
	}
	conditions.Offer(v1alpha1.ConditionRecommended, current, why.Reason, why.Message)
	conditions.Offer(v1alpha1.ConditionPromoted, step.Promoted, step.Why.Reason, step.Why.Message)
}
