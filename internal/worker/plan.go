// Package worker is the load generator inside a LoadTest's pod, and the files and the log record
// through which the operator talks to it. A worker holds no API token.
package worker

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/netip"
	"time"

	"github.com/spillway-dns/spillway/loadgen"
)

// The files in a worker's folder.
const (
	// PlanFile holds a Plan.
	PlanFile = "plan.json"
	// QueriesFile holds the dnsperf query file of a plan that is not synthetic.
	QueriesFile = "queries"
	// StartFile is empty until all workers run. It then holds the time at which they start, in RFC 3339.
	StartFile = "start"
)

const planVersion = 1

// Plan is what all the workers of a run are told.
type Plan struct {
	Targets   []netip.AddrPort `json:"targets"`
	Workers   int              `json:"workers"`
	MaxQPS    float64          `json:"maxQPS"`
	Ramp      time.Duration    `json:"rampNanoseconds"`
	Hold      time.Duration    `json:"holdNanoseconds"`
	Timeout   time.Duration    `json:"timeoutNanoseconds"`
	Seed      uint64           `json:"seed"`
	Synthetic *Synthetic       `json:"synthetic,omitempty"`
}

// Synthetic is the stored form of loadgen.Synthetic.
type Synthetic struct {
	Zone  string  `json:"zone"`
	Names int     `json:"names"`
	Zipf  float64 `json:"zipf"`
}

type versionedPlan struct {
	Version int `json:"version"`
	Plan
}

// Encode returns the contents of PlanFile.
func (p Plan) Encode() ([]byte, error) {
	return json.MarshalIndent(versionedPlan{planVersion, p}, "", "  ")
}

func decodePlan(data []byte) (Plan, error) {
	var stored versionedPlan
	if err := json.Unmarshal(data, &stored); err != nil {
		return Plan{}, fmt.Errorf("read the plan: %w", err)
	}
	if stored.Version != planVersion {
		return Plan{}, fmt.Errorf("the plan has version %d, and only version %d can be read", stored.Version, planVersion)
	}
	return stored.Plan, nil
}

// Duration is how long queries are sent for.
func (p Plan) Duration() time.Duration { return p.Ramp + p.Hold }

// Open returns the plan of worker zero. queries is the query file, if the plan is not synthetic;
// warn hears of its bad lines.
func (p Plan) Open(queries []byte, warn func(error)) (plan loadgen.Plan, err error) {
	plan = loadgen.Plan{
		Targets: p.Targets, Workers: p.Workers, Timeout: p.Timeout, Seed: p.Seed,
		Ramp: loadgen.Ramp{MaxQPS: p.MaxQPS, Rise: p.Ramp, Hold: p.Hold},
	}
	if s := p.Synthetic; s != nil {
		plan.Queries = loadgen.Synthetic{Zone: s.Zone, Names: s.Names, Zipf: s.Zipf}
	} else if plan.Queries, err = loadgen.ReadList(bytes.NewReader(queries), warn); err != nil {
		return loadgen.Plan{}, err
	}
	return plan, nil
}
