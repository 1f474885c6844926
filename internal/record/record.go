// Package record is the stored form of a run on a cluster: its progress, and then its full result.
package record

import (
	"fmt"
	"time"

	"github.com/spillway-dns/spillway/internal/decide"
	"github.com/spillway-dns/spillway/internal/format/packed"
	"github.com/spillway-dns/spillway/loadgen"
)

// Key is the record's key in its ConfigMap.
const Key = "record.json.gz"

const version = 1

// Record is one trial of a run: the test itself, or an attempt to verify its recommendation.
type Record struct {
	Version int `json:"version"`
	// Launched is when the trial began to start, and PoolGeneration the generation of its pool then.
	Launched       *time.Time `json:"launched,omitempty"`
	PoolGeneration int64      `json:"poolGeneration,omitempty"`
	// Start is when the ramp begins. It is set before any worker is released.
	Start *time.Time `json:"start,omitempty"`
	// Collecting is when the results were first asked for, if that failed.
	Collecting *time.Time `json:"collecting,omitempty"`
	// Baseline is kept only while a pool is being tested. Cold means that it is from before a warm-up.
	Baseline *decide.Baseline `json:"baseline,omitempty"`
	Cold     bool             `json:"cold,omitempty"`
	// Sidecars means that the workers' pods have other containers, which may run on.
	Sidecars bool `json:"sidecars,omitempty"`
	// Outcome is set when the run ends, and Result with it if there is one.
	Outcome *decide.Outcome `json:"outcome,omitempty"`
	Result  *loadgen.Result `json:"result,omitempty"`
}

// Encode returns what is stored under Key.
func (r Record) Encode() ([]byte, error) {
	r.Version = version
	return packed.Pack(r)
}

// Decode reads what Encode wrote.
func Decode(data []byte) (Record, error) {
	r, err := packed.Unpack[Record](data)
	if err != nil {
		return r, err
	}
	return r, r.Check()
}

// Check refuses a version that is not known.
func (r Record) Check() error {
	if r.Version != version {
		return fmt.Errorf("it has version %d, and only version %d can be read", r.Version, version)
	}
	return nil
}
