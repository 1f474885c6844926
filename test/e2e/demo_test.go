//go:build e2e

package e2e

import (
	"encoding/json"
	"flag"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/condition"
)

var program = flag.String("program", "", "the spillway executable")

func TestDemo(t *testing.T) {
	executable, err := os.Open(*program)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = executable.Close() }()
	dir, err := os.MkdirTemp("", "demo") //nolint:usetesting // nobody could not enter t.TempDir's parent
	if err != nil || os.Chmod(dir, 0o777) != nil {
		t.Fatal("make a folder to run in: ", err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	path, _ := filepath.Abs(*program)
	demo := exec.Command(path, "demo")
	if os.Geteuid() == 0 { // run it as nobody, who may not be able to reach the checkout by its path
		demo = exec.Command("/proc/self/fd/3", "demo")
		demo.ExtraFiles = []*os.File{executable}
		demo.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
	}
	demo.Dir = dir
	table, err := demo.CombinedOutput()
	t.Logf("\n%s", table)
	if err != nil {
		t.Fatal(err)
	}
	page, err := os.ReadFile(filepath.Join(dir, "spillway-report.html"))
	if strings.Count(string(page), "<svg") != 7 {
		t.Errorf("want a report with three pairs of charts and the load curve: %v", err)
	}

	const before, predicted, after = 1, 2, 3
	cell := func(row string, column int) float64 {
		cells := regexp.MustCompile(`(?m)^` + row + ` +(\S+) +(\S+) +(\S+)$`).FindStringSubmatch(string(table))
		if cells == nil {
			t.Fatalf("there is no row %q", row)
		}
		value, err := strconv.ParseFloat(strings.TrimSuffix(cells[column], "%"), 64)
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
	if cell("spill", before) <= 2 || cell("spill", after) > 0.01 {
		t.Error("want a spill of over 2% before, and at most 0.01% after")
	}
	if math.Abs(cell("upstream qps", after)/cell("upstream qps", predicted)-1) > 0.1 {
		t.Error("the upstream load is not within 10% of the prediction")
	}
	for _, column := range []int{before, after} {
		if cell("sent", column) != cell("answered", column)+cell("lost", column) {
			t.Error("sent is not answered plus lost")
		}
	}
}

func TestRunPromotesAndTheSameTestThenChangesNothing(t *testing.T) {
	const (
		pool = "{apiVersion: dns.spillway.dev/v1alpha1, kind: ResolverPool, metadata: {name: edge}, " +
			"spec: {upstreams: [{simulated: {latency: 400ms, ttl: 1s}}], tuning: {mode: Apply}}}\n---\n"
		test = "target: {pool: edge}, queries: {inline: a.example A}, " +
			"traffic: {maxQPS: 500, ramp: 0s, hold: 6s, timeout: 1s}"
	)
	manifests := pool + testManifest("first", test) + "\n---\n" + testManifest("second", test)
	out := must(t, manifests, *program, "run", "-f", "-", "-o", "json")
	var tests v1alpha1.LoadTestList
	if err := json.Unmarshal([]byte(out), &tests); err != nil {
		t.Fatal(err)
	}
	proofs := map[string]string{}
	for _, test := range tests.Items {
		proofs[test.Name] = condition.OfTest(&test).Get(v1alpha1.ConditionVerified).Reason
	}
	if proofs["first"] != "Verified" || proofs["second"] != "NoChange" || strings.Count(out, `"state": "Kept"`) != 1 {
		t.Errorf("want one change, verified and kept; got %s", out)
	}
}

func TestRunExitsByTheValuesThatAPoolEndsWith(t *testing.T) {
	pool := func(spec string) string {
		return "{apiVersion: dns.spillway.dev/v1alpha1, kind: ResolverPool, metadata: {name: edge}, " +
			"spec: {upstreams: [{simulated: {latency: 400ms, ttl: 1s}}], " + spec + "}}\n---\n"
	}
	// The default limits drop about a quarter of the crowd.
	crowd := testManifest("crowd", "target: {pool: edge}, queries: {inline: a.test A}, thresholds: {maxLoss: 5%}, "+
		"traffic: {maxQPS: 200, ramp: 0s, hold: 4s, timeout: 1s}") + "\n---\n"
	light := testManifest("light", "target: {pool: edge}, queries: {synthetic: {zone: test, names: 100}}, "+
		"traffic: {maxQPS: 50, ramp: 0s, hold: 3s, timeout: 1s}") + "\n---\n"
	const (
		applying = "tuning: {mode: Apply}"
		roomy    = ", limits: {clientsPerQuery: 1900, maxClientsPerQuery: 2000}"
	)
	for name, c := range map[string]struct {
		manifests string
		code      int
		says      string
	}{
		"tuned values are only recommended": {pool("tuning: {mode: Recommend}") + crowd, 1, "has not taken up"},
		"a later test lowers them":          {pool(applying+roomy) + crowd + light, 1, `"crowd" did not pass: loss of`},
		"a later test raises them":          {pool(applying) + light + crowd, 0, "light, on the final values"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			run := command(c.manifests, *program, "run", "-f", "-")
			out, _ := run.CombinedOutput()
			if code := run.ProcessState.ExitCode(); code != c.code || !strings.Contains(string(out), c.says) {
				t.Errorf("exit %d, want %d and %q:\n%s", code, c.code, c.says, out)
			}
		})
	}
}
