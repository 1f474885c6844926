package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// TunedValues are the values that tuning can change.
type TunedValues struct {
	// ClientsPerQuery is the limit that a pod starts with.
	ClientsPerQuery int32 `json:"clientsPerQuery"`

	// MaxClientsPerQuery is how far the limit may climb.
	MaxClientsPerQuery int32 `json:"maxClientsPerQuery"`

	// TTLs are the zones' TTLs.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=128
	TTLs []ZoneTTL `json:"ttls,omitempty"`
}

// Recommendation is tuned values, why they were chosen, and what they should bring.
type Recommendation struct {
	TunedValues `json:",inline"`

	// Reason explains each value.
	Reason string `json:"reason"`

	// MeetsTargets is false if no values within the bounds meet maxSpill and every upstream budget.
	// The values are then the closest that do keep to the bounds.
	MeetsTargets bool `json:"meetsTargets"`

	// Predicted is for steady traffic at the test's peak rate.
	Predicted Prediction `json:"predicted"`

	// Measured is the values that it would replace, and what they did. A tuned zone that had no TTL
	// set shows the one that its median query met.
	// +optional
	Measured *Measured `json:"measured,omitempty"`

	// Verified is what these values did under the same traffic. It is set only if they met the targets there.
	// +optional
	Verified *Measured `json:"verified,omitempty"`

	// Warning is set if the verified values met the pool's targets, but the test still failed with them.
	// +optional
	Warning string `json:"warning,omitempty"`

	// LoadTest names the test that it came from. It is empty for live traffic.
	// +optional
	LoadTest string `json:"loadTest,omitempty"`

	// Pool names the pool that was tested.
	// +optional
	Pool string `json:"pool,omitempty"`

	// PoolGeneration is the generation of the pool that was tested.
	PoolGeneration int64 `json:"poolGeneration"`

	// Time is when that test ended.
	Time metav1.Time `json:"time"`
}

// Measured is what a pool did with some values.
type Measured struct {
	TunedValues `json:",inline"`

	// Spill is the share of its queries that the limit turned away.
	Spill Percent `json:"spill"`

	// UpstreamQPS is its mean fetches a second.
	UpstreamQPS float64 `json:"upstreamQPS"`
}

// ZonePrediction is a zone's upstream load at its recommended TTL.
type ZonePrediction struct {
	// Zone is one of the pool's tuning.ttls.
	Zone string `json:"zone"`

	// UpstreamQPS is the expected fetches a second.
	UpstreamQPS float64 `json:"upstreamQPS"`

	// Low is the bottom of its interval.
	Low float64 `json:"low"`

	// High is the top of its interval.
	High float64 `json:"high"`

	// Uncertainty names what widens the interval most.
	Uncertainty string `json:"uncertainty"`
}

// Prediction is what the model expects of a pool.
type Prediction struct {
	// Spill is the share of queries that the limit will turn away.
	Spill Percent `json:"spill"`

	// UpstreamQPS is the fetches a second, over all zones and replicas.
	UpstreamQPS float64 `json:"upstreamQPS"`

	// Zones has each recommended TTL's part in it.
	// +optional
	// +listType=atomic
	Zones []ZonePrediction `json:"zones,omitempty"`

	// SpillCosts is what that spill costs the test's stub clients, or else the common ones.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=8
	SpillCosts []SpillCost `json:"spillCosts,omitempty"`
}

// SpillCost is what spilling does to one kind of client.
type SpillCost struct {
	// Profile is the client.
	Profile ClientProfile `json:"profile"`

	// Lookups bounds the share of its lookups that have a query spilled.
	Lookups Percent `json:"lookups"`

	// Wait is how long each of those stalls.
	Wait Duration `json:"wait"`

	// Fails is set if the client does not ask again.
	// +optional
	Fails bool `json:"fails,omitempty"`
}
