package decide

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/resolver"
)

const (
	// Something is worse if it has happened this often, and is this many times what it was.
	leastHarm = 10
	worseBy   = 1.25
	// failureFloor is the share of queries that may fail in any case.
	failureFloor = 0.001
)

// Watch is a change on trial with live traffic.
type Watch struct {
	Previous Overrides `json:"previous"`
	Before   Health    `json:"before"`
	// Began is zero until the pods have the values.
	Began time.Time `json:"began,omitzero"`
	// Lowered is whether a limit went down, and Shortened the zones whose TTLs may have. Nothing else
	// can add spill or load, and going back would then only add more.
	Lowered   bool            `json:"lowered,omitempty"`
	Shortened []v1alpha1.Zone `json:"shortened,omitempty"`
}

// Health is what a pool did over some time.
type Health struct {
	Queries uint64 `json:"queries"`
	Spilled uint64 `json:"spilled"`
	// Failed counts the fetches that failed, and the queries that were shed or got a cached failure.
	Failed uint64 `json:"failed"`
	// QPS is the tuned zones' upstream loads.
	QPS map[v1alpha1.Zone]float64 `json:"qps,omitempty"`
}

func (h Health) String() string {
	return fmt.Sprintf("%s of %d queries spilled and %s failed", percent(h.Spilled, h.Queries), h.Queries, percent(h.Failed, h.Queries))
}

// Mark is the counters of a pool's replicas, by instance.
type Mark map[string]Counters

// Counters run from a replica's start.
type Counters struct {
	Seconds float64                  `json:"seconds"`
	Queries uint64                   `json:"queries"`
	Spilled uint64                   `json:"spilled"`
	Failed  uint64                   `json:"failed"`
	Fetches map[v1alpha1.Zone]uint64 `json:"fetches,omitempty"`
}

func newMark(spec v1alpha1.ResolverPoolSpec, replicas []resolver.Stats) Mark {
	mark := Mark{}
	for _, r := range replicas {
		c := Counters{Seconds: r.UptimeSeconds, Spilled: r.Queries.Spilled, Failed: r.Queries.Shed + r.Queries.CachedFailure, Fetches: map[v1alpha1.Zone]uint64{}}
		for _, z := range r.Zones {
			c.Queries, c.Failed = c.Queries+z.Queries, c.Failed+z.Failures
			if zone := v1alpha1.Zone(governor(spec, z.Zone)); tunes(spec, zone) {
				c.Fetches[zone] += z.Fetches
			}
		}
		mark[r.Instance] = c
	}
	return mark
}

// until counts a replica that the mark does not know from its start.
func (m Mark) until(spec v1alpha1.ResolverPoolSpec, replicas []resolver.Stats) Health {
	h := Health{QPS: map[v1alpha1.Zone]float64{}}
	for instance, now := range newMark(spec, replicas) {
		then := m[instance]
		h.Queries, h.Spilled, h.Failed = h.Queries+since(then.Queries, now.Queries), h.Spilled+since(then.Spilled, now.Spilled), h.Failed+since(then.Failed, now.Failed)
		for zone, fetches := range now.Fetches {
			h.QPS[zone] += float64(since(then.Fetches[zone], fetches)) / max(now.Seconds-then.Seconds, 1)
		}
	}
	return h
}

// suspect notes what the change could make worse. measured, if set, has the TTLs of zones that had none set.
func (w *Watch) suspect(c v1alpha1.Change, measured *v1alpha1.Measured) {
	top := func(v v1alpha1.TunedValues) int32 {
		if v.MaxClientsPerQuery == 0 {
			return math.MaxInt32
		}
		return v.MaxClientsPerQuery
	}
	w.Lowered = c.From.ClientsPerQuery == 0 || c.To.ClientsPerQuery < c.From.ClientsPerQuery || top(c.To) < top(c.From)
	for _, t := range c.To.TTLs {
		was := ttlOf(c.From, t.Zone)
		if was == "" && measured != nil {
			was = ttlOf(measured.TunedValues, t.Zone)
		}
		if was == "" || translate.Duration(t.TTL) < translate.Duration(was) {
			w.Shortened = append(w.Shortened, t.Zone)
		}
	}
}

// harm says what has got worse, if anything. A load is judged only once it has had time to level out.
func (w *Watch) harm(spec v1alpha1.ResolverPoolSpec, now Health, level bool) string {
	policy, before := translate.Policy(spec), w.Before
	worse := func(count, countBefore uint64, floor float64) bool {
		return count >= leastHarm && exceeds(count, now.Queries, max(floor, worseBy*float64(countBefore)/float64(max(before.Queries, 1))))
	}
	switch {
	case (w.Lowered || len(w.Shortened) > 0) && worse(now.Spilled, before.Spilled, policy.MaxSpill):
		return fmt.Sprintf("%s of %d live queries spilled, against %s before", percent(now.Spilled, now.Queries), now.Queries, percent(before.Spilled, before.Queries))
	case worse(now.Failed, before.Failed, failureFloor):
		return fmt.Sprintf("%s of %d live queries failed, against %s before", percent(now.Failed, now.Queries), now.Queries, percent(before.Failed, before.Queries))
	}
	for _, p := range policy.TTLs {
		zone := v1alpha1.Zone(p.Zone)
		if level && slices.Contains(w.Shortened, zone) && now.QPS[zone] > max(p.BudgetQPS, worseBy*before.QPS[zone]) {
			return fmt.Sprintf("%s took %.3g qps upstream, against %.3g before and a budget of %g", zone, now.QPS[zone], before.QPS[zone], p.BudgetQPS)
		}
	}
	return ""
}
