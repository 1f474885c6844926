package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// LoadTest sends a ramp of DNS queries from a Job and measures the replies. It runs once for each
// change to its spec, and on its schedule.
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:shortName=lt,categories=spillway
// +kubebuilder:printcolumn:name="Phase",type=string,JSONPath=`.status.phase`
// +kubebuilder:printcolumn:name="Throughput",type=integer,JSONPath=`.status.result.maxThroughputQPS`
// +kubebuilder:printcolumn:name="Loss",type=string,JSONPath=`.status.result.loss`
// +kubebuilder:printcolumn:name="P99",type=string,JSONPath=`.status.result.latency.p99`
// +kubebuilder:printcolumn:name="Verdict",type=string,JSONPath=`.status.verdict`
// +kubebuilder:printcolumn:name="Tuned-Loss",type=string,JSONPath=`.status.verification.loss`
// +kubebuilder:printcolumn:name="Tuned-Verdict",type=string,JSONPath=`.status.verification.verdict`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
// +kubebuilder:printcolumn:name="Message",type=string,priority=1,JSONPath=`.status.conditions[?(@.type=="Ready")].message`
type LoadTest struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitzero"`

	// Spec is the test to run. Any change stops a run that is under way and starts a new one.
	Spec LoadTestSpec `json:"spec"`

	// Status is the progress and result of the latest run.
	// +optional
	// +kubebuilder:default={"observedGeneration":-1}
	Status LoadTestStatus `json:"status,omitzero"`
}

// LoadTestList is a list of tests.
// +kubebuilder:object:root=true
type LoadTestList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitzero"`
	Items           []LoadTest `json:"items"`
}

// LoadTestSpec describes a test.
// +kubebuilder:validation:XValidation:rule="!has(self.queries.fromPool) || has(self.target.pool)",message="needs target.pool",fieldPath=".queries.fromPool"
// +kubebuilder:validation:XValidation:rule="!has(self.target.pool) || self.transport.protocol in ['UDP', 'TCP']",message="a pool serves UDP and TCP only",fieldPath=".transport.protocol"
// +kubebuilder:validation:XValidation:rule="!has(self.capacity) || has(self.thresholds) && (has(self.thresholds.maxLoss) || has(self.thresholds.maxP99) || has(self.thresholds.lookups))",message="needs thresholds.maxLoss, maxP99 or lookups to search by",fieldPath=".capacity"
// +kubebuilder:validation:XValidation:rule="!has(self.capacity) || duration(self.traffic.ramp) >= duration('5s')",message="needs a traffic.ramp of at least 5s",fieldPath=".capacity"
// +kubebuilder:validation:XValidation:rule="self.transport.protocol == 'UDP' || !has(self.client.mix) && (!has(self.client.profile) || self.client.profile == 'resperf')",message="stub clients begin with UDP; the option use-vc makes them use TCP",fieldPath=".transport.protocol"
// +kubebuilder:validation:XValidation:rule="!has(self.thresholds) || !has(self.thresholds.lookups) || has(self.client.mix) || has(self.client.profile) && self.client.profile != 'resperf'",message="needs a stub client, such as client.profile glibc",fieldPath=".thresholds.lookups"
type LoadTestSpec struct {
	// Target is where the queries go.
	Target Target `json:"target"`

	// Workers is the number of pods that share the traffic. They start together.
	// +optional
	// +kubebuilder:default=1
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=256
	Workers int32 `json:"workers,omitempty"`

	// Traffic is the schedule, in total over all workers.
	Traffic Traffic `json:"traffic"`

	// Queries is what to ask.
	Queries Queries `json:"queries"`

	// Transport is how the queries travel.
	// +optional
	// +kubebuilder:default={}
	Transport Transport `json:"transport,omitzero"`

	// Client is how the simulated clients behave.
	// +optional
	// +kubebuilder:default={}
	Client Client `json:"client,omitzero"`

	// Thresholds decide the verdict. Without any, a test judges nothing, and says so: it passes if a query
	// is answered without an error.
	// +optional
	Thresholds Thresholds `json:"thresholds,omitzero"`

	// Capacity makes the test a search for the highest rate on the ramp that meets the thresholds.
	// It passes if there is one, and does not tune.
	// +optional
	Capacity *CapacitySearch `json:"capacity,omitempty"`

	// Seed decides all that is random. The same seed asks the same questions at the same times.
	// +optional
	Seed int64 `json:"seed,omitempty"`

	// Schedule repeats the test after its first run, in cron's five fields or as @daily or @every 6h.
	// It is in UTC unless it begins as in CRON_TZ=Europe/Oslo.
	// +optional
	// +kubebuilder:validation:MaxLength=128
	Schedule string `json:"schedule,omitempty"`

	// StartTimeout is how long the workers, or a copy of the pool, may take to start. A test that waits
	// this long for something else, such as a ConfigMap, is shown as Stalled and goes on waiting.
	// +optional
	// +kubebuilder:default="5m"
	// +kubebuilder:validation:XValidation:rule="duration(self) >= duration('1s') && duration(self) <= duration('1h')",message="must be from 1s to 1h"
	StartTimeout Duration `json:"startTimeout,omitempty"`

	// Pod customises the workers' pods.
	// +optional
	Pod Pod `json:"pod,omitzero"`

	// RunID has no meaning. Change it to run the test again.
	// +optional
	// +kubebuilder:validation:MaxLength=253
	RunID string `json:"runID,omitempty"`
}

// Target is the server under test. A pool, or a Service that selects pods in the test's own
// namespace, is always allowed; anything else must be on the operator's allow-list.
// +kubebuilder:validation:XValidation:rule="[has(self.pool), has(self.service), has(self.addresses)].exists_one(x, x)",message="set exactly one of pool, service and addresses"
// +kubebuilder:validation:XValidation:rule="!has(self.isolated) || !self.isolated || has(self.pool)",message="needs pool",fieldPath=".isolated"
// +kubebuilder:validation:XValidation:rule="!has(self.forwardsTo) || !has(self.pool)",message="needs service or addresses",fieldPath=".forwardsTo"
type Target struct {
	// Pool names a ResolverPool in the same namespace. Tests of one pool take turns.
	// +optional
	// +kubebuilder:validation:MaxLength=253
	// +kubebuilder:validation:Pattern=`^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$`
	Pool string `json:"pool,omitempty"`

	// Isolated tests a temporary copy of the pool, so that the pool itself takes no load and its cache stays as it is.
	// +optional
	Isolated bool `json:"isolated,omitempty"`

	// ForwardsTo names a pool behind a target that is not one. The test then recommends for that pool, from
	// its load at each TTL that has been measured. Such values cannot be verified.
	// +optional
	// +kubebuilder:validation:MaxLength=253
	// +kubebuilder:validation:Pattern=`^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$`
	ForwardsTo string `json:"forwardsTo,omitempty"`

	// Service is any DNS server behind a cluster IP.
	// +optional
	Service *ServiceReference `json:"service,omitempty"`

	// Addresses share the traffic evenly, or are the stub clients' server list. The port defaults to that of transport.protocol.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=16
	// +kubebuilder:validation:XValidation:rule="self.all(a, !a.startsWith('tcp://') && !a.startsWith('tls://'))",message="leave the scheme out, and set spec.transport.protocol"
	Addresses []Address `json:"addresses,omitempty"`
}

// Traffic is resperf's open-loop ramp: queries leave on time whether or not replies come.
// +kubebuilder:validation:XValidation:rule="duration(self.ramp) + duration(self.hold) >= duration('1s')",message="ramp and hold together must last at least 1s"
// +kubebuilder:validation:XValidation:rule="!has(self.interval) || (duration(self.ramp) + duration(self.hold)).getMilliseconds() <= 7200 * duration(self.interval).getMilliseconds()",message="gives more than 7200 intervals",fieldPath=".interval"
// +kubebuilder:validation:XValidation:rule="!has(self.warmUp) || !has(self.warmUp.qps) || self.warmUp.qps <= self.maxQPS",message="must not be above maxQPS",fieldPath=".warmUp.qps"
type Traffic struct {
	// MaxQPS is the peak rate, of queries or else of the stub clients' lookups.
	// +kubebuilder:validation:Minimum=1
	MaxQPS int32 `json:"maxQPS"`

	// Ramp is how long the rate takes to rise evenly from zero to the peak.
	// +optional
	// +kubebuilder:default="60s"
	Ramp Duration `json:"ramp,omitempty"`

	// Hold is how long the rate then stays at the peak.
	// +optional
	// +kubebuilder:default="0s"
	Hold Duration `json:"hold,omitempty"`

	// Timeout is how long after it was due a query counts as lost.
	// +optional
	// +kubebuilder:default="5s"
	// +kubebuilder:validation:XValidation:rule="duration(self) >= duration('1ms') && duration(self) <= duration('1m')",message="must be from 1ms to 1m"
	Timeout Duration `json:"timeout,omitempty"`

	// Arrivals spaces the queries evenly, as resperf does, or at random, as independent clients do.
	// +optional
	// +kubebuilder:default=Even
	Arrivals Arrivals `json:"arrivals,omitempty"`

	// WarmUp is sent just before the ramp, and is left out of the results.
	// +optional
	WarmUp *WarmUp `json:"warmUp,omitempty"`

	// MaxOutstanding stops sending when that many queries await replies. By default only timeouts bound them.
	// +optional
	// +kubebuilder:validation:Minimum=1
	MaxOutstanding int32 `json:"maxOutstanding,omitempty"`

	// MaxBacklog stops sending when that many queries are due and unsent. By default a worker catches up.
	// +optional
	// +kubebuilder:validation:Minimum=1
	MaxBacklog int32 `json:"maxBacklog,omitempty"`

	// Interval is the length of the full result's intervals. The default is 500ms, or more in a run of over an hour.
	// +optional
	// +kubebuilder:validation:XValidation:rule="duration(self) >= duration('10ms')",message="must be at least 10ms"
	Interval Duration `json:"interval,omitempty"`
}

// Arrivals is how queries are spaced.
// +kubebuilder:validation:Enum=Even;Poisson
type Arrivals string

// The spacings.
const (
	ArrivalsEven    Arrivals = "Even"
	ArrivalsPoisson Arrivals = "Poisson"
)

// WarmUp is steady traffic from the test's own queries. A file goes on from where it left off.
type WarmUp struct {
	// Duration is how long it lasts.
	// +kubebuilder:validation:XValidation:rule="duration(self) >= duration('1ms')",message="must be at least 1ms"
	Duration Duration `json:"duration"`

	// QPS is its rate. The default is a tenth of maxQPS.
	// +optional
	// +kubebuilder:validation:Minimum=1
	QPS int32 `json:"qps,omitempty"`
}

// CapacitySearch says what to make of the capacity that is found.
type CapacitySearch struct {
	// PeakQPS is the rate to be served. The result then says how many replicas that takes.
	// +optional
	// +kubebuilder:validation:Minimum=1
	PeakQPS int64 `json:"peakQPS,omitempty"`

	// Replicas is how many serve the target during the test. The default is a pool's ready pods, or else one.
	// +optional
	// +kubebuilder:validation:Minimum=1
	Replicas int32 `json:"replicas,omitempty"`
}

// Thresholds are what a test must meet to pass.
type Thresholds struct {
	// MaxLoss is the share of queries that may go unanswered.
	// +optional
	MaxLoss Percent `json:"maxLoss,omitempty"`

	// MaxFailed is the share of queries that may get an rcode other than NOERROR and NXDOMAIN.
	// If omitted, it is the same as maxLoss.
	// +optional
	MaxFailed Percent `json:"maxFailed,omitempty"`

	// MaxP99 bounds the 99th percentile of the answered queries' latency.
	// +optional
	MaxP99 Duration `json:"maxP99,omitempty"`

	// Lookups bounds what stub clients feel. The other thresholds then count their packets.
	// +optional
	Lookups *LookupThresholds `json:"lookups,omitempty"`
}

// LookupThresholds are what stub clients' lookups must meet.
// +kubebuilder:validation:MinProperties=1
type LookupThresholds struct {
	// MaxStalled is the share of lookups that may take over a second.
	// +optional
	MaxStalled Percent `json:"maxStalled,omitempty"`

	// MaxFailed is the share that may end with neither a record nor word that there is none.
	// +optional
	MaxFailed Percent `json:"maxFailed,omitempty"`

	// MaxP99 bounds the 99th percentile of their latency.
	// +optional
	MaxP99 Duration `json:"maxP99,omitempty"`

	// MaxPackets bounds the queries that the mean lookup sends.
	// +optional
	// +kubebuilder:validation:Minimum=1
	MaxPackets float64 `json:"maxPackets,omitempty"`
}
