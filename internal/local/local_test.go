package local

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/trial"
	"github.com/spillway-dns/spillway/loadgen"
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

func TestAnInterruptedVerificationIsTheLastAttempt(t *testing.T) {
	interrupted := condition.Because(v1alpha1.ReasonVerificationInconclusive, "attempt 1 cannot be trusted")
	advised := trial.Outcome{Result: new(v1alpha1.Result), Recommendation: new(v1alpha1.Recommendation)}
	verification := advised
	verification.Proof = interrupted
	measured := &loopbackTrial{launched: time.Now(), record: trial.Record{Result: new(loadgen.Result)}}
	r := &run{trials: []*loopbackTrial{measured, measured, {}}, failure: context.Canceled}
	test := new(v1alpha1.LoadTest)

	outcomes := trial.Outcomes{advised, verification, trial.Abort(condition.Finding{Reason: "Interrupted"}, time.Now())}
	err := r.finish(trial.Progress{Trial: trial.Trial{Test: test, Earlier: outcomes}})
	if !errors.Is(err, context.Canceled) || r.outcomes.Summary().Proof != interrupted || test.Status.Verification.Attempts != 1 {
		t.Errorf("got %v and %+v", err, test.Status)
	}
}
