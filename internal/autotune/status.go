package autotune

import (
	"slices"
	"strings"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/recommend"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/spec/tuned"
)

// Show writes the state and its plan into the pool's status, and returns what is news beside the status
// that it had. If that status is not saved, the next call finds the same news.
func (s State) Show(pool *v1alpha1.ResolverPool, plan Plan) (news []condition.Event) {
	status := &pool.Status
	recommendation := s.Recommendation
	if pool.Spec.Tuning.Mode == v1alpha1.TuningDisabled {
		recommendation = nil
	}
	if recommendation != nil && isNews(recommendation, status.Recommendation) {
		news = append(news, announce(recommendation))
	}
	for _, change := range slices.Backward(s.History) {
		news = append(news, changeEvents(change, status.History)...)
	}

	status.Recommendation = recommendation
	status.History = s.History
	status.Loads = s.Loads
	if !s.Learned.IsZero() {
		status.LastTestTime = new(metav1.NewTime(s.Learned))
	}
	current, why := false, plan.NoAdvice
	if recommendation != nil {
		current, why = s.standing(pool.Spec)
	}
	conditions := condition.OfPool(pool)
	conditions.Offer(v1alpha1.ConditionRecommended, current, why.Reason, why.Message)
	conditions.Offer(v1alpha1.ConditionPromoted, plan.Promoted, plan.Why.Reason, plan.Why.Message)
	return news
}

// standing is the pool's condition Recommended, for a state that has a recommendation.
func (s State) standing(spec v1alpha1.ResolverPoolSpec) (current bool, why condition.Finding) {
	switch r := s.Recommendation; {
	case tuned.Same(tuned.Overlay(spec, r.TunedValues), translate.SpecValues(spec)):
		return true, condition.Because(v1alpha1.ReasonInSpec, "the spec has the recommended values")
	case s.MeasuredSpec == "":
		return false, outdated(r)
	case r.Verified == nil:
		return true, condition.Because(v1alpha1.ReasonUnverified,
			"the values from %s have not been verified", recommend.Source(r))
	default:
		return true, condition.Because(v1alpha1.ReasonVerified,
			"%sthe values from %s are verified", warning(r), recommend.Source(r))
	}
}

// warning is a preface to whatever is said of r.
func warning(r *v1alpha1.Recommendation) string {
	if r.Warning == "" {
		return ""
	}
	return r.Warning + "; "
}

// isNews holds for each test's recommendation, and for one from live traffic if its values differ.
func isNews(r, shown *v1alpha1.Recommendation) bool {
	if shown == nil || !tuned.Same(r.TunedValues, shown.TunedValues) {
		return true
	}
	return r.LoadTest != "" && (r.LoadTest != shown.LoadTest || r.Time.Unix() != shown.Time.Unix())
}

func announce(r *v1alpha1.Recommendation) condition.Event {
	event := condition.Event{
		Finding: condition.Because(v1alpha1.ReasonRecommended,
			"%sfrom %s: %s", warning(r), recommend.Source(r), tuned.Describe(r.TunedValues)),
		Decision: condition.DecisionRecommendation,
		Outcome:  condition.OutcomeUnverified,
	}
	if r.Verified != nil {
		event.Outcome = condition.OutcomeVerified
	}
	return event
}

// changeEvents tells of a change's start and of its end, as far as shown lacks them.
func changeEvents(change v1alpha1.Change, shown []v1alpha1.Change) (events []condition.Event) {
	values := tuned.Describe(change.To)
	i := slices.IndexFunc(shown, func(c v1alpha1.Change) bool {
		return c.Time.Equal(&change.Time) && tuned.Same(c.To, change.To)
	})
	if i < 0 {
		promoted := condition.Because(v1alpha1.ReasonPromoted, "%s. %s", values, strings.Join(change.Evidence, " "))
		events = append(events, condition.Event{Finding: promoted, Decision: condition.DecisionPromotion})
	} else if shown[i].State != v1alpha1.ChangeWatching {
		return nil
	}

	var end condition.Event
	switch change.State {
	case v1alpha1.ChangeWatching:
		return events
	case v1alpha1.ChangeKept:
		end.Reason, end.Decision = v1alpha1.ReasonKept, condition.DecisionKeep
	case v1alpha1.ChangeSuperseded:
		end.Reason, end.Decision = v1alpha1.ReasonSuperseded, condition.DecisionSupersede
	case v1alpha1.ChangeRolledBack:
		end.Reason, end.Decision = v1alpha1.ReasonRolledBack, condition.DecisionRollback
		end.Warning = true
	}
	end.Message = values + ": " + change.Message
	return append(events, end)
}
