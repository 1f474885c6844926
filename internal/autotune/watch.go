package autotune

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/fleet"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/spec/tuned"
)

const (
	// leastQueries is how many live queries a change must have met before it is kept.
	leastQueries = 100
	// ampleQueries is so many that a rise too small to be harm is also too small to wait for.
	ampleQueries = leastHarm / failureFloor
	// longestGap is the most time between two readings that counts as observed.
	longestGap = 30 * time.Second
)

// Stage is how far a promotion has come. The diagram is in docs/architecture.md.
type Stage string

// The stages.
const (
	// Steady has no change under watch.
	Steady Stage = "Steady"
	// Applying waits for every pod to load the values. Those that have are judged already.
	Applying Stage = "Applying"
	// Watching reads every pod, and its clock runs.
	Watching Stage = "Watching"
	// Paused has stopped the clock, since a pod is missing or a test loads the pool.
	Paused Stage = "Paused"
)

// Stage is that of the last promotion.
func (s State) Stage() Stage {
	if s.Watch == nil {
		return Steady
	}
	return s.Watch.Stage
}

// Watch is a change on trial with live traffic.
type Watch struct {
	Stage Stage `json:"stage,omitempty"`
	// Previous is what a rollback restores, and Before what the pool did with it.
	Previous Overrides `json:"previous"`
	Before   Health    `json:"before"`
	// Lowered is whether a limit went down, and Shortened the zones whose TTLs may have. Nothing else
	// can add spill or load, and going back would then only add more.
	Lowered   bool            `json:"lowered,omitempty"`
	Shortened []v1alpha1.Zone `json:"shortened,omitempty"`

	// OldRevisions are the configs that lack the change. Began is when every pod had it.
	OldRevisions []string  `json:"oldRevisions,omitempty"`
	Began        time.Time `json:"began,omitzero"`
	// Observed is the watch's clock. It starts with the first live query.
	Observed time.Duration `json:"observedNanoseconds,omitempty"`

	// Members has the instance of each member that has been ready during the watch, by its ID.
	Members map[string]string `json:"members,omitempty"`
	// Ready is how many were ready at the change. Short is since when there have been fewer, for want of pods.
	Ready int       `json:"ready,omitempty"`
	Short time.Time `json:"short,omitzero"`
}

// period is how long a change is watched.
func (s *step) period() time.Duration { return translate.Duration(s.spec.Tuning.Watch) }

// interval is the time between two readings, each of which is saved.
func (s *step) interval() time.Duration {
	return min(max(s.period()/4, condition.PollFast), condition.PollSlow)
}

func (s *step) nextReading() time.Duration {
	if s.Stage() == Applying {
		return condition.PollFast
	}
	return s.interval()
}

// watch is the step for each stage but Steady.
func (s *step) watch() {
	s.followEdits()
	if s.Stage() == Steady {
		return
	}
	if s.disturbed() {
		s.pause()
		s.Watch.forgetMembers() // an overload may take pods down
		s.keepIfUnwatched()
		return
	}
	s.read()
	if harm := s.harm(); harm != "" {
		s.rollBack(harm)
		return
	}
	s.Watch.noteMembers(s.seen.Fleet)
	if s.Stage() == Watching && s.Watch.Observed >= s.period() && s.lacks() == "" {
		observed := s.Watch.Observed.Round(time.Second)
		s.conclude(v1alpha1.ChangeKept, fmt.Sprintf("in %s of live traffic, %s", observed, s.Live.health()))
		return
	}
	s.keepIfUnwatched()
}

// keepIfUnwatched is for a user who has turned the watch off.
func (s *step) keepIfUnwatched() {
	if s.period() == 0 {
		s.conclude(v1alpha1.ChangeKept, "it was not watched")
	}
}

// followEdits ends a watch that an edit has left nothing to undo. If the edit has taken back only part of the
// change, the rest is watched from the start.
func (s *step) followEdits() {
	watch, change := s.Watch, s.History[0]
	effective, previous := s.Effective(s.spec), watch.Previous.Effective(s.spec)
	intact := tuned.Same(tuned.Part(s.spec, effective), tuned.Part(s.spec, change.To))
	undoable := !tuned.Same(effective, previous)
	switch {
	case intact && undoable:
	case intact && tuned.Same(effective, translate.SpecValues(s.spec)):
		s.conclude(v1alpha1.ChangeKept, "the spec now has these values")
	case intact:
		s.conclude(v1alpha1.ChangeKept, "the pool had these values before")
	default:
		s.conclude(v1alpha1.ChangeSuperseded, "the spec was edited during the watch")
		s.resetMeter()
		if undoable {
			change.From = previous
			s.begin(change, watch.Previous, watch.Before)
		}
	}
}

// judged is the fleet as the meter takes it. During a watch, a pod that lacks the change counts as unread.
func (s *step) judged() fleet.Snapshot {
	pods := s.seen.Fleet
	if s.Watch == nil || s.settled() {
		return pods
	}
	pods.Replicas = nil
	pods.Unread = slices.Clone(pods.Unread)
	for _, replica := range s.seen.Fleet.Replicas {
		if slices.Contains(s.Watch.OldRevisions, replica.Revision) {
			pods.Unread = append(pods.Unread, fleet.Unread{Member: replica.Member, Cause: errors.New("it lacks the change")})
		} else {
			pods.Replicas = append(pods.Replicas, replica)
		}
	}
	return pods
}

// blindSpot is what keeps the watch's clock from running, or empty.
func (s *step) blindSpot() string {
	switch pods := s.seen.Fleet; {
	case s.Tested:
		return fmt.Sprintf("LoadTest %q loads the pool", s.load.Test)
	case s.disturbed():
		return "a test's traffic dies down"
	case len(pods.Unread) > 0:
		return fmt.Sprintf("pod %s cannot be read", pods.Unread[0].Name)
	case len(pods.Replicas) == 0:
		return "no pod is ready"
	case s.short():
		return "the pool is short of ready pods"
	case !s.settled():
		return "the pods load their values"
	}
	return ""
}

func (s *step) pause() {
	if s.Stage() == Watching {
		s.Watch.Stage = Paused
	}
}

// read moves between the stages, and adds a reading to the meter if one is due. The clock runs only from one
// reading of every pod to the next, with nothing amiss between them.
func (s *step) read() {
	w, pods := s.Watch, s.judged()
	was := w.Stage
	if s.blindSpot() == "" {
		w.Stage = Watching
	} else {
		s.pause()
	}
	if w.Stage == Watching && w.Began.IsZero() {
		w.Began = s.seen.Now.UTC()
	}

	gap, traffic := pods.Taken.Sub(s.Read), s.since(s.spec, pods)
	clockRuns := was == Watching && w.Stage == Watching && s.Live.Queries+traffic.Queries > 0
	// An idle pool must cause no writes, so a reading that would change nothing is dropped.
	telling := traffic.Queries > 0 || clockRuns && w.Observed < s.period()
	newcomer := slices.ContainsFunc(pods.Replicas, func(r fleet.Replica) bool {
		_, known := s.Counters[r.Instance]
		return !known
	})
	if due := gap >= s.interval() && telling; !due && !newcomer && w.Stage == was {
		return
	}
	if gap > longestGap {
		// The queries count, but nothing says when in the gap they came, so they give no rate.
		traffic.Seconds = 0
		traffic.Fetches = nil
	} else if clockRuns {
		w.Observed += max(gap, 0)
	}
	s.add(traffic, s.spec, pods)
}

// lacks says why the live queries are too few to keep the change by, or is empty.
func (s *step) lacks() string {
	if s.Live.Queries < leastQueries {
		return fmt.Sprintf("%d live queries, and it has had %d", leastQueries, s.Live.Queries)
	}
	if rises := s.rises(); len(rises) > 0 && s.Live.Queries < ampleQueries {
		return "more queries to tell harm from chance: " + rises[0].description
	}
	return ""
}

// starved reports whether a watch has had its time, and lacks only the queries. Newer values may then take over,
// or else a pool with no clients could be tuned only once.
func (s *step) starved() bool {
	return s.Stage() == Watching && s.lacks() != "" && s.seen.Now.Sub(s.Watch.Began) >= s.period()
}

func (s *step) rollBack(harm string) {
	s.Overrides = s.Watch.Previous
	s.RolledBack = s.seen.Now.UTC()
	s.RolledBackSpec = translate.HashAtAnyScale(s.spec)
	s.RolledBackMeasured = measuredHash(s.spec)
	s.conclude(v1alpha1.ChangeRolledBack, harm)
	s.resetMeter() // the next change is not held against this harm
}

// resetMeter is for when the values change with no watch to follow.
func (s *step) resetMeter() {
	s.Live = Traffic{}
	s.skipTo(s.spec, s.seen.Fleet)
}

// describeWatch says what the watch still lacks.
func (s *step) describeWatch() condition.Finding {
	why := condition.Because(v1alpha1.ReasonWatching, "the previous values come back if the pool gets worse")
	if blindSpot := s.blindSpot(); blindSpot != "" {
		why.Message += "; the watch waits while " + blindSpot
	} else if lack := s.lacks(); lack != "" {
		why.Message += "; the watch needs " + lack
	}
	return why
}
