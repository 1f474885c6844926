package report

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strings"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"
	"sigs.k8s.io/yaml"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/format/inflate"
	"github.com/spillway-dns/spillway/internal/format/textfile"
	"github.com/spillway-dns/spillway/internal/report/plotfile"
	"github.com/spillway-dns/spillway/internal/spec/condition"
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
		if text, err = yaml.YAMLToJSON(text); err != nil {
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
		return []Test{{Name: name, Runs: []Run{{Outcome: r.Outcome, Result: r.Result}}}}, errors.Join(err, r.Check())
	case shape.Sent != nil:
		result := new(loadgen.Result)
		return []Test{{Name: name, Runs: []Run{{Result: result}}}}, json.Unmarshal(text, result)
	}
	return nil, errors.New("it holds no result: give a file from --save, a run's record, a LoadTest that has ended or resperf's plot file")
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

// FromStatus is what a test that has ended shows without its full result.
func FromStatus(test *v1alpha1.LoadTest) Test {
	s := test.Status
	finding := func(kind string) condition.Finding {
		c := ptr.Deref(meta.FindStatusCondition(s.Conditions, kind), metav1.Condition{})
		return condition.Finding{Reason: c.Reason, Message: c.Message}
	}
	t := Test{Name: "LoadTest " + test.Name, Target: describeTarget(test.Spec.Target), Runs: []Run{{Outcome: &trial.Outcome{
		Ended: ptr.Deref(s.CompletionTime, metav1.Time{}), Verdict: s.Verdict, Result: s.Result, Recommendation: s.Recommendation,
		Why: finding(v1alpha1.ConditionComplete), Tuning: finding(v1alpha1.ConditionRecommended), Proof: finding(v1alpha1.ConditionVerified),
	}}}}
	if s.Verification != nil && t.Runs[0].Outcome.Proof.Reason != v1alpha1.ReasonNoChange {
		t.Runs = append(t.Runs, Run{Outcome: &trial.Outcome{Verdict: s.Verification.Verdict, Result: &s.Verification.Result}})
	}
	return t
}

func describeTarget(t v1alpha1.Target) string {
	switch {
	case t.Pool != "":
		return "ResolverPool " + t.Pool
	case t.Service != nil:
		return "Service " + strings.TrimPrefix(t.Service.Namespace+"/"+t.Service.Name, "/")
	}
	return strings.Trim(fmt.Sprint(t.Addresses), "[]")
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
			return fmt.Errorf("its result has version %d, and only version %d can be read", r.Version, loadgen.ResultVersion)
		case len(r.Intervals) > 0 && !(r.IntervalSeconds >= 1e-9 && r.IntervalSeconds < 1e9):
			return errors.New("its result has intervals of no sensible length")
		}
	}
	return nil
}

// Compare makes one test of two: the last run of each.
func Compare(before, after Test) Test {
	t := Test{Name: before.Name + " and " + after.Name, Runs: []Run{before.Runs[len(before.Runs)-1], after.Runs[len(after.Runs)-1]}}
	if before.Name == after.Name {
		t.Name = before.Name
	}
	if before.Target == after.Target {
		t.Target = before.Target
	}
	return t
}
