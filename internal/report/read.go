package report

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strings"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/yaml"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/format/inflate"
	"github.com/spillway-dns/spillway/internal/format/textfile"
	"github.com/spillway-dns/spillway/internal/report/plotfile"
	"github.com/spillway-dns/spillway/internal/trial"
	"github.com/spillway-dns/spillway/loadgen"
)

const maxInput = 128 << 20

// plotStart is comments and blank lines, and then a number or nothing.
var plotStart = regexp.MustCompile(`^(\s*#.*\n)*\s*([0-9.]|#.*$|$)`)

// Read takes any of these, maybe gzipped: a saved result, a run's record, the JSON of a loadgen.Result,
// LoadTests as kubectl prints them, or resperf's plot file.
func Read(name string, r io.Reader) ([]Test, error) {
	tests, err := read(filepath.Base(name), r)
	for _, t := range tests {
		err = errors.Join(err, t.check())
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return tests, nil
}

func read(name string, r io.Reader) ([]Test, error) {
	inflated, err := inflate.Open(r, maxInput)
	if err != nil {
		return nil, err
	}
	text, err := textfile.Read(inflated, maxInput)
	if err != nil {
		return nil, err
	}
	if plotStart.Match(text) {
		rows, err := plotfile.Parse(string(text))
		if err != nil {
			return nil, fmt.Errorf("as a plot file: %w", err)
		}
		return []Test{{Name: name, Runs: []Run{{Plot: rows}}}}, nil
	}
	if !json.Valid(text) {
		text, err = yaml.YAMLToJSON(text)
		if err != nil {
			return nil, fmt.Errorf("it is no plot file, and not JSON or YAML: %w", err)
		}
	}
	return readJSON(name, text)
}

func readJSON(name string, text []byte) ([]Test, error) {
	var shape struct {
		Kind                 string
		Version              int
		Items                []json.RawMessage
		Tests, Outcome, Sent json.RawMessage
	}
	_ = json.Unmarshal(text, &shape) // what does not fit is refused below
	switch {
	case strings.HasSuffix(shape.Kind, "List"):
		return readObjects(shape.Items...)
	case shape.Kind != "":
		return readObjects(text)
	case shape.Tests != nil && shape.Version != savedVersion:
		return nil, fmt.Errorf("it has version %d, and only version %d can be read", shape.Version, savedVersion)
	case shape.Tests != nil:
		var s saved
		if err := json.Unmarshal(text, &s); err != nil || len(s.Tests) > 0 {
			return s.Tests, err
		}
	case shape.Outcome != nil:
		var r trial.Record
		err := json.Unmarshal(text, &r)
		run := Run{Outcome: r.Outcome, Result: r.Result}
		return []Test{{Name: name, Runs: []Run{run}}}, errors.Join(err, r.Check())
	case shape.Sent != nil:
		result := new(loadgen.Result)
		err := json.Unmarshal(text, result)
		return []Test{{Name: name, Runs: []Run{{Result: result}}}}, err
	}
	return nil, errors.New("it holds no result: " +
		"give a file from --save, a run's record, a LoadTest that has ended or resperf's plot file")
}

func readObjects(objects ...json.RawMessage) (tests []Test, err error) {
	for _, object := range objects {
		var kind metav1.TypeMeta
		if json.Unmarshal(object, &kind) != nil || kind.Kind != "LoadTest" {
			continue
		}
		var test v1alpha1.LoadTest
		if err := json.Unmarshal(object, &test); err != nil {
			return nil, err
		}
		if test.Status.Verdict != "" {
			tests = append(tests, FromStatus(&test))
		}
	}
	if len(tests) == 0 {
		return nil, errors.New("it holds no LoadTest that has ended")
	}
	return tests, nil
}

func (t Test) check() error {
	if len(t.Runs) != 1 && len(t.Runs) != 2 {
		return fmt.Errorf("%q has %d runs, and a test has one or two", t.Name, len(t.Runs))
	}
	for _, run := range t.Runs {
		switch r := run.Result; {
		case r == nil && run.Outcome == nil && len(run.Plot) == 0:
			return fmt.Errorf("a run of %q is empty", t.Name)
		case r == nil:
		case r.Version != loadgen.ResultVersion:
			return fmt.Errorf("its result has version %d, and only version %d can be read",
				r.Version, loadgen.ResultVersion)
		case len(r.Intervals) > 0 && !(r.IntervalSeconds >= 1e-9 && r.IntervalSeconds < 1e9):
			return errors.New("its result has intervals of no sensible length")
		}
	}
	return nil
}

// Compare makes one test of two: the last run of each.
func Compare(before, after Test) Test {
	t := Test{Name: before.Name + " and " + after.Name, Runs: []Run{before.lastRun(), after.lastRun()}}
	if before.Name == after.Name {
		t.Name = before.Name
	}
	if before.Target == after.Target {
		t.Target = before.Target
	}
	return t
}
