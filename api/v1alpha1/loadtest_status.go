package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// LoadTestStatus is the state of a test's latest run.
type LoadTestStatus struct {
	// ObservedGeneration is the generation that this status describes.
	// +optional
	ObservedGeneration int64 `json:"observedGeneration,omitempty"`

	// Conditions are Ready, and Reconciling or Stalled; once the run has ended, also Complete, Recommended and Verified.
	// +optional
	// +listType=map
	// +listMapKey=type
	Conditions []metav1.Condition `json:"conditions,omitempty"`

	// Phase is Pending, Starting, Running, Verifying or Complete.
	// +optional
	Phase Phase `json:"phase,omitempty"`

	// Verdict is Passed, Failed (a threshold was missed), Inconclusive (the generator could not keep up,
	// the queries ran out before the peak, or the pool was edited, deleted or replaced) or Error (there is no result).
	// +optional
	Verdict Verdict `json:"verdict,omitempty"`

	// Run names this run's Job, and the ConfigMap that keeps its full result.
	// +optional
	Run string `json:"run,omitempty"`

	// StartTime is when the ramp begins.
	// +optional
	StartTime *metav1.Time `json:"startTime,omitempty"`

	// CompletionTime is when the run ended.
	// +optional
	CompletionTime *metav1.Time `json:"completionTime,omitempty"`

	// Result is what the workers measured together.
	// +optional
	Result *Result `json:"result,omitempty"`

	// Recommendation is what this run suggests for its pool.
	// +optional
	Recommendation *Recommendation `json:"recommendation,omitempty"`

	// Verification is the same traffic on a copy of the pool with the recommended values.
	// +optional
	Verification *Verification `json:"verification,omitempty"`

	// Loads is what the run measured of the pool's tuned zones.
	// +optional
	// +listType=atomic
	Loads []MeasuredLoad `json:"loads,omitempty"`

	// ScheduledTime is when the schedule called for this run. The first run has none.
	// +optional
	ScheduledTime *metav1.Time `json:"scheduledTime,omitempty"`

	// NextTime is when it calls for the next.
	// +optional
	NextTime *metav1.Time `json:"nextTime,omitempty"`
}

// Verification is the last attempt to verify the recommended values. The condition Verified says how it went.
type Verification struct {
	Result `json:",inline"`

	// Verdict is how it fared against the test's thresholds.
	// +optional
	Verdict Verdict `json:"verdict,omitempty"`

	// Predicted is what was expected of it.
	// +optional
	Predicted Prediction `json:"predicted,omitzero"`

	// Attempts is how many there were, this one included. With none, the values did not change and this is the test's own result.
	// +optional
	Attempts int32 `json:"attempts,omitempty"`

	// Run names its Job, and the ConfigMap that keeps its full result.
	// +optional
	Run string `json:"run,omitempty"`
}

// Phase is how far a run has come.
type Phase string

const (
	// PhasePending waits for the target, the queries or its turn.
	PhasePending Phase = "Pending"
	// PhaseStarting waits for every worker to run.
	PhaseStarting Phase = "Starting"
	// PhaseRunning has released the workers.
	PhaseRunning Phase = "Running"
	// PhaseVerifying has its result, and tries the recommendation on a copy of the pool.
	PhaseVerifying Phase = "Verifying"
	// PhaseComplete has ended, and has a verdict.
	PhaseComplete Phase = "Complete"
)

// Verdict is how a run ended.
type Verdict string

// The verdicts.
const (
	VerdictPassed       Verdict = "Passed"
	VerdictFailed       Verdict = "Failed"
	VerdictInconclusive Verdict = "Inconclusive"
	VerdictError        Verdict = "Error"
)

// Result sums up a run.
type Result struct {
	// Sent is answered plus lost.
	Sent int64 `json:"sent"`

	// Answered got a reply within the timeout, with any rcode.
	Answered int64 `json:"answered"`

	// Lost did not.
	Lost int64 `json:"lost"`

	// Failed is the answered queries whose rcode was neither NOERROR nor NXDOMAIN.
	Failed int64 `json:"failed"`

	// Rcodes counts the answered queries by rcode.
	// +optional
	Rcodes map[string]int64 `json:"rcodes,omitempty"`

	// Truncated is the answered queries whose reply had the TC bit.
	// +optional
	Truncated int64 `json:"truncated,omitempty"`

	// Late is the lost queries whose reply came after the timeout, and within twice that.
	// +optional
	Late int64 `json:"late,omitempty"`

	// Loss is lost as a share of sent.
	Loss Percent `json:"loss"`

	// MaxThroughputQPS is the highest rate of replies in any interval.
	MaxThroughputQPS int64 `json:"maxThroughputQPS"`

	// Latency is of the answered queries, timed from when each was due.
	// +optional
	Latency *Latency `json:"latency,omitempty"`

	// Spilled is the queries that the pool's clients-per-query limit turned away. Like spill and
	// upstreamQPS, it is known only for a pool whose pods lasted through the run.
	// +optional
	Spilled *int64 `json:"spilled,omitempty"`

	// Spill is spilled as a share of the queries that the pool received.
	// +optional
	Spill Percent `json:"spill,omitempty"`

	// UpstreamQPS is the pool's fetches divided by the length of the ramp and hold.
	// +optional
	UpstreamQPS *float64 `json:"upstreamQPS,omitempty"`

	// Replicas is how many of a pool's pods served the run: the higher of the counts at its start and its end.
	// The result holds for that many.
	// +optional
	Replicas int32 `json:"replicas,omitempty"`

	// Lookups is what stub clients felt. The other figures then count their packets.
	// +optional
	Lookups *Lookups `json:"lookups,omitempty"`

	// Capacity is what a search found.
	// +optional
	Capacity *Capacity `json:"capacity,omitempty"`

	// Caveats are what to know before these figures are believed, the gravest first.
	// +optional
	// +listType=atomic
	Caveats []Caveat `json:"caveats,omitempty"`
}

// Lookups is what the applications behind stub clients felt.
type Lookups struct {
	LookupFigures `json:",inline"`

	// Clients has the same for each client of a mix.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=8
	Clients []ClientLookups `json:"clients,omitempty"`
}

// ClientLookups is one client's part in a mix.
type ClientLookups struct {
	// Profile is as in the spec.
	Profile ClientProfile `json:"profile"`

	LookupFigures `json:",inline"`
}

// LookupFigures sums up lookups.
type LookupFigures struct {
	// Started is found plus notFound plus failed.
	Started int64 `json:"started"`

	// Found got a record.
	Found int64 `json:"found"`

	// NotFound got a server's word that there is none.
	NotFound int64 `json:"notFound"`

	// Failed got neither.
	Failed int64 `json:"failed"`

	// Stalled took over a second, however they ended.
	Stalled int64 `json:"stalled"`

	// PacketsPerLookup is the queries that the mean lookup sent.
	PacketsPerLookup float64 `json:"packetsPerLookup"`

	// Latency is of all lookups, failed ones too, timed from when each was due.
	// +optional
	Latency *Latency `json:"latency,omitempty"`
}

// Capacity is the highest rate on the ramp that met the thresholds.
type Capacity struct {
	// QPS is zero if no rate did.
	QPS int64 `json:"qps"`

	// Bound is what kept it from being higher: Server, or else Ramp or Generator, in which case the
	// server can take at least this.
	Bound string `json:"bound"`

	// Replicas is how many spec.capacity.peakQPS takes at the same rate for each, with no headroom.
	// +optional
	Replicas int64 `json:"replicas,omitempty"`
}

// Caveat is a limit on what a result means.
type Caveat struct {
	// Reason is StoppedEarly, FellBehind, SocketDrops, NetworkError, SkippedLines, NeverFlattened,
	// SmallWorkingSet or ServerNotBusy.
	Reason string `json:"reason"`

	// Message says it in words.
	Message string `json:"message"`
}

// Latency is percentiles of the workers' merged histograms, rounded up by less than 2%.
type Latency struct {
	// P50 is the median.
	P50 Duration `json:"p50"`
	// P90 is the 90th percentile.
	P90 Duration `json:"p90"`
	// P99 is the 99th percentile.
	P99 Duration `json:"p99"`
	// Max is the slowest reply.
	Max Duration `json:"max"`
}
