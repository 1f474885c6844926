package cli

import (
	"fmt"
	"strings"
	"testing"

	"github.com/spillway-dns/spillway/internal/spec/manifest/manifesttest"
)

func TestRunWarnsOfThresholdsThatJudgeNothing(t *testing.T) {
	for thresholds, want := range map[string][]string{
		"{maxLoss: }":             {"spec.thresholds.maxLoss has no value", "spec.thresholds sets nothing", "nothing was judged"},
		"{maxLoss: , maxP99: 1m}": {"spec.thresholds.maxLoss has no value"},
	} {
		test := manifesttest.Test("target: {pool: edge}, queries: {inline: a A}, traffic: {maxQPS: 1, ramp: 0s, hold: 1s}, " +
			"thresholds: " + thresholds)
		_, stdout, stderr := spillway(t, manifesttest.Pool("upstreams: [{simulated: {}}]")+test, "run -f -")
		for _, text := range want {
			if !strings.Contains(stdout+stderr, text) {
				t.Errorf("%s: want %q in\n%s%s", thresholds, text, stdout, stderr)
			}
		}
	}
}

func TestRunDoesNotPassAFileThatEndsBeforeThePeak(t *testing.T) {
	test := manifesttest.Test(fmt.Sprintf("target: {pool: edge}, queries: {inline: %q, once: true}, ", "a A\nb A") +
		"traffic: {maxQPS: 1000, ramp: 60s}, thresholds: {maxLoss: 1%}")
	code, _, stderr := spillway(t, manifesttest.Pool("upstreams: [{simulated: {}}]")+test, "run -f -")
	if code != 1 || !strings.Contains(stderr, "the rate of 1000 qps was never tested") {
		t.Errorf("exit %d: %s", code, stderr)
	}
}
