package decide

import (
	"fmt"
	"strings"
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/manifest/manifesttest"
	"github.com/spillway-dns/spillway/resolver"
)

// world is a pool of one replica, with a clock. Its state goes through its stored form at each step.
type world struct {
	*testing.T
	pool    *v1alpha1.ResolverPool
	state   State
	sight   Sight
	replica resolver.Stats
}

const middling = "limits: {clientsPerQuery: 200, maxClientsPerQuery: 300}, ttls: [{zone: shop.test, ttl: 10s}], "

func newWorld(t *testing.T) *world {
	w := &world{T: t, sight: Sight{Now: time.Unix(1e9, 0), Settled: true}, replica: resolver.Stats{Instance: "a", Zones: []resolver.ZoneStats{{Zone: "shop.test"}}}}
	w.pool = new(v1alpha1.ResolverPool)
	w.edit(tuned + middling)
	w.serve(time.Hour, traffic{queries: 100, fetches: 0.1})
	return w
}

func (w *world) edit(spec string) {
	w.pool.Spec = read(w.T, manifesttest.Pool(upstreams+spec)).Pools[0].Spec
	w.pool.Generation++
}

// traffic is in counts a second.
type traffic struct{ queries, spilled, fetches, failures float64 }

func (w *world) serve(d time.Duration, t traffic) {
	r, zone, s := &w.replica, &w.replica.Zones[0], d.Seconds()
	w.sight.Now, r.UptimeSeconds, r.Queries.Spilled = w.sight.Now.Add(d), r.UptimeSeconds+s, r.Queries.Spilled+uint64(t.spilled*s)
	zone.Queries, zone.Fetches, zone.Failures = zone.Queries+uint64(t.queries*s), zone.Fetches+uint64(t.fetches*s), zone.Failures+uint64(t.failures*s)
}

func (w *world) verify(limit int32, ttl v1alpha1.TTL) {
	values := v1alpha1.TunedValues{ClientsPerQuery: limit, MaxClientsPerQuery: limit * 3 / 2, TTLs: []v1alpha1.ZoneTTL{{Zone: "shop.test", TTL: ttl}}}
	w.state.Adopt(w.pool.Spec, &v1alpha1.Recommendation{TunedValues: values, Verified: &v1alpha1.Measured{TunedValues: values}, LoadTest: "peak", Time: metav1.NewTime(w.sight.Now)})
}

// expect takes two steps, as the pods would need, and checks the condition's reason and the effective values.
func (w *world) expect(want string) {
	w.Helper()
	var step Step
	for range 2 {
		w.sight.Replicas = []resolver.Stats{w.replica}
		w.state.Retire(w.pool.Spec)
		step = w.state.Advance(w.pool.Spec, w.sight)
		stored, _ := w.state.Encode()
		w.state, _ = DecodeState(stored)
	}
	w.state.Show(w.pool, step, Finding{})
	w.pool.Status.ObservedGeneration, w.pool.Status.Effective = w.pool.Generation, new(w.state.Effective(w.pool.Spec))
	if got := strings.TrimSpace(fmt.Sprint(step.Why.Reason, " ", *w.pool.Status.Effective)); got != want {
		w.Fatalf("got %s, want %s; %s; history: %+v", got, want, step.Why.Message, w.state.History)
	}
}

func (w *world) expectCommit(want bool) {
	w.Helper()
	if c, due := Commit(w.pool); due != want {
		w.Fatalf("a commit is due: %v, %+v", due, c)
	}
}

const before = " {200 300 [{shop.test 10s}]}"

func TestTheWatchGoesBackOnlyOnHarmThatTheChangeCanHaveDone(t *testing.T) {
	for name, c := range map[string]struct {
		limit int32
		ttl   v1alpha1.TTL
		live  traffic
		want  v1alpha1.ChangeState
	}{
		"quiet traffic":                {50, "5s", traffic{queries: 100, fetches: 0.19}, v1alpha1.ChangeKept},
		"no traffic":                   {50, "5s", traffic{}, v1alpha1.ChangeKept},
		"spill under a lower limit":    {50, "10s", traffic{queries: 100, spilled: 1}, v1alpha1.ChangeRolledBack},
		"spill within the target":      {50, "10s", traffic{queries: 20_000, spilled: 1}, v1alpha1.ChangeKept},
		"spill under a higher limit":   {400, "10s", traffic{queries: 100, spilled: 1}, v1alpha1.ChangeKept},
		"failures, whatever changed":   {400, "20s", traffic{queries: 100, failures: 1}, v1alpha1.ChangeRolledBack},
		"load under a shorter TTL":     {200, "5s", traffic{queries: 100, fetches: 0.3}, v1alpha1.ChangeRolledBack},
		"load under a longer TTL":      {200, "20s", traffic{queries: 100, fetches: 0.3}, v1alpha1.ChangeKept},
		"a few spills among very many": {50, "10s", traffic{queries: 1, spilled: 0.02}, v1alpha1.ChangeKept},
	} {
		t.Run(name, func(t *testing.T) {
			w, after := newWorld(t), fmt.Sprintf(" {%d %d [{shop.test %s}]}", c.limit, c.limit*3/2, c.ttl)
			w.verify(c.limit, c.ttl)
			w.expect("Watching" + after)
			w.expectCommit(false)
			if w.serve(5*time.Minute, c.live); c.want == v1alpha1.ChangeKept {
				w.expect("InForce" + after)
			} else {
				w.expect("RolledBack" + before)
			}
			w.expectCommit(c.want == v1alpha1.ChangeKept)
			if got := w.pool.Status.History; len(got) != 1 || got[0].State != c.want || got[0].Message == "" || len(got[0].Evidence) == 0 {
				t.Errorf("got %+v", got)
			}
		})
	}
}

func TestValuesThatWereRolledBackAreNotTriedAgainSoon(t *testing.T) {
	w := newWorld(t)
	w.verify(400, "10s")
	w.expect("Watching {400 600 [{shop.test 10s}]}")
	w.serve(time.Hour, traffic{queries: 100})
	w.expect("InForce {400 600 [{shop.test 10s}]}")
	w.verify(50, "10s")
	w.expect("Watching {50 75 [{shop.test 10s}]}")
	w.serve(time.Minute, traffic{queries: 100, spilled: 5})
	const kept = " {400 600 [{shop.test 10s}]}"
	w.expect("RolledBack" + kept)
	w.expectCommit(true)

	w.verify(100, "10s")
	w.expect("CoolingDown" + kept)
	w.serve(time.Hour, traffic{})
	w.verify(52, "10s")
	w.expect("RolledBack" + kept)
	w.serve(distrust, traffic{})
	w.expect("RolledBack" + kept) // time alone is no new evidence
	w.verify(52, "10s")
	w.expect("Watching {52 78 [{shop.test 10s}]}")
}

func TestWhatHoldsAPromotionBack(t *testing.T) {
	for want, hold := range map[string]func(*world){
		"NotVerified":  func(w *world) { w.state.Recommendation.Verified = nil },
		"TestRunning":  func(w *world) { w.sight.Testing = true },
		"PoolNotReady": func(w *world) { w.sight.Settled = false },
		"Outdated": func(w *world) {
			w.edit(tuned + middling + "replicas: 3")
			w.expect("Outdated" + before)
			w.edit(tuned + middling)
		},
	} {
		t.Run(want, func(t *testing.T) {
			w := newWorld(t)
			w.verify(400, "5s")
			hold(w)
			w.expect(want + before)
		})
	}
}

func TestVerifiedValuesGoThroughGitOrApplyModeAndThenRetire(t *testing.T) {
	const after = "{400 600 [{shop.test 5s}]}"
	w := newWorld(t)
	w.edit(strings.Replace(tuned, "Apply", "Recommend", 1) + middling)
	w.verify(400, "5s")
	w.expect(before[1:])
	w.expectCommit(true)
	w.edit(tuned + middling)
	w.expect("Watching " + after)
	w.edit(tuned + "limits: {clientsPerQuery: 400, maxClientsPerQuery: 600}, ttls: [{zone: Shop.Test., ttl: 5s}]")
	w.expect("InForce " + after)
	w.expectCommit(false)
	if s := w.state; s.ClientsPerQuery != nil || s.MaxClientsPerQuery != nil || len(s.TTLs) > 0 || s.History[0].State != v1alpha1.ChangeKept {
		t.Errorf("got %+v", s)
	}
}

func TestAnEditEndsTheWatchAndTheHistoryIsBounded(t *testing.T) {
	w := newWorld(t)
	for limit := int32(400); limit < 400+2*maxHistory; limit += 2 {
		for _, own := range []int32{20, 30} {
			w.verify(limit, "10s")
			w.expect(fmt.Sprintf("Watching {%d %d [{shop.test 10s}]}", limit, limit*3/2))
			w.edit(tuned + fmt.Sprintf("limits: {clientsPerQuery: %d, maxClientsPerQuery: %[1]d}, ttls: [{zone: shop.test, ttl: 10s}]", own))
			w.expect(fmt.Sprintf("Outdated {%d %[1]d [{shop.test 10s}]}", own))
			w.serve(time.Hour, traffic{})
		}
	}
	if got := w.state.History; len(got) != maxHistory || got[0].State != v1alpha1.ChangeSuperseded || got[0].To.ClientsPerQuery != 418 {
		t.Errorf("got %+v", got)
	}
}
