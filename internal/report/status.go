package report

import (
	"fmt"
	"strings"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/trial"
)

// FromStatus is what a test that has ended shows without its full result.
func FromStatus(test *v1alpha1.LoadTest) Test {
	s := test.Status
	finding := func(kind string) condition.Finding {
		c := ptr.Deref(meta.FindStatusCondition(s.Conditions, kind), metav1.Condition{})
		return condition.Finding{Reason: c.Reason, Message: c.Message}
	}
	outcome := &trial.Outcome{
		Ended:          ptr.Deref(s.CompletionTime, metav1.Time{}),
		Verdict:        s.Verdict,
		Result:         s.Result,
		Recommendation: s.Recommendation,
		Why:            finding(v1alpha1.ConditionComplete),
		Tuning:         finding(v1alpha1.ConditionRecommended),
		Proof:          finding(v1alpha1.ConditionVerified),
	}
	t := Test{Name: "LoadTest " + test.Name, Target: describeTarget(test.Spec.Target), Runs: []Run{{Outcome: outcome}}}
	if s.Verification != nil && outcome.Proof.Reason != v1alpha1.ReasonNoChange {
		verification := &trial.Outcome{Verdict: s.Verification.Verdict, Result: &s.Verification.Result}
		t.Runs = append(t.Runs, Run{Outcome: verification})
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
