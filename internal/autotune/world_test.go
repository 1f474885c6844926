package autotune

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/fleet"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/manifest"
	"github.com/spillway-dns/spillway/internal/spec/manifest/manifesttest"
	"github.com/spillway-dns/spillway/internal/spec/tuned"
)

const (
	applying = "tuning: {mode: Apply, ttls: [{zone: Shop.Test., max: 1m, upstreamBudgetQPS: 0.2}]}, "
	middling = "limits: {clientsPerQuery: 200, maxClientsPerQuery: 300}, ttls: [{zone: shop.test, ttl: 10s}], "
	// tick is the time between two reconciles.
	tick = 5 * time.Second
)

func parseSpec(t *testing.T, spec string) v1alpha1.ResolverPoolSpec {
	t.Helper()
	var set manifest.Set
	if err := set.Read("test", strings.NewReader(manifesttest.Pool("upstreams: [{simulated: {}}], "+spec))); err != nil {
		t.Fatal(err)
	}
	return set.Pools[0].Spec
}

// traffic is in counts a second, over all pods.
type traffic struct{ queries, spilled, fetches, failures float64 }

var usual = traffic{queries: 100, fetches: 0.1}

// pod is a resolver, whose counts are kept as fractions so that low rates add up.
type pod struct {
	name, instance      string
	unready, unreadable bool
	// deaf means that it does not load new values.
	deaf    bool
	values  v1alpha1.TunedValues
	seconds float64
	counts  traffic
}

// world is a pool of two pods, with a clock. It does what the pool's reconciler does, and the state goes through
// its stored form at each step.
type world struct {
	*testing.T
	now    time.Time
	pool   *v1alpha1.ResolverPool
	pods   []*pod
	wanted int
	tests  map[string]v1alpha1.LoadTestStatus
	serial int

	// decoded spares reading the stored state again while that is still decodedFrom.
	decoded     State
	decodedFrom []byte

	stored []byte
	writes int
	plan   Plan
	events []condition.Event
	// loseStatus has the next status fail to be saved.
	loseStatus bool
}

func newWorld(t *testing.T) *world {
	w := &world{T: t, now: time.Unix(1e9, 0), pool: new(v1alpha1.ResolverPool), wanted: 2}
	w.pool.Name = "edge"
	w.tests = map[string]v1alpha1.LoadTestStatus{}
	w.stored, _ = State{}.Encode()
	w.edit(applying + middling)
	w.addPod()
	w.addPod()
	w.reconcile()
	w.reconcile()
	w.serveUnseen(time.Hour, usual)
	return w
}

func (w *world) edit(spec string) {
	w.pool.Spec = parseSpec(w.T, spec)
	w.pool.Generation++
}

func (w *world) addPod() {
	w.serial++
	added := &pod{name: fmt.Sprint("pod-", w.serial), instance: fmt.Sprint("instance-", w.serial), values: w.plan.Values}
	w.pods = append(w.pods, added)
}

func (w *world) restart(p *pod) {
	w.serial++
	*p = pod{name: p.name, instance: fmt.Sprint("instance-", w.serial), values: w.plan.Values}
}

// serveUnseen lets time pass with no reconcile.
func (w *world) serveUnseen(d time.Duration, rate traffic) {
	w.now = w.now.Add(d)
	ready := slices.DeleteFunc(slices.Clone(w.pods), func(p *pod) bool { return p.unready })
	for _, p := range w.pods {
		p.seconds += d.Seconds()
	}
	for _, p := range ready {
		share := d.Seconds() / float64(len(ready))
		p.counts.queries += rate.queries * share
		p.counts.spilled += rate.spilled * share
		p.counts.fetches += rate.fetches * share
		p.counts.failures += rate.failures * share
	}
}

func (w *world) serve(d time.Duration, rate traffic) {
	for range d / tick {
		w.serveUnseen(tick, rate)
		w.reconcile()
	}
}

func valuesOf(limit int32, ttl v1alpha1.TTL) v1alpha1.TunedValues {
	ttls := []v1alpha1.ZoneTTL{{Zone: "shop.test", TTL: ttl}}
	return v1alpha1.TunedValues{ClientsPerQuery: limit, MaxClientsPerQuery: limit * 3 / 2, TTLs: ttls}
}

// verify has an isolated test end with these values verified.
func (w *world) verify(limit int32, ttl v1alpha1.TTL) *v1alpha1.Recommendation {
	w.serveUnseen(time.Second, traffic{})
	values, now := valuesOf(limit, ttl), metav1.NewTime(w.now)
	r := &v1alpha1.Recommendation{
		TunedValues:    values,
		Verified:       &v1alpha1.Measured{TunedValues: values},
		LoadTest:       "isolated",
		PoolGeneration: w.pool.Generation,
		Time:           now,
	}
	w.tests[r.LoadTest] = v1alpha1.LoadTestStatus{
		Phase:          v1alpha1.PhaseComplete,
		StartTime:      &now,
		CompletionTime: &now,
		Recommendation: r,
	}
	return r
}

// overload moves a test of the pool's own pods to a phase.
func (w *world) overload(phase v1alpha1.Phase) {
	status := w.tests["overload"]
	status.Phase = phase
	switch phase {
	case v1alpha1.PhaseRunning:
		status.StartTime = new(metav1.NewTime(w.now))
	case v1alpha1.PhaseComplete:
		status.CompletionTime = new(metav1.NewTime(w.now))
	default:
		status = v1alpha1.LoadTestStatus{Phase: phase}
	}
	w.tests["overload"] = status
}

func (w *world) observe() Observation {
	seen := Observation{Now: w.now, Pool: w.pool, Wanted: w.wanted, Fleet: fleet.Snapshot{Taken: w.now}}
	for name, status := range w.tests {
		target := v1alpha1.Target{Pool: "edge", Isolated: name == "isolated"}
		seen.Tests = append(seen.Tests, v1alpha1.LoadTest{
			ObjectMeta: metav1.ObjectMeta{Name: name},
			Spec:       v1alpha1.LoadTestSpec{Target: target},
			Status:     status,
		})
	}
	for _, p := range w.pods {
		switch member := (fleet.Member{Name: p.name, ID: p.name}); {
		case p.unready:
			seen.Fleet.Unready = append(seen.Fleet.Unready, member)
		case p.unreadable:
			seen.Fleet.Unread = append(seen.Fleet.Unread, fleet.Unread{Member: member, Cause: errors.New("no route")})
		default:
			seen.Fleet.Replicas = append(seen.Fleet.Replicas, p.replica(member))
		}
	}
	return seen
}

func (p *pod) replica(member fleet.Member) fleet.Replica {
	return fleet.Replica{
		Member:        member,
		Instance:      p.instance,
		Revision:      tuned.Describe(p.values),
		UptimeSeconds: p.seconds,
		Queries:       fleet.Queries{Spilled: uint64(p.counts.spilled)},
		Zones: []fleet.Zone{{
			Zone:     "shop.test",
			Queries:  uint64(p.counts.queries),
			Fetches:  uint64(p.counts.fetches),
			Failures: uint64(p.counts.failures),
		}},
	}
}

func (w *world) state() State {
	if !bytes.Equal(w.stored, w.decodedFrom) {
		state, err := DecodeState(w.stored)
		if err != nil {
			w.Fatal(err)
		}
		w.decoded = state
		w.decodedFrom, _ = state.Encode()
	}
	return w.decoded
}

func (w *world) reconcile() {
	state, seen := w.state(), w.observe()
	before := w.decodedFrom
	next, plan := Step(state, seen)
	if after, _ := state.Encode(); !bytes.Equal(before, after) {
		w.Fatalf("the step changed its argument from %s to %s", before, after)
	}
	if stored, _ := next.Encode(); !bytes.Equal(stored, before) {
		w.stored = stored
		w.writes++
	}
	w.plan = plan

	pool := w.pool.DeepCopy()
	news := next.Show(pool, plan)
	pool.Status.ObservedGeneration = pool.Generation
	behind := func(r fleet.Replica) bool { return r.Revision != tuned.Describe(plan.Values) }
	if seen.Fleet.Missing() == nil && !slices.ContainsFunc(seen.Fleet.Replicas, behind) {
		pool.Status.Effective = &plan.Values
	}
	if !w.loseStatus {
		w.pool = pool
		w.events = append(w.events, news...)
	}
	w.loseStatus = false
	for _, p := range w.pods {
		if !p.deaf {
			p.values = plan.Values
		}
	}
}

// expect lets the pods and the status catch up, and checks the condition's reason and the values.
func (w *world) expect(reason string, values v1alpha1.TunedValues) {
	w.Helper()
	for range 3 {
		w.reconcile()
	}
	if w.plan.Why.Reason != reason || !tuned.Same(w.plan.Values, values) {
		w.Fatalf("got %+v, want %s with %v; history: %+v", w.plan, reason, values, w.state().History)
	}
}

// expectWatch checks that the watch goes on, and what it says.
func (w *world) expectWatch(stage Stage, says string) {
	w.Helper()
	if got := w.state().Stage(); got != stage || !strings.Contains(w.plan.Why.Message, says) {
		w.Fatalf("got %s and %+v, want %s and %q; history: %+v", got, w.plan.Why, stage, says, w.state().History)
	}
}

func (w *world) expectChange(state v1alpha1.ChangeState, says string) {
	w.Helper()
	if got := w.state().History[0]; got.State != state || !strings.Contains(got.Message, says) {
		w.Fatalf("got %+v, want %s and %q; %s", got, state, says, w.plan.Why.Message)
	}
}

func (w *world) expectCommit(want bool) {
	w.Helper()
	if c, due := Commit(w.pool); due != want {
		w.Fatalf("a commit is due: %v, %+v", due, c)
	}
}

// promote has the pool take up a limit, with its TTL as it is.
func (w *world) promote(limit int32) {
	w.Helper()
	w.verify(limit, "10s")
	w.expect("Watching", valuesOf(limit, "10s"))
}

// own is the values of the spec that a world begins with.
var own = valuesOf(200, "10s")
