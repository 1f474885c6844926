package v1alpha1

// Tuning is the bounds and aims of recommendations.
// +kubebuilder:validation:XValidation:rule="!has(self.verifications) || self.verifications > 0 || self.mode != 'Apply' && !has(self.git)",message="must be at least 1, since only verified values are applied or committed",fieldPath=".verifications"
type Tuning struct {
	// Mode is Disabled, Recommend (show values in the status) or Apply (also have the pods take
	// up those that are verified, without a restart). Editing a tuned field in the spec takes that field back.
	// +optional
	// +kubebuilder:default=Recommend
	Mode TuningMode `json:"mode,omitempty"`

	// Clients governs clientsPerQuery and maxClientsPerQuery.
	// +optional
	// +kubebuilder:default={}
	Clients ClientsTuning `json:"clients,omitzero"`

	// TTLs lists the zones whose TTL may be tuned.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=64
	// +kubebuilder:validation:XValidation:rule="self.all(a, self.exists_one(b, b.zone.lowerAscii() in [a.zone.lowerAscii(), a.zone.lowerAscii() + '.'] || b.zone.lowerAscii() + '.' == a.zone.lowerAscii()))",message="a zone is listed twice"
	TTLs []TTLTuning `json:"ttls,omitempty"`

	// Verifications is how many times a test may be run again, on a copy of the pool, to verify and
	// refine its recommendation.
	// +optional
	// +kubebuilder:default=3
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=5
	Verifications *int32 `json:"verifications,omitempty"`

	// MinChange is the least by which a value that meets its target is changed.
	// +optional
	// +kubebuilder:default="20%"
	MinChange Percent `json:"minChange,omitempty"`

	// CoolDown is the least time between two promotions, and after a rollback.
	// +optional
	// +kubebuilder:default="10m"
	CoolDown Duration `json:"coolDown,omitempty"`

	// Watch is how long after a promotion the previous values come back if the live pool gets worse.
	// It counts only time in which every pod could be read and no test loaded the pool, and it goes on until
	// the pool has had 100 live queries. With 0s, a change is kept unwatched.
	// +optional
	// +kubebuilder:default="5m"
	Watch Duration `json:"watch,omitempty"`

	// Live also recommends from the pool's own traffic; {} turns it on. Such values are not verified.
	// +optional
	Live *LiveTuning `json:"live,omitempty"`

	// Git commits verified values to a branch: in Apply mode, once they have been watched and kept.
	// +optional
	Git *Git `json:"git,omitempty"`
}

// TuningMode is what is done with a test's evidence.
// +kubebuilder:validation:Enum=Disabled;Recommend;Apply
type TuningMode string

// The tuning modes.
const (
	TuningDisabled  TuningMode = "Disabled"
	TuningRecommend TuningMode = "Recommend"
	TuningApply     TuningMode = "Apply"
)

// ClientsTuning governs the clients-per-query limits.
type ClientsTuning struct {
	// MaxSpill is the share of all queries that may spill at the test's peak rate.
	// +optional
	// +kubebuilder:default="0.01%"
	MaxSpill Percent `json:"maxSpill,omitempty"`

	// Ceiling is the highest limit that may be recommended.
	// +optional
	// +kubebuilder:default=2000
	// +kubebuilder:validation:Minimum=1
	Ceiling int32 `json:"ceiling,omitempty"`
}

// TTLTuning asks for the shortest TTL that keeps a zone's upstream load within a budget.
// +kubebuilder:validation:XValidation:rule="duration(self.min) <= duration(self.max)",message="must not be above max",fieldPath=".min"
type TTLTuning struct {
	// Zone holds the names whose TTL is tuned, apart from those in a longer zone with a TTL of its own.
	Zone Zone `json:"zone"`

	// Min is the shortest TTL allowed.
	// +optional
	// +kubebuilder:default="1s"
	// +kubebuilder:validation:XValidation:rule="self.matches('[1-9]')",message="must be at least 1s"
	Min TTL `json:"min,omitempty"`

	// Max is the longest TTL allowed: how stale you can bear an answer to be.
	Max TTL `json:"max"`

	// UpstreamBudgetQPS is the most fetches a second that all replicas together should make for the zone.
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:ExclusiveMinimum=true
	UpstreamBudgetQPS float64 `json:"upstreamBudgetQPS"`
}

// LiveTuning recommends from a pool's own traffic.
type LiveTuning struct {
	// Window is how much traffic each recommendation rests on.
	// +optional
	// +kubebuilder:default="10m"
	// +kubebuilder:validation:XValidation:rule="duration(self) >= duration('5s')",message="must be at least 5s"
	Window Duration `json:"window,omitempty"`
}

// Git is where verified values are committed.
type Git struct {
	// Repository is an https:// or ssh:// URL, or user@host:path. Its host must be on the operator's allow-list.
	// +kubebuilder:validation:MinLength=1
	// +kubebuilder:validation:MaxLength=1024
	// +kubebuilder:validation:XValidation:rule="!self.matches('^(?i)https?://[^/]*@|^[^/]*//[^/@]*:[^/@]*@')",message="must hold no credentials; put them in a Secret"
	Repository string `json:"repository"`

	// Branch gets the commits. It is never force-pushed.
	// +kubebuilder:validation:MinLength=1
	// +kubebuilder:validation:MaxLength=255
	Branch string `json:"branch"`

	// Base is where branch starts if it does not exist. The default is the repository's default branch.
	// +optional
	// +kubebuilder:validation:MaxLength=255
	Base string `json:"base,omitempty"`

	// Path is the file with this pool's manifest or Helm values, from the repository's root.
	// +kubebuilder:validation:MinLength=1
	// +kubebuilder:validation:MaxLength=1024
	// +kubebuilder:validation:XValidation:rule="!self.matches('^/|(^|/)[.][.](/|$)')",message="must be a relative path without .."
	Path string `json:"path"`

	// SecretRef names a Secret in this namespace. For HTTPS it holds username and password, or
	// bearerToken, and maybe ca.crt; for SSH, identity and known_hosts.
	// +optional
	SecretRef *LocalReference `json:"secretRef,omitempty"`
}

// LocalReference names an object in the same namespace.
type LocalReference struct {
	// Name is the object's name.
	// +kubebuilder:validation:MaxLength=253
	// +kubebuilder:validation:Pattern=`^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$`
	Name string `json:"name"`
}
