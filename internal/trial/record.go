package trial

import (
	"fmt"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/format/packed"
	"github.com/spillway-dns/spillway/internal/recommend"
	"github.com/spillway-dns/spillway/loadgen"
)

// RecordKey is the record's key in its ConfigMap.
const RecordKey = "record.json.gz"

// recordVersion changes only when a reader of the old version would misread the new. Optional fields are added within it.
const recordVersion = 1

// Stage is how far a trial has come. The diagram is in docs/architecture.md.
type Stage string

// The stages, in order.
const (
	// Pending waits for what the test refers to, and for its turn on the pool.
	Pending Stage = "Pending"
	// Starting has the pool to itself, and waits for any copy of it and for every worker.
	Starting Stage = "Starting"
	// WarmingUp has chosen the start, and waits for the warm-up before it to end.
	WarmingUp Stage = "WarmingUp"
	// Running has chosen the start, and waits for the workers to finish.
	Running Stage = "Running"
	// Collecting could not read the results at the first try.
	Collecting Stage = "Collecting"
	// Ended has an outcome.
	Ended Stage = "Ended"
)

// Record is all that a trial remembers. It is saved before each action that rests on it, so that a
// restart neither repeats nor loses a trial.
type Record struct {
	Version int   `json:"version"`
	Stage   Stage `json:"stage,omitempty"`

	// Blocked is when a Pending trial began to wait for something other than its turn.
	Blocked *time.Time `json:"blocked,omitempty"`
	// Launched is when it began Starting, with the pool in Claim.
	Launched *time.Time `json:"launched,omitempty"`
	Claim

	// Start is when the ramp begins. It is saved before any worker is told.
	Start *time.Time `json:"start,omitempty"`
	// Collecting is when the results were first asked for, if that failed.
	Collecting *time.Time `json:"collecting,omitempty"`
	// Baseline is kept only while a pool is being measured.
	Baseline *recommend.Baseline `json:"baseline,omitempty"`
	// IncludesWarmUp means that the baseline is from before a warm-up, so the counts since then include it.
	IncludesWarmUp bool `json:"cold,omitempty"`
	// Sidecars means that the workers' pods have other containers, which may run on.
	Sidecars bool `json:"sidecars,omitempty"`

	// Outcome is set when the trial ends, and Result with it if there is one.
	Outcome *Outcome        `json:"outcome,omitempty"`
	Result  *loadgen.Result `json:"result,omitempty"`
}

// Claim identifies the pool that a trial speaks for, as it was when the trial took it. It is zero for a
// test of no pool. A record that has no stage has only the generation.
type Claim struct {
	PoolGeneration int64  `json:"poolGeneration,omitempty"`
	PoolUID        string `json:"poolUID,omitempty"`
	// PoolSpec is the hash of its spec at any scale, and PoolValues the values in force.
	PoolSpec   string                `json:"poolSpec,omitempty"`
	PoolValues *v1alpha1.TunedValues `json:"poolValues,omitempty"`
}

// NewRecord is that of a trial that has yet to begin.
func NewRecord() Record { return Record{Version: recordVersion, Stage: Pending} }

// Encode returns what is stored under RecordKey.
func (r Record) Encode() ([]byte, error) {
	r.Version = recordVersion
	return packed.Pack(r)
}

// DecodeRecord reads what Encode wrote, in this release or an earlier one.
func DecodeRecord(data []byte) (Record, error) {
	r, err := packed.Unpack[Record](data)
	if err != nil {
		return r, err
	}
	if r.Stage == "" {
		r.Stage = r.impliedStage()
	}
	return r, r.Check()
}

// impliedStage is the stage of a record that names none.
func (r Record) impliedStage() Stage {
	switch {
	case r.Outcome != nil:
		return Ended
	case r.Collecting != nil:
		return Collecting
	case r.Start != nil && r.IncludesWarmUp:
		return WarmingUp
	case r.Start != nil:
		return Running
	case r.Launched != nil:
		return Starting
	}
	return Pending
}

// Check refuses a version that is not known, and a stage that lacks what it rests on.
func (r Record) Check() error {
	if r.Version != recordVersion {
		return fmt.Errorf("it has version %d, and only version %d can be read", r.Version, recordVersion)
	}
	var whole bool
	switch r.Stage {
	case "", Pending:
		whole = true
	case Starting:
		whole = r.Launched != nil
	case WarmingUp, Running:
		whole = r.Start != nil
	case Collecting:
		whole = r.Collecting != nil
	case Ended:
		whole = r.Outcome != nil
	default:
		return fmt.Errorf("its stage %q is not known", r.Stage)
	}
	if !whole {
		return fmt.Errorf("it lacks what the stage %s needs", r.Stage)
	}
	return nil
}
