package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// Change is one promotion of verified values.
type Change struct {
	// Time is when they were promoted.
	Time metav1.Time `json:"time"`

	// State is Watching, and then Kept, RolledBack, or Superseded by an edit to the spec or by newer values.
	State ChangeState `json:"state"`

	// Message says what the live pool showed.
	// +optional
	Message string `json:"message,omitempty"`

	// From is the values before.
	From TunedValues `json:"from"`

	// To is the values after.
	To TunedValues `json:"to"`

	// LoadTest names the test that they came from.
	LoadTest string `json:"loadTest"`

	// Evidence is what was measured before, predicted, and measured in verification.
	// +listType=atomic
	Evidence []string `json:"evidence"`
}

// ChangeState is what has become of a change.
type ChangeState string

// The states.
const (
	ChangeWatching   ChangeState = "Watching"
	ChangeKept       ChangeState = "Kept"
	ChangeRolledBack ChangeState = "RolledBack"
	ChangeSuperseded ChangeState = "Superseded"
)

// MeasuredLoad is a tuned zone's upstream load at one TTL.
type MeasuredLoad struct {
	// Time is when the measurement ended.
	Time metav1.Time `json:"time"`

	// Zone is one of the pool's tuning.ttls.
	Zone string `json:"zone"`

	// TTLSeconds is the TTL that was in force.
	TTLSeconds int32 `json:"ttlSeconds"`

	// UpstreamQPS is the fetches a second, scaled to the peak rate.
	UpstreamQPS float64 `json:"upstreamQPS"`

	// ClientQPS is that peak rate. Only loads under like traffic are fitted together.
	ClientQPS float64 `json:"clientQPS"`

	// Replicas is how many pods shared it.
	Replicas int32 `json:"replicas"`

	// PoolGeneration is the generation of the pool that was measured.
	PoolGeneration int64 `json:"poolGeneration"`
}

// GitStatus is the values that the branch was last seen to hold.
type GitStatus struct {
	// Commit is the branch's head at that time.
	Commit string `json:"commit"`

	// Time is when that was.
	Time metav1.Time `json:"time"`

	// Values are those values.
	Values TunedValues `json:"values"`

	// Destination is a hash of spec.tuning.git as it then stood.
	Destination string `json:"destination"`
}
