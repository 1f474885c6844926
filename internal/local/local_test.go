package local

import (
	"fmt"
	"strings"
	"testing"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/trial"
)

func TestARunIsJudgedByItsLastTrialOnThePoolsValues(t *testing.T) {
	limit := func(clients int32) v1alpha1.TunedValues { return v1alpha1.TunedValues{ClientsPerQuery: clients} }
	tried := func(clients int32, verdict v1alpha1.Verdict) *loopbackTrial {
		return &loopbackTrial{values: limit(clients), record: trial.Record{Outcome: &trial.Outcome{Verdict: verdict}}}
	}
	r := &run{trials: []*loopbackTrial{
		tried(10, v1alpha1.VerdictFailed),
		tried(400, v1alpha1.VerdictInconclusive),
		tried(400, v1alpha1.VerdictPassed),
	}}
	r.pool = new(v1alpha1.ResolverPool)
	r.test = new(v1alpha1.LoadTest)
	r.test.Status.Verification = &v1alpha1.Verification{Verdict: v1alpha1.VerdictPassed}

	r.pool.Status.Effective = new(limit(400))
	if err := r.notPassed(); err != nil {
		t.Errorf("with the values applied: %v", err)
	}
	r.pool.Status.Effective = new(limit(10))
	if err := r.notPassed(); !strings.Contains(fmt.Sprint(err), "has not taken up") {
		t.Errorf("with the values only recommended: %v", err)
	}
	r.pool.Status.Effective = new(limit(13))
	if got := r.final(); got != nil {
		t.Errorf("values that were never tried have the outcome %+v", got)
	}
}
