package autotune

import (
	"fmt"
	"math"
	"slices"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/recommend"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/spec/tuned"
)

const (
	maxHistory = 10
	// distrust is how long after a change that was rolled back a test must end for like values to be tried again.
	distrust = 24 * time.Hour
)

// promote applies the recommendation if it may, and says where it stands.
func (s *step) promote() Plan {
	if s.Recommendation == nil || s.spec.Tuning.Mode != v1alpha1.TuningApply {
		return Plan{}
	}
	plan := s.obstacle()
	if !plan.Why.Found() && (s.Stage() == Steady || s.starved()) {
		s.apply()
		plan = s.obstacle()
	}
	if s.Stage() != Steady {
		return Plan{Promoted: true, Why: s.describeWatch(), After: s.nextReading()}
	}
	return plan
}

// obstacle is why the recommendation is not to be promoted now, or the zero value.
func (s *step) obstacle() Plan {
	r, effective := s.Recommendation, s.Effective(s.spec)
	held := func(after time.Duration, reason, format string, args ...any) Plan {
		return Plan{Why: condition.Because(reason, format, args...), After: after}
	}
	switch refusal, cooled := s.refusal(), s.cooled(); {
	case tuned.Same(tuned.Overlay(tuned.Spec(s.spec, effective), r.TunedValues), effective):
		return Plan{Promoted: true, Why: condition.Because(v1alpha1.ReasonInForce, "the pool has the recommended values")}
	case r.Verified == nil:
		return held(0, v1alpha1.ReasonNotVerified, "the values from %s have not been verified", recommend.Source(r))
	case s.MeasuredSpec == "":
		return Plan{Why: outdated(r)}
	case refusal != nil:
		return held(0, v1alpha1.ReasonRolledBack, "values like these were rolled back: %s", refusal.Message)
	case s.seen.Now.Before(cooled):
		return held(cooled.Sub(s.seen.Now), v1alpha1.ReasonCoolingDown,
			"the next change may be made at %s", cooled.UTC().Format(time.RFC3339))
	case slices.ContainsFunc(s.seen.Tests, underWay):
		return held(0, v1alpha1.ReasonTestRunning, "a test of the pool must end first")
	case !s.settled() || len(s.seen.Fleet.Unread) > 0 || s.period() > 0 && len(s.seen.Fleet.Replicas) == 0:
		return held(condition.PollSlow, v1alpha1.ReasonPoolNotReady, "the pods must run with the present values first")
	}
	return Plan{}
}

func outdated(r *v1alpha1.Recommendation) condition.Finding {
	return condition.Because(v1alpha1.ReasonOutdated, "the spec has changed since %s was measured", recommend.Source(r))
}

// settled reports whether every pod has been seen to run with the effective values.
func (s *step) settled() bool {
	inForce := s.seen.Pool.Status.Effective
	return inForce != nil && tuned.Same(*inForce, s.Effective(s.spec))
}

// cooled is when the cool-down after the last promotion or rollback ends.
func (s *step) cooled() time.Time {
	last := s.RolledBack
	if len(s.History) > 0 {
		last = later(last, s.History[0].Time.Time)
	}
	return last.Add(translate.Duration(s.spec.Tuning.CoolDown))
}

// refusal is a rollback that speaks against the recommendation, or nil. Without it, a scheduled test would make
// the same mistake each time. An edit to the spec lifts it, but a change of scale does not.
func (s *step) refusal() *v1alpha1.Change {
	if s.RolledBackSpec != translate.HashAtAnyScale(s.spec) {
		return nil
	}
	return rollbackOf(s.spec, s.History, s.Recommendation)
}

// rollbackOf finds values like r's that were rolled back, unless r was measured long after.
func rollbackOf(spec v1alpha1.ResolverPoolSpec, history []v1alpha1.Change, r *v1alpha1.Recommendation) *v1alpha1.Change {
	for i, change := range history {
		recent := r.Time.Sub(change.Time.Time) < distrust
		if change.State == v1alpha1.ChangeRolledBack && recent && alike(spec, change.To, r.TunedValues) {
			return &history[i]
		}
	}
	return nil
}

// alike reports whether each of the recommended values is within minChange of the one that was tried.
func alike(spec v1alpha1.ResolverPoolSpec, tried, recommended v1alpha1.TunedValues) bool {
	near := func(a, b float64) bool { return math.Abs(a-b) <= translate.Share(spec.Tuning.MinChange)*a }
	for _, t := range recommended.TTLs {
		if !near(translate.Duration(tuned.TTL(tried, t.Zone)).Seconds(), translate.Duration(t.TTL).Seconds()) {
			return false
		}
	}
	return near(float64(tried.ClientsPerQuery), float64(recommended.ClientsPerQuery)) &&
		near(float64(tried.MaxClientsPerQuery), float64(recommended.MaxClientsPerQuery))
}

// apply puts the verified values in force. If they take over from a change that is still being watched,
// harm brings back the values from before that one, which are the last that are known to be good.
func (s *step) apply() {
	r := s.Recommendation
	change := v1alpha1.Change{From: s.Effective(s.spec), LoadTest: r.LoadTest, Evidence: evidence(r)}
	watch := s.Watch
	if watch != nil {
		s.conclude(v1alpha1.ChangeSuperseded, "newer values were verified before the pool had live traffic to judge these by")
	} else {
		if !s.disturbed() {
			s.add(s.since(s.spec, s.seen.Fleet), s.spec, s.seen.Fleet)
		}
		watch = &Watch{Previous: s.Overrides, Before: s.Live.health()}
	}
	s.Overrides = override(s.spec, r.Verified.TunedValues)
	s.begin(change, watch.Previous, watch.Before)
	s.keepIfUnwatched()
}

// begin notes a change to the effective values, and starts to watch it.
func (s *step) begin(change v1alpha1.Change, previous Overrides, before Health) {
	change.Time = metav1.NewTime(s.seen.Now).Rfc3339Copy()
	change.State = v1alpha1.ChangeWatching
	change.Message = ""
	change.To = s.Effective(s.spec)
	s.History = slices.Insert(s.History, 0, change)
	s.History = s.History[:min(len(s.History), maxHistory)]

	s.Watch = &Watch{Stage: Applying, Previous: previous, Before: before, Ready: s.seen.Fleet.Serving()}
	s.Watch.suspect(previous.Effective(s.spec), change.To, s.Recommendation.Measured)
	for _, replica := range s.seen.Fleet.Replicas {
		if !slices.Contains(s.Watch.OldRevisions, replica.Revision) {
			s.Watch.OldRevisions = append(s.Watch.OldRevisions, replica.Revision)
		}
	}
	s.Watch.noteMembers(s.seen.Fleet)
	s.restart(s.seen.Now)
}

// conclude ends the watch.
func (s *step) conclude(state v1alpha1.ChangeState, message string) {
	s.Watch = nil
	s.History[0].State = state
	s.History[0].Message = message
}

// evidence is what is known of a verified recommendation, a sentence at a time. A warning comes first.
func evidence(r *v1alpha1.Recommendation) (sentences []string) {
	if r.Warning != "" {
		sentences = append(sentences, "Warning: "+r.Warning+".")
	}
	if m := r.Measured; m != nil {
		sentences = append(sentences, fmt.Sprintf("Measured by %s with %s: %s spilled, %g qps upstream.",
			recommend.Source(r), tuned.Describe(m.TunedValues), m.Spill, m.UpstreamQPS))
	}
	return append(sentences,
		fmt.Sprintf("Predicted for the new values: %s spilled, %g qps upstream.", r.Predicted.Spill, r.Predicted.UpstreamQPS),
		fmt.Sprintf("Verified under the same traffic: %s spilled, %g qps upstream.", r.Verified.Spill, r.Verified.UpstreamQPS))
}
