package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// LoadTest sends a ramp of DNS queries from a Job and measures the replies. It runs once for each
// change to its spec.
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:shortName=lt,categories=spillway
// +kubebuilder:printcolumn:name="Phase",type=string,JSONPath=`.status.phase`
// +kubebuilder:printcolumn:name="Throughput",type=integer,JSONPath=`.status.result.maxThroughputQPS`
// +kubebuilder:printcolumn:name="Loss",type=string,JSONPath=`.status.result.loss`
// +kubebuilder:printcolumn:name="P99",type=string,JSONPath=`.status.result.latency.p99`
// +kubebuilder:printcolumn:name="Verdict",type=string,JSONPath=`.status.verdict`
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

	// Client is how the simulated clients behave.
	// +optional
	// +kubebuilder:default={}
	Client Client `json:"client,omitzero"`

	// Thresholds decide the verdict. Without any, a test passes if a query is answered without an error.
	// +optional
	Thresholds Thresholds `json:"thresholds,omitzero"`

	// Seed picks the sequence of synthetic names. The same seed asks the same questions.
	// +optional
	Seed int64 `json:"seed,omitempty"`

	// RunID has no meaning. Change it to run the test again.
	// +optional
	// +kubebuilder:validation:MaxLength=253
	RunID string `json:"runID,omitempty"`
}

// Target is the server under test. A pool, or a Service that selects pods in the test's own
// namespace, is always allowed; anything else must be on the operator's allow-list.
// +kubebuilder:validation:XValidation:rule="[has(self.pool), has(self.service), has(self.addresses)].exists_one(x, x)",message="set exactly one of pool, service and addresses"
type Target struct {
	// Pool names a ResolverPool in the same namespace. Only a test of a pool can tune it.
	// +optional
	// +kubebuilder:validation:MaxLength=253
	// +kubebuilder:validation:Pattern=`^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$`
	Pool string `json:"pool,omitempty"`

	// Service is any DNS server behind a cluster IP.
	// +optional
	Service *ServiceReference `json:"service,omitempty"`

	// Addresses share the traffic evenly, over UDP.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=16
	// +kubebuilder:validation:XValidation:rule="self.all(a, !a.startsWith('tcp://') && !a.startsWith('tls://'))",message="a test sends over UDP only"
	Addresses []Address `json:"addresses,omitempty"`
}

// Traffic is resperf's open-loop ramp: queries leave on time whether or not replies come.
// +kubebuilder:validation:XValidation:rule="duration(self.ramp) + duration(self.hold) >= duration('1s')",message="ramp and hold together must last at least 1s"
type Traffic struct {
	// MaxQPS is the peak rate.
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
}

// Queries is the source of a test's questions.
// +kubebuilder:validation:XValidation:rule="[has(self.synthetic), has(self.inline), has(self.configMap)].exists_one(x, x)",message="set exactly one of synthetic, inline and configMap"
type Queries struct {
	// Synthetic makes names up.
	// +optional
	Synthetic *SyntheticQueries `json:"synthetic,omitempty"`

	// Inline is a dnsperf query file: a name and a type on each line. It is repeated as needed.
	// +optional
	// +kubebuilder:validation:MinLength=1
	// +kubebuilder:validation:MaxLength=131072
	Inline string `json:"inline,omitempty"`

	// ConfigMap holds a dnsperf query file, in the same namespace.
	// +optional
	ConfigMap *ConfigMapReference `json:"configMap,omitempty"`
}

// SyntheticQueries asks for the addresses of n1, n2 and so on in a zone.
type SyntheticQueries struct {
	// Zone holds the names.
	// +kubebuilder:validation:XValidation:rule="self.size() <= 240",message="must be at most 240 characters, to leave room for the names"
	Zone Zone `json:"zone"`

	// Names is how many different names there are.
	// +optional
	// +kubebuilder:default=1000
	// +kubebuilder:validation:Minimum=1
	Names int32 `json:"names,omitempty"`

	// Zipf is the skew, in quotes: the kth name is asked in proportion to 1/k^zipf. "0" asks all equally.
	// +optional
	// +kubebuilder:default="1.0"
	// +kubebuilder:validation:MaxLength=16
	// +kubebuilder:validation:XValidation:rule="self.matches('^[0-9]([.][0-9]+)?$')",message="must be a number from 0 to below 10, such as 1.0"
	Zipf string `json:"zipf,omitempty"`
}

// ConfigMapReference names a file in a ConfigMap.
type ConfigMapReference struct {
	// Name is the ConfigMap's name.
	// +kubebuilder:validation:MaxLength=253
	// +kubebuilder:validation:Pattern=`^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$`
	Name string `json:"name"`

	// Key may be omitted if the ConfigMap has only one.
	// +optional
	// +kubebuilder:validation:MaxLength=253
	// +kubebuilder:validation:Pattern=`^[-._a-zA-Z0-9]+$`
	Key string `json:"key,omitempty"`
}

// Client is how the simulated clients behave.
type Client struct {
	// Profile resperf sends each query once and never retries.
	// +optional
	// +kubebuilder:default=resperf
	Profile ClientProfile `json:"profile,omitempty"`
}

// ClientProfile names a kind of client.
// +kubebuilder:validation:Enum=resperf
type ClientProfile string

// ClientResperf sends each query once.
const ClientResperf ClientProfile = "resperf"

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
}
