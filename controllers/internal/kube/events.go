package kube

import (
	"context"

	"github.com/prometheus/client_golang/prometheus"
	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/metrics"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/condition"
)

// decisions has no label for the object, so that its series do not grow with the cluster. The log names it.
var decisions = prometheus.NewCounterVec(prometheus.CounterOpts{
	Name: "spillway_operator_decisions_total",
	Help: "Decisions about tests and pools, by kind and outcome.",
}, []string{"decision", "outcome"})

// Each series starts at zero, so that an alert on its increase sees the first decision too.
func init() {
	metrics.Registry.MustRegister(decisions)
	for decision, outcomes := range map[condition.Decision][]string{
		condition.DecisionStart: {""},
		condition.DecisionVerdict: {
			string(v1alpha1.VerdictPassed), string(v1alpha1.VerdictFailed),
			string(v1alpha1.VerdictInconclusive), string(v1alpha1.VerdictError),
		},
		condition.DecisionVerification:   {condition.OutcomeVerified, condition.OutcomeUnverified},
		condition.DecisionRecommendation: {condition.OutcomeVerified, condition.OutcomeUnverified},
		condition.DecisionPromotion:      {""},
		condition.DecisionKeep:           {""},
		condition.DecisionSupersede:      {""},
		condition.DecisionRollback:       {""},
		condition.DecisionCommit:         {condition.OutcomeCommitted, condition.OutcomeFailed},
	} {
		for _, outcome := range outcomes {
			decisions.WithLabelValues(string(decision), outcome)
		}
	}
}

// Send sends events about an object at once, and logs and counts those that are decisions.
// One that tells of a status goes through a Scope instead.
func (c Cluster) Send(ctx context.Context, object client.Object, news ...condition.Event) {
	for _, event := range news {
		kind, action := corev1.EventTypeNormal, "Reconcile"
		if event.Warning {
			kind = corev1.EventTypeWarning
		}
		if event.Decision == condition.DecisionCommit {
			action = "Commit"
		}
		message := condition.Shorten(event.Message)
		c.Events.Eventf(object, nil, kind, event.Reason, action, "%s", message)
		if event.Decision == "" {
			continue
		}
		decisions.WithLabelValues(string(event.Decision), event.Outcome).Inc()
		// The reconcile's logger names the controller, and the object's namespace and name.
		log.FromContext(ctx).Info("decided",
			"decision", string(event.Decision), "outcome", event.Outcome, "reason", event.Reason, "message", message)
	}
}
