package controllers

import (
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"testing"

	"sigs.k8s.io/cli-utils/pkg/kstatus/status"
	"sigs.k8s.io/controller-runtime/pkg/metrics"

	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/internal/spec/manifest/manifesttest"
)

// decisionLog keeps the operator's log lines that tell of decisions.
type decisionLog struct {
	mutex sync.Mutex
	lines []decisionLine
}

type decisionLine struct{ Namespace, Name, Decision, Outcome, Reason, Message string }

var decisions decisionLog

func (l *decisionLog) Write(text []byte) (int, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	var line decisionLine
	if json.Unmarshal(text, &line) == nil && line.Decision != "" {
		l.lines = append(l.lines, line)
	}
	return len(text), nil
}

// awaitDecisions waits until exactly these have been logged about an object, as "decision outcome reason".
func (s space) awaitDecisions(name string, want ...string) {
	s.Helper()
	var got []string
	defer func() {
		if s.Failed() {
			s.Logf("got %q", got)
		}
	}()
	dnstest.Eventually(s, fmt.Sprintf("the log has %q", want), func() bool {
		decisions.mutex.Lock()
		defer decisions.mutex.Unlock()
		got = nil
		for _, line := range decisions.lines {
			if line.Namespace == s.name && line.Name == name && line.Message != "" {
				got = append(got, line.Decision+" "+line.Outcome+" "+line.Reason)
			}
		}
		return slices.Equal(got, want)
	})
}

func (s space) counted(decision, outcome string) float64 {
	families, err := metrics.Registry.Gather()
	s.must(err)
	for _, family := range families {
		if family.GetName() != "spillway_operator_decisions_total" {
			continue
		}
		for _, series := range family.GetMetric() {
			if labels := series.GetLabel(); labels[0].GetValue() == decision && labels[1].GetValue() == outcome {
				return series.GetCounter().GetValue()
			}
		}
	}
	s.Fatalf("there is no series for %s and %q", decision, outcome)
	return 0
}

func TestEachDecisionIsLoggedOnceAndCounted(t *testing.T) {
	s := newSpace(t)
	keptBefore := s.counted("keep", "")
	s.apply(manifesttest.Pool(s.upstream() + "limits: {clientsPerQuery: 1900, maxClientsPerQuery: 2000}, " +
		"tuning: {mode: Apply, watch: 1s}"))
	live := s.startReplica()
	s.apply(manifesttest.Test(gate + isolated + traffic))
	run := s.test(status.InProgressStatus, "Copying").Status.Run
	s.playOnCopy(run)
	live.takeUp(*s.playOnCopy(run + "-v1").Spec.Limits.ClientsPerQuery)
	live.send("live.test")

	s.awaitDecisions("peak", "start  Started", "verdict Passed Passed", "verification Verified Verified")
	s.awaitDecisions("edge", "recommendation Verified Recommended", "promotion  Promoted", "keep  Kept")
	if s.counted("keep", "") == keptBefore {
		t.Error("the count of changes that were kept has not risen")
	}
}
