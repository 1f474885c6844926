// Package report presents results: as tables for a terminal, as one page that opens offline, and
// as a file that it can read again.
package report

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"math"
	"os"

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

// label tells a test's runs apart. It is empty if there is only one.
func (t Test) label(run int) string {
	if len(t.Runs) == 1 {
		return ""
	}
	return []string{"Before", "After"}[run]
}

// Files names what to write. An empty name is skipped.
type Files struct {
	HTML, Saved string
	// Stdout, if set, takes the file named "-".
	Stdout io.Writer
}

// Write writes each file that it can. One that cannot be rendered is left as it was.
func (f Files) Write(tests []Test) error {
	return errors.Join(f.write(f.HTML, tests, writePage), f.write(f.Saved, tests, func(w io.Writer, tests []Test) error {
		return json.NewEncoder(w).Encode(saved{savedVersion, tests})
	}))
}

func (f Files) write(name string, tests []Test, render func(io.Writer, []Test) error) error {
	if name == "" {
		return nil
	}
	var out bytes.Buffer
	if err := render(&out, tests); err != nil {
		return err
	}
	if name == "-" && f.Stdout != nil {
		_, err := out.WriteTo(f.Stdout)
		return err
	}
	return os.WriteFile(name, out.Bytes(), 0o666)
}
