package autotune

import (
	"encoding/json"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/fleet"
	"github.com/spillway-dns/spillway/internal/recommend"
)

func readFile(t *testing.T, name string) []byte {
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestVersion1OpensWhole(t *testing.T) {
	for _, name := range []string{"v1.json", "v1-watching.json"} {
		stored := readFile(t, name)
		state, err := DecodeState(stored)
		if err != nil {
			t.Fatal(err)
		}
		if w := state.Watch; w != nil { // what it gains
			w.Stage, w.Ready, state.Read = "", 0, time.Time{}
		}
		again, _ := state.Encode()
		var got, want any
		if json.Unmarshal(again, &got) != nil || json.Unmarshal(stored, &want) != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s reads as %s", name, again)
		}
	}
}

func TestAWatchOfVersion1GoesOn(t *testing.T) {
	start := func(t *testing.T) *world {
		w := newWorld(t)
		w.stored = readFile(t, "v1-watching.json")
		w.expect("Watching", valuesOf(50, "10s"))
		return w
	}
	t.Run("for a whole period", func(t *testing.T) {
		w := start(t)
		w.serve(period-tick, usual)
		w.expectWatch(Watching, "")
		w.serve(tick, usual)
		w.expectChange(v1alpha1.ChangeKept, "")
	})
	t.Run("and can still go back", func(t *testing.T) {
		w := start(t)
		w.serve(time.Minute, spilling)
		w.expect("Outdated", valuesOf(400, "10s"))
	})
}

func TestARefusalOfVersion1Holds(t *testing.T) {
	w := newWorld(t)
	w.promote(50)
	w.serve(tick, spilling)
	state := w.state()
	state.RolledBackSpec = ""
	w.stored, _ = state.Encode()
	w.serveUnseen(time.Hour, usual)
	w.expect("RolledBack", own)
}

func TestAStateThatCannotBeTrustedIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		`{"version": 2}`:              "it has version 2",
		`{"version": 1, "watch": {}}`: "no change to go with it",
		`{"version": 1`:               "unexpected end",
	} {
		if _, err := DecodeState([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestTheSpecTakesOverWhatItEdits(t *testing.T) {
	const (
		start  = applying + "limits: {clientsPerQuery: 50}"
		narrow = "tuning: {mode: Apply, clients: {ceiling: 450}, ttls: [{zone: shop.test, max: 5s, upstreamBudgetQPS: 1}]}"
	)
	below := strings.Replace(applying, "[", "[{zone: cdn.shop.test, max: 5s, upstreamBudgetQPS: 1}, ", 1)
	for name, c := range map[string]struct {
		edits []string
		want  string
	}{
		"nothing, if unedited":    {[]string{applying + "replicas: 5"}, "{400 500 [{shop.test 20s}]}"},
		"all, outside Apply mode": {[]string{strings.Replace(applying, "Apply", "Recommend", 1)}, "{10 100 []}"},
		"the maximum": {
			[]string{applying + "limits: {maxClientsPerQuery: 200}"}, "{200 200 [{shop.test 20s}]}",
		},
		"the start": {[]string{start}, "{50 500 [{shop.test 20s}]}"},
		"a TTL": {
			[]string{applying + "ttls: [{zone: shop.test, ttl: 1m}]"}, "{400 500 [{shop.test 60s}]}",
		},
		"for good, even if reverted":    {[]string{start, applying}, "{10 500 [{shop.test 20s}]}"},
		"a zone no longer tuned":        {[]string{"tuning: {mode: Apply}", applying}, "{400 500 []}"},
		"by the bounds of a zone below": {[]string{below}, "{400 500 [{cdn.shop.test 5s} {shop.test 20s}]}"},
		"by narrower bounds":            {[]string{narrow}, "{400 450 [{shop.test 5s}]}"},
	} {
		w := newWorld(t)
		w.stored = readFile(t, "v1.json")
		for _, edit := range c.edits {
			w.edit(edit)
			w.reconcile()
		}
		if got := fmt.Sprint(w.plan.Values); got != c.want {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestLiveTrafficRecommendsButLeavesVerifiedValuesWaiting(t *testing.T) {
	w := newWorld(t)
	seen := w.observe()
	seen.Window = recommend.NewBaseline(w.pool, seen.Fleet.Replicas)
	w.serveUnseen(10*time.Minute, traffic{queries: 4000, fetches: 0.2})
	seen.Fleet = w.observe().Fleet
	for _, replica := range seen.Fleet.Replicas {
		replica.Zones[0].LatencyMicroseconds = []fleet.Bucket{{Value: 200_000, Count: 60}}
	}

	state, plan := Step(State{}, seen)
	if state.Recommendation == nil || len(state.Loads) != 1 || plan.Why.Reason != v1alpha1.ReasonNotVerified {
		t.Fatalf("got %+v and %+v", state, plan)
	}
	verified := w.verify(900, "10s")
	w.overload(v1alpha1.PhaseVerifying) // so that they wait
	seen.Tests = w.observe().Tests
	for range 2 * maxLoads {
		state, _ = Step(state, seen)
	}
	if state.Recommendation != verified || len(state.Loads) != maxLoads {
		t.Errorf("got %+v and %d loads", state.Recommendation, len(state.Loads))
	}

	seen.Fleet.Replicas[0].Zones[0].Failures = 9
	if _, plan := Step(state, seen); plan.NoAdvice.Reason != v1alpha1.ReasonUpstreamFailing {
		t.Errorf("got %+v", plan.NoAdvice)
	}
	w.pool.Spec.Cache.Prefetch = new(false)
	if state, _ := Step(state, w.observe()); state.Loads != nil {
		t.Error("loads outlive the cache settings that they were measured with")
	}
}
