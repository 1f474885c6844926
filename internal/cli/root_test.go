package cli

import (
	"encoding/json"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func TestTheProgramGoesByItsName(t *testing.T) {
	cases := []struct{ line, want, not string }{
		{"spillway export --help", "Usage:\n  spillway export ", "kubectl spillway"},
		{"/bin/kubectl-spillway export --help", "Usage:\n  kubectl spillway export ", "  spillway export"},
		{"kubectl-spillway export --help", "| kubectl spillway export - ", "kubectl kubectl"},
		{"kubectl-spillway --help", `Use "kubectl spillway [command] --help"`, "completion"},
		{"kubectl-spillway run --nothing", "see kubectl spillway run --help", "Usage"},
		{"kubectl_complete-spillway export -o h", "helm\n", "json"},
		{"resperf -h", "-s, --server", "Available Commands"},
	}
	for _, c := range cases {
		var out strings.Builder
		Main(t.Context(), strings.Fields(c.line), strings.NewReader(""), &out, &out)
		if !strings.Contains(out.String(), c.want) || strings.Contains(out.String(), c.not) {
			t.Errorf("%s: want %q and no %q in\n%s", c.line, c.want, c.not, &out)
		}
	}
}

func TestVersion(t *testing.T) {
	release = "v1.2.3"
	defer func() { release = "" }()
	_, text, _ := spillway(t, "", "version -o json")
	var got map[string]string
	err := json.Unmarshal([]byte(text), &got)
	if err != nil || got["version"] != "v1.2.3" || got["goVersion"] != runtime.Version() ||
		got["platform"] != runtime.GOOS+"/"+runtime.GOARCH {
		t.Errorf("%v\n%s", err, text)
	}
	for _, line := range []string{"version", "--version"} {
		if _, text, _ := spillway(t, "", line); !strings.Contains(text, " v1.2.3\n") {
			t.Errorf("%s: %s", line, text)
		}
	}
}

func TestCompletionOffersWhatAFlagTakes(t *testing.T) {
	const files, noFiles = ":0", ":4"
	cases := map[string][]string{"run --filename": {files}, "export --into": {files}, "resolver --listen": {noFiles}}
	for flag, values := range choices() {
		if strings.HasPrefix(flag, "--") {
			flag = "run " + flag
		}
		cases[flag] = append(values, noFiles)
		for _, value := range values {
			if code, _, stderr := spillway(t, "", flag+"="+value+" --help"); code != 0 {
				t.Errorf("%s is offered for %s, and refused: %s", value, flag, stderr)
			}
		}
	}
	for flag, want := range cases {
		if _, got, _ := spillway(t, "", "__complete "+flag+"="); !slices.Equal(strings.Fields(got), want) {
			t.Errorf("%s: got %q, want %q", flag, got, want)
		}
	}
}
