package v1alpha1

import (
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// ResolverPool is a fleet of caching DNS resolvers that coalesce identical queries.
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:subresource:scale:specpath=.spec.replicas,statuspath=.status.replicas,selectorpath=.status.selector
// +kubebuilder:resource:shortName=pool;pools,categories=spillway
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Replicas",type=integer,JSONPath=`.status.readyReplicas`
// +kubebuilder:printcolumn:name="Address",type=string,JSONPath=`.status.address`
// +kubebuilder:printcolumn:name="Tuning",type=string,JSONPath=`.spec.tuning.mode`
// +kubebuilder:printcolumn:name="Max-Clients",type=integer,JSONPath=`.status.effective.maxClientsPerQuery`
// +kubebuilder:printcolumn:name="Recommended",type=integer,JSONPath=`.status.recommendation.maxClientsPerQuery`
// +kubebuilder:printcolumn:name="Change",type=string,JSONPath=`.status.history[0].state`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
// +kubebuilder:printcolumn:name="Message",type=string,priority=1,JSONPath=`.status.conditions[?(@.type=="Ready")].message`
type ResolverPool struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitzero"`

	// Spec is the pool that is wanted. The operator never writes it.
	Spec ResolverPoolSpec `json:"spec"`

	// Status is what the pool runs with, and what is recommended for it.
	// +optional
	// +kubebuilder:default={"observedGeneration":-1}
	Status ResolverPoolStatus `json:"status,omitzero"`
}

// ResolverPoolList is a list of pools.
// +kubebuilder:object:root=true
type ResolverPoolList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitzero"`
	Items           []ResolverPool `json:"items"`
}

// ResolverPoolSpec describes a pool.
type ResolverPoolSpec struct {
	// Replicas is the number of resolver pods. If omitted, the Deployment starts with one and its
	// size is left to an autoscaler. An autoscaler aimed at the pool itself needs it set.
	// +optional
	// +kubebuilder:validation:Minimum=0
	Replicas *int32 `json:"replicas,omitempty"`

	// Upstreams says where to forward. The longest zone that holds a name wins; a name in none is
	// refused. There is no default upstream.
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=64
	// +kubebuilder:validation:XValidation:rule="self.all(a, self.exists_one(b, b.zone.lowerAscii() in [a.zone.lowerAscii(), a.zone.lowerAscii() + '.'] || b.zone.lowerAscii() + '.' == a.zone.lowerAscii()))",message="a zone is listed twice"
	Upstreams []Upstream `json:"upstreams"`

	// Limits bounds the work in progress in each pod.
	// +optional
	// +kubebuilder:default={clientsPerQuery: 10, maxClientsPerQuery: 100}
	Limits Limits `json:"limits,omitzero"`

	// Cache configures each pod's cache.
	// +optional
	// +kubebuilder:default={}
	Cache Cache `json:"cache,omitzero"`

	// TTLs sets the TTL with which a zone's positive answers are cached and served. The longest zone wins.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=64
	// +kubebuilder:validation:XValidation:rule="self.all(a, self.exists_one(b, b.zone.lowerAscii() in [a.zone.lowerAscii(), a.zone.lowerAscii() + '.'] || b.zone.lowerAscii() + '.' == a.zone.lowerAscii()))",message="a zone is listed twice"
	TTLs []ZoneTTL `json:"ttls,omitempty"`

	// AllowFrom lists the clients that are served. If omitted, those are loopback and the private,
	// shared (100.64.0.0/10) and unique-local ranges.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=64
	AllowFrom []CIDR `json:"allowFrom,omitempty"`

	// Tuning says what LoadTests of this pool may recommend, and whether that is applied.
	// +optional
	// +kubebuilder:default={}
	Tuning Tuning `json:"tuning,omitzero"`

	// Service is how the pool is reached.
	// +optional
	Service Service `json:"service,omitzero"`

	// Pod customises the resolver pods. Simulated upstreams take its node selector, tolerations and pull secrets.
	// +optional
	Pod Pod `json:"pod,omitzero"`
}

// Upstream is the servers of one zone.
// +kubebuilder:validation:XValidation:rule="[has(self.addresses), has(self.service), has(self.simulated)].exists_one(x, x)",message="set exactly one of addresses, service and simulated"
type Upstream struct {
	// Zone holds the names that are forwarded here.
	// +optional
	// +kubebuilder:default="."
	Zone Zone `json:"zone,omitempty"`

	// Addresses are tried fastest first, with failover on silence, SERVFAIL and REFUSED.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=8
	Addresses []Address `json:"addresses,omitempty"`

	// Service forwards to a Service's cluster IP.
	// +optional
	Service *ServiceReference `json:"service,omitempty"`

	// Simulated runs a pod that answers every name in the zone, so that a test sends nothing to anyone else.
	// +optional
	Simulated *SimulatedUpstream `json:"simulated,omitempty"`
}

// SimulatedUpstream is how a simulated upstream behaves.
// +kubebuilder:validation:XValidation:rule="duration(self.jitter) <= duration(self.latency)",message="must not be above latency",fieldPath=".jitter"
type SimulatedUpstream struct {
	// Latency is how long each reply is held back.
	// +optional
	// +kubebuilder:default="20ms"
	Latency Duration `json:"latency,omitempty"`

	// Jitter varies the latency evenly by up to this much either way.
	// +optional
	// +kubebuilder:default="0s"
	Jitter Duration `json:"jitter,omitempty"`

	// Loss is the share of queries that get no reply.
	// +optional
	// +kubebuilder:default="0%"
	Loss Percent `json:"loss,omitempty"`

	// TTL is the TTL of its answers.
	// +optional
	// +kubebuilder:default="30s"
	TTL TTL `json:"ttl,omitempty"`

	// Empty answers NXDOMAIN for every name below the zone, as a search domain mostly does.
	// +optional
	Empty bool `json:"empty,omitempty"`
}

// Limits bounds the work in progress in one pod.
// +kubebuilder:validation:XValidation:rule="self.maxClientsPerQuery == 0 || self.clientsPerQuery <= self.maxClientsPerQuery",message="must not be above maxClientsPerQuery",fieldPath=".clientsPerQuery"
type Limits struct {
	// ClientsPerQuery is how many clients may wait on one fetch at first. Zero turns spilling off.
	// +optional
	// +kubebuilder:default=10
	// +kubebuilder:validation:Minimum=0
	ClientsPerQuery *int32 `json:"clientsPerQuery,omitempty"`

	// MaxClientsPerQuery is how far that limit may climb, by five for each fetch that spills.
	// Zero means no ceiling.
	// +optional
	// +kubebuilder:default=100
	// +kubebuilder:validation:Minimum=0
	MaxClientsPerQuery *int32 `json:"maxClientsPerQuery,omitempty"`

	// RecursiveClients bounds all waiting clients together. One domain gets nine tenths of what the
	// others leave. The pod's memory limit grows with it.
	// +optional
	// +kubebuilder:default=10000
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=1000000
	RecursiveClients int32 `json:"recursiveClients,omitempty"`

	// FetchesPerZone bounds the fetches in flight for one domain: an upstream's zone, or a name's
	// last two labels if those are longer.
	// +optional
	// +kubebuilder:default=5000
	// +kubebuilder:validation:Minimum=1
	FetchesPerZone int32 `json:"fetchesPerZone,omitempty"`

	// TCPClients bounds the open TCP connections. The pod's memory limit grows with it.
	// +optional
	// +kubebuilder:default=1000
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=100000
	TCPClients int32 `json:"tcpClients,omitempty"`

	// Overflow is what a UDP client gets when it may not wait: nothing (Drop), SERVFAIL (ServFail),
	// or an expired answer if there is one and otherwise nothing (Stale).
	// +optional
	// +kubebuilder:default=Drop
	Overflow Overflow `json:"overflow,omitempty"`
}

// Overflow is what becomes of a query that may not wait.
// +kubebuilder:validation:Enum=Drop;ServFail;Stale
type Overflow string

// The overflow policies.
const (
	OverflowDrop     Overflow = "Drop"
	OverflowServFail Overflow = "ServFail"
	OverflowStale    Overflow = "Stale"
)

// Cache configures one pod's cache.
type Cache struct {
	// Memory bounds the cache. The pod's memory limit follows from it, so a change replaces the pods.
	// +optional
	// +kubebuilder:default="128Mi"
	// +kubebuilder:validation:XValidation:rule="type(self) == int ? self >= 1048576 && self <= 1099511627776 : isQuantity(self) && !quantity(self).isLessThan(quantity('1Mi')) && !quantity(self).isGreaterThan(quantity('1Ti'))",message="must be a quantity from 1Mi to 1Ti"
	Memory *resource.Quantity `json:"memory,omitempty"`

	// Prefetch refreshes an answer with a TTL from 9s when it is asked for in its last 2s.
	// +optional
	// +kubebuilder:default=true
	Prefetch *bool `json:"prefetch,omitempty"`

	// ServeStale is how long past its TTL an answer may stand in for a failed or slow fetch. 0s turns that off.
	// +optional
	// +kubebuilder:default="0s"
	ServeStale Duration `json:"serveStale,omitempty"`
}

// ZoneTTL is the TTL of a zone's positive answers.
type ZoneTTL struct {
	// Zone holds the names that get this TTL.
	Zone Zone `json:"zone"`

	// TTL replaces the upstream's, unless that is zero. It never outlasts a signature.
	// +kubebuilder:validation:XValidation:rule="self.matches('[1-9]')",message="must be at least 1s"
	TTL TTL `json:"ttl"`
}

// ResolverPoolStatus is the state of a pool.
type ResolverPoolStatus struct {
	// ObservedGeneration is the generation that this status describes.
	// +optional
	ObservedGeneration int64 `json:"observedGeneration,omitempty"`

	// Conditions are Ready, and Reconciling or Stalled; for tuning, also Recommended, Promoted and Committed.
	// +optional
	// +listType=map
	// +listMapKey=type
	Conditions []metav1.Condition `json:"conditions,omitempty"`

	// Service names the pool's Service. It is the pool's own name wherever a Service may have that.
	// +optional
	Service string `json:"service,omitempty"`

	// Address is the cluster IP on whose port 53 the pool answers.
	// +optional
	Address string `json:"address,omitempty"`

	// Replicas is the number of resolver pods.
	// +optional
	Replicas int32 `json:"replicas,omitempty"`

	// Selector matches those pods, for an autoscaler.
	// +optional
	Selector string `json:"selector,omitempty"`

	// ReadyReplicas is the number of resolver pods that are ready.
	// +optional
	ReadyReplicas int32 `json:"readyReplicas,omitempty"`

	// Effective is what the pods run with. It changes once all of them report the new values.
	// +optional
	Effective *TunedValues `json:"effective,omitempty"`

	// Recommendation comes from the latest sound LoadTest of this pool, or from its live traffic.
	// +optional
	Recommendation *Recommendation `json:"recommendation,omitempty"`

	// LastTestTime is the end of the last test whose recommendation the pool has taken in.
	// +optional
	LastTestTime *metav1.Time `json:"lastTestTime,omitempty"`

	// History is the last promotions, the newest first.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=10
	History []Change `json:"history,omitempty"`

	// Loads is the last measurements of the tuned zones, the oldest first.
	// +optional
	// +listType=atomic
	Loads []MeasuredLoad `json:"loads,omitempty"`

	// Git is what was last committed.
	// +optional
	Git *GitStatus `json:"git,omitempty"`
}
