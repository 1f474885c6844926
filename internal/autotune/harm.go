package autotune

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/fleet"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/spec/tuned"
)

const (
	// Something is worse if it has happened this often, and is this many times what it was.
	leastHarm = 10
	worseBy   = 1.25
	// failureFloor is the share of queries that may fail in any case.
	failureFloor = 0.001
	// replaceWithin is how long a pod that was deleted, as in a drain, may go without a ready successor.
	replaceWithin = 2 * time.Minute
)

// Health is what a pool did over some time.
type Health struct {
	Queries uint64 `json:"queries"`
	Spilled uint64 `json:"spilled"`
	Failed  uint64 `json:"failed"`
	// QPS is the tuned zones' upstream loads.
	QPS map[v1alpha1.Zone]float64 `json:"qps,omitempty"`
}

func (t Traffic) health() Health {
	h := Health{Queries: t.Queries, Spilled: t.Spilled, Failed: t.Failed, QPS: map[v1alpha1.Zone]float64{}}
	for zone, fetches := range t.Fetches {
		h.QPS[zone] = float64(fetches) / max(t.Seconds, 1)
	}
	return h
}

func (h Health) String() string {
	return fmt.Sprintf("%s of %d queries spilled and %s failed",
		translate.Percent(h.Spilled, h.Queries), h.Queries, translate.Percent(h.Failed, h.Queries))
}

// suspect notes what a change could make worse. measured, if set, has the TTLs of zones that had none set.
func (w *Watch) suspect(from, to v1alpha1.TunedValues, measured *v1alpha1.Measured) {
	// A limit of zero is none.
	limit := func(value int32) int32 {
		if value == 0 {
			return math.MaxInt32
		}
		return value
	}
	w.Lowered = limit(to.ClientsPerQuery) < limit(from.ClientsPerQuery) ||
		limit(to.MaxClientsPerQuery) < limit(from.MaxClientsPerQuery)
	for _, t := range to.TTLs {
		was := tuned.TTL(from, t.Zone)
		if was == "" && measured != nil {
			was = tuned.TTL(measured.TunedValues, t.Zone)
		}
		if was == "" || translate.Duration(t.TTL) < translate.Duration(was) {
			w.Shortened = append(w.Shortened, t.Zone)
		}
	}
}

// rise is a share of the live queries that is above its bound.
type rise struct {
	count       uint64
	description string
}

// rises are the shares that have got worse, however few queries they rest on.
func (s *step) rises() (all []rise) {
	before, now := s.Watch.Before, s.Live
	compare := func(what string, count, countBefore uint64, floor float64) {
		shareBefore := float64(countBefore) / float64(max(before.Queries, 1))
		if !translate.Exceeds(count, now.Queries, max(floor, worseBy*shareBefore)) {
			return
		}
		against := fmt.Sprintf("against %s before", translate.Percent(countBefore, before.Queries))
		if before.Queries == 0 {
			against = "and there were none before to compare with"
		}
		share := translate.Percent(count, now.Queries)
		all = append(all, rise{count, fmt.Sprintf("%s of %d live queries %s, %s", share, now.Queries, what, against)})
	}
	if s.Watch.Lowered || len(s.Watch.Shortened) > 0 {
		compare("spilled", now.Spilled, before.Spilled, translate.Policy(s.spec).MaxSpill)
	}
	compare("failed", now.Failed, before.Failed, failureFloor)
	return all
}

// harm says what has got worse since the change, if anything.
func (s *step) harm() string {
	if lost := s.lostReadiness(); lost != "" {
		return lost
	}
	for _, rise := range s.rises() {
		if rise.count >= leastHarm {
			return rise.description
		}
	}
	w, now, policy := s.Watch, s.Live.health(), translate.Policy(s.spec)
	if w.Observed < s.period()/2 {
		return "" // a load is judged only once it has had time to level out
	}
	for _, bounds := range policy.TTLs {
		zone := v1alpha1.Zone(bounds.Zone)
		if slices.Contains(w.Shortened, zone) && now.QPS[zone] > max(bounds.BudgetQPS, worseBy*w.Before.QPS[zone]) {
			return fmt.Sprintf("%s took %.3g qps upstream, against %.3g before and a budget of %g",
				zone, now.QPS[zone], w.Before.QPS[zone], bounds.BudgetQPS)
		}
	}
	return ""
}

// lostReadiness names a pod that has failed during the watch. One that is deleted has not, if another takes its place.
func (s *step) lostReadiness() string {
	w, pods := s.Watch, s.seen.Fleet
	for _, member := range pods.Unready {
		if _, wasReady := w.Members[member.ID]; wasReady {
			return fmt.Sprintf("pod %s is no longer ready", member.Name)
		}
	}
	for _, replica := range pods.Replicas {
		if instance := w.Members[replica.ID]; instance != "" && instance != replica.Instance {
			return fmt.Sprintf("pod %s restarted", replica.Name)
		}
	}
	switch {
	case !s.short():
		w.Short = time.Time{}
	case w.Short.IsZero():
		w.Short = s.seen.Now.UTC()
	case s.seen.Now.Sub(w.Short) >= replaceWithin:
		return fmt.Sprintf("for %s, the ready pods have numbered %d, against %d before", replaceWithin, pods.Serving(), w.Ready)
	}
	return ""
}

// short reports whether fewer pods are ready than at the change, and not because fewer are wanted.
func (s *step) short() bool { return s.seen.Fleet.Serving() < min(s.Watch.Ready, s.seen.Wanted) }

// noteMembers remembers the members that are ready now.
func (w *Watch) noteMembers(pods fleet.Snapshot) {
	members := map[string]string{}
	for _, unread := range pods.Unread {
		members[unread.ID] = w.Members[unread.ID]
	}
	for _, replica := range pods.Replicas {
		members[replica.ID] = replica.Instance
	}
	w.Members = members
}

func (w *Watch) forgetMembers() {
	w.Members = nil
	w.Short = time.Time{}
}
