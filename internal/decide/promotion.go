package decide

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/resolver"
)

const (
	maxHistory = 10
	// distrust is how long values like those that were rolled back are refused, unless the spec changes.
	distrust = 24 * time.Hour
	// watchPoll is how often the pods are looked at during a watch.
	watchPoll = 5 * time.Second
)

// Sight is a pool at one moment.
type Sight struct {
	Now time.Time
	// Settled means that Replicas was read, and that they run with the effective values.
	Settled  bool
	Replicas []resolver.Stats
	// Testing means that a test of the pool is under way, which new values would spoil.
	Testing bool
}

// Step is what Advance did.
type Step struct {
	// Events are in order. The reason of each is Promoted, or the state that a change has come to.
	Events []Finding
	// Promoted and Why are the condition. Why is zero if there is nothing to say.
	Promoted bool
	Why      Finding
	// After is when to advance again, or zero if only a change calls for that.
	After time.Duration
}

// Advance watches the last change, and promotes the recommendation when it may. Call Retire first.
func (s *State) Advance(spec v1alpha1.ResolverPoolSpec, sight Sight) (step Step) {
	if s.Watch != nil {
		step.Events = s.watch(spec, sight)
	}
	if s.Watch == nil && s.Recommendation != nil && spec.Tuning.Mode == v1alpha1.TuningApply {
		if step.Promoted, step.Why, step.After = s.obstacle(spec, sight); step.Why != (Finding{}) {
			return step
		}
		step.Events = append(step.Events, s.promote(spec, sight))
		if translate.Duration(spec.Tuning.Watch) == 0 {
			s.conclude(v1alpha1.ChangeKept, "it was not watched")
			step.Promoted, step.Why, step.After = s.obstacle(spec, sight)
		}
	}
	if s.Watch != nil {
		step.Promoted, step.Why, step.After = true, Finding{"Watching", "the previous values come back if the pool gets worse"}, watchPoll
		if s.Watch.Began.IsZero() {
			step.After = time.Second
		}
	}
	return step
}

// obstacle is why the recommendation is not to be promoted now, or the zero value.
func (s *State) obstacle(spec v1alpha1.ResolverPoolSpec, sight Sight) (inForce bool, why Finding, wait time.Duration) {
	r, last := s.Recommendation, s.Undone
	if len(s.History) > 0 && s.History[0].Time.After(last) {
		last = s.History[0].Time.Time
	}
	effective, cooled := s.Effective(spec), last.Add(translate.Duration(spec.Tuning.CoolDown))
	switch {
	case Same(Overlay(WithValues(spec, effective), r.TunedValues), effective):
		return true, Finding{"InForce", "the pool has the recommended values"}, 0
	case r.Verified == nil:
		return false, Finding{"NotVerified", "the values from " + source(r) + " have not been verified"}, 0
	case s.Basis == "":
		return false, Finding{"Outdated", "the spec has changed since " + source(r) + " was measured"}, 0
	}
	if undone, found := s.rolledBack(spec, r); found {
		return false, Finding{string(v1alpha1.ChangeRolledBack), "values like these were rolled back: " + undone.Message}, 0
	}
	switch {
	case sight.Now.Before(cooled):
		return false, Finding{"CoolingDown", "the next change may be made at " + cooled.UTC().Format(time.RFC3339)}, cooled.Sub(sight.Now)
	case sight.Testing:
		return false, Finding{"TestRunning", "a test of the pool must end first"}, 0
	case !sight.Settled:
		return false, Finding{"PoolNotReady", "the pods must run with the present values first"}, watchPoll
	}
	return false, Finding{}, 0
}

// rolledBack finds a change that speaks against r. Without it, a scheduled test would make the same mistake each time.
func (s *State) rolledBack(spec v1alpha1.ResolverPoolSpec, r *v1alpha1.Recommendation) (v1alpha1.Change, bool) {
	share := translate.Share(spec.Tuning.MinChange)
	near := func(a, b float64) bool { return math.Abs(a-b) <= share*a }
	return find(s.History, func(c v1alpha1.Change) bool {
		alike := near(float64(c.To.ClientsPerQuery), float64(r.ClientsPerQuery)) && near(float64(c.To.MaxClientsPerQuery), float64(r.MaxClientsPerQuery)) &&
			!slices.ContainsFunc(r.TTLs, func(t v1alpha1.ZoneTTL) bool {
				return !near(translate.Duration(ttlOf(c.To, t.Zone)).Seconds(), translate.Duration(t.TTL).Seconds())
			})
		return c.State == v1alpha1.ChangeRolledBack && alike && s.UndoneBasis == s.Basis && r.Time.Sub(c.Time.Time) < distrust
	})
}

func (s *State) promote(spec v1alpha1.ResolverPoolSpec, sight Sight) Finding {
	r := s.Recommendation
	change := v1alpha1.Change{
		Time: metav1.NewTime(sight.Now).Rfc3339Copy(), State: v1alpha1.ChangeWatching, From: s.Effective(spec),
		LoadTest: r.LoadTest, Evidence: Evidence(r),
	}
	s.Watch = &Watch{Previous: s.Overrides, Before: s.Mark.until(spec, sight.Replicas)}
	s.Overrides = override(spec, r.Verified.TunedValues)
	change.To = s.Effective(spec)
	s.Watch.suspect(change, r.Measured)
	s.History = slices.Insert(s.History, 0, change)[:min(len(s.History)+1, maxHistory)]
	return Finding{"Promoted", fmt.Sprintf("%s. %s", Describe(change.To), strings.Join(change.Evidence, " "))}
}

func (s *State) watch(spec v1alpha1.ResolverPoolSpec, sight Sight) []Finding {
	w, to := s.Watch, s.History[0].To
	switch {
	case Same(translate.SpecValues(spec), to):
		return s.conclude(v1alpha1.ChangeKept, "the spec now has these values")
	case !Same(tunedPart(spec, s.Effective(spec)), tunedPart(spec, to)):
		return s.conclude(v1alpha1.ChangeSuperseded, "the spec was edited during the watch")
	case !sight.Settled:
		return nil
	case w.Began.IsZero():
		w.Began, s.Mark = sight.Now.UTC(), newMark(spec, sight.Replicas)
		return nil
	}
	period, elapsed, health := translate.Duration(spec.Tuning.Watch), sight.Now.Sub(w.Began), s.Mark.until(spec, sight.Replicas)
	if harm := w.harm(spec, health, elapsed >= period/2); harm != "" {
		s.Overrides, s.Undone, s.UndoneBasis = w.Previous, sight.Now.UTC(), basis(spec)
		s.Mark = newMark(spec, sight.Replicas) // the next change is not held against this harm
		s.retire(spec)
		return s.conclude(v1alpha1.ChangeRolledBack, harm)
	}
	if elapsed >= period {
		return s.conclude(v1alpha1.ChangeKept, fmt.Sprintf("in %s of live traffic, %s", elapsed.Round(time.Second), health))
	}
	return nil
}

func (s *State) conclude(state v1alpha1.ChangeState, message string) []Finding {
	s.Watch, s.History[0].State, s.History[0].Message = nil, state, message
	return []Finding{{string(state), Describe(s.History[0].To) + ": " + message}}
}

// Commitment is values that belong in Git.
type Commitment struct {
	// Values has only the TTLs that are tuned.
	Values   v1alpha1.TunedValues
	Evidence []string
}

// Commit returns the verified values that the pool's spec lacks: in Apply mode, those that were watched and kept.
func Commit(pool *v1alpha1.ResolverPool) (c Commitment, due bool) {
	spec, status := pool.Spec, pool.Status
	standing := condition.OfPool(pool).Get(v1alpha1.ConditionRecommended)
	switch r := status.Recommendation; {
	case status.ObservedGeneration != pool.Generation || status.Effective == nil:
		return c, false
	case spec.Tuning.Mode == v1alpha1.TuningApply:
		kept, found := find(status.History, func(c v1alpha1.Change) bool { return c.State != v1alpha1.ChangeRolledBack })
		c = Commitment{tunedPart(spec, kept.To), append(slices.Clone(kept.Evidence), "Kept: "+kept.Message+".")}
		due = found && kept.State == v1alpha1.ChangeKept && Same(c.Values, tunedPart(spec, *status.Effective))
	case r != nil && r.Verified != nil && standing.Reason == reasonVerified:
		c, due = Commitment{tunedPart(spec, r.Verified.TunedValues), append(Evidence(r), r.Reason)}, true
	}
	return c, due && !Same(c.Values, tunedPart(spec, translate.SpecValues(spec)))
}
