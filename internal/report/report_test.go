package report

import (
	"bytes"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/spillway-dns/spillway/internal/report/plotfile"
)

const plotText = "# time target_qps actual_qps responses_per_sec failures_per_sec avg_latency\n" +
	"  0.250 50.00 50.00 50.00 0.00 0.001000\n" +
	"  0.750 150.00 150.00 120.00 2.00 0.000000\n"

func mustRead(t *testing.T, text string) []Test {
	t.Helper()
	tests, err := Read("input", strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return tests
}

func written(t *testing.T, files Files, tests []Test) string {
	t.Helper()
	var out bytes.Buffer
	files.Stdout = &out
	if err := files.Write(tests); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestASavedResultOfVersion1OpensWhole(t *testing.T) {
	text, err := os.ReadFile("testdata/saved-v1.json")
	if err != nil {
		t.Fatal(err)
	}
	if again := written(t, Files{Saved: "-"}, mustRead(t, string(text))); again != string(text) {
		t.Errorf("it reads as\n%s", again)
	}
}

func TestEverySourceMakesAPage(t *testing.T) {
	const result = `{"version": 1, "sent": 4, "answered": 3, "lost": 1, ` +
		`"intervalSeconds": 0.5, "intervals": [{"sent": 4, "answered": 3}]}`
	for _, c := range []struct {
		source, text, want string
		charts             int
	}{
		{"a plot file", plotText, "The server answered up to 120 qps, and lost 20% at that point.", 2},
		{"one in which nothing happened", "0 0 0 0 0 0 0 0", "up to 0 qps", 2},
		{"a worker's result", result, "up to 6 qps, and lost 25% of 4 queries", 2},
		{"a record", `{"version": 1, "outcome": {"verdict": "Failed", "why": {"message": "too slow"}}, ` +
			`"result": ` + result + "}", "<b>Failed.</b> Too slow.", 2},
		{"kubectl's YAML", "kind: List\nitems:\n- kind: ResolverPool\n- kind: LoadTest\n" +
			"  status: {verdict: Error, conditions: [{type: Complete, message: gone}]}", "<b>Error.</b> Gone.", 0},
	} {
		page := written(t, Files{HTML: "-"}, mustRead(t, c.text))
		if !strings.Contains(page, c.want) || strings.Count(page, "<svg") != c.charts || strings.Contains(page, "NaN") {
			t.Errorf("%s gives\n%s", c.source, page)
		}
	}
}

func TestAPlotFileAsPeopleSaveIt(t *testing.T) {
	want := []plotfile.Row{
		{Time: .25, Target: 50, Sent: 50, Responses: 50, Latency: .001},
		{Time: .75, Target: 150, Sent: 150, Responses: 120, Failures: 2},
	}
	fromWindows := "\ufeff\r\n" + strings.NewReplacer("\n", "\r\n\r\n", " ", "\t").Replace(plotText)
	for _, text := range []string{plotText, fromWindows, strings.TrimSpace(plotText)} {
		if got := mustRead(t, text)[0].Runs[0].Plot; !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives %v", text, got)
		}
	}
}

func TestWhatIsNoResultIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"":                                   "it has no rows",
		"1 2 3":                              "line 1 has 3 columns",
		"#\n0,25 1 1 1 0 0":                  `line 2: "0,25" is not a number`,
		"1 NaN 1 1 0 0":                      `"NaN" is not a number`,
		plotText + plotText:                  "line 5: the time goes backwards",
		"example.com A":                      "it holds no result",
		`{"version": 1, "tests": [`:          "not JSON or YAML",
		`{"version": 2, "tests": []}`:        "it has version 2",
		`{"version": 2, "sent": 1}`:          "has version 2",
		`{"version": 2, "outcome": {}}`:      "it has version 2",
		`{"version": 1, "tests": [{}]}`:      "has 0 runs",
		`{"kind": "LoadTest", "status": {}}`: "no LoadTest that has ended",
	} {
		if _, err := Read("input", strings.NewReader(text)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}
