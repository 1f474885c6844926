// Package report presents results: as tables for a terminal, as one page that opens offline, and
// as a file that it can read again. It must not judge a run, recommend values or reach a cluster:
// it shows what it is given.
package report

import (
	"math"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/report/plotfile"
	"github.com/spillway-dns/spillway/internal/trial"
	"github.com/spillway-dns/spillway/loadgen"
)

const savedVersion = 1

// saved is the stored form of results.
type saved struct {
	Version int    `json:"version"`
	Tests   []Test `json:"tests"`
}

// Test is one run, or two to compare: before and after.
type Test struct {
	Name   string `json:"name"`
	Target string `json:"target,omitempty"`
	Runs   []Run  `json:"runs"`
	// Output is what resperf printed.
	Output string `json:"output,omitempty"`
}

// Run holds whatever its source had, which is at least one of these.
type Run struct {
	// Outcome is a LoadTest's.
	Outcome *trial.Outcome  `json:"outcome,omitempty"`
	Result  *loadgen.Result `json:"result,omitempty"`
	// Plot is a plot file's rows.
	Plot []plotfile.Row `json:"plot,omitempty"`
	// ThroughputQPS is resperf's maximum, which depends on its -L.
	ThroughputQPS *float64 `json:"throughputQPS,omitempty"`
}

// summary is nil for a plot file, and for a run that ended in an error.
func (r Run) summary() *v1alpha1.Result {
	switch {
	case r.Outcome != nil:
		return r.Outcome.Result
	case r.Result == nil:
		return nil
	}
	summary := trial.Summarize(*r.Result)
	if r.ThroughputQPS != nil {
		summary.MaxThroughputQPS = int64(math.Round(*r.ThroughputQPS))
	}
	return summary
}

func (r Run) rows() []plotfile.Row {
	if r.Result != nil {
		return plotfile.Rows(*r.Result)
	}
	return r.Plot
}

func (r Run) insight() trial.Insight {
	if r.Outcome == nil || r.Outcome.Insight == nil {
		return trial.Insight{}
	}
	return *r.Outcome.Insight
}

func (r Run) recommendation() *v1alpha1.Recommendation {
	if r.Outcome == nil {
		return nil
	}
	return r.Outcome.Recommendation
}

func (t Test) lastRun() Run { return t.Runs[len(t.Runs)-1] }

// label tells a test's runs apart. It is empty if there is only one.
func (t Test) label(run int) string {
	if len(t.Runs) == 1 {
		return ""
	}
	return []string{"Before", "After"}[run]
}
