package autotune

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
)

var spilling = traffic{queries: 100, spilled: 5}

func TestValuesThatWereRolledBackAreNotTriedAgainSoon(t *testing.T) {
	w, kept := newWorld(t), valuesOf(400, "10s")
	w.promote(400)
	w.serve(15*time.Minute, usual)
	w.expect("InForce", kept)
	w.promote(50)
	w.serve(tick, spilling)
	w.expect("RolledBack", kept)
	w.expectCommit(true)

	w.verify(100, "10s")
	w.expect("CoolingDown", kept)
	w.serveUnseen(time.Hour, traffic{})
	w.verify(52, "10s")
	w.expect("RolledBack", kept)
	w.serveUnseen(distrust, traffic{})
	w.expect("RolledBack", kept) // time alone is no new evidence
	w.promote(52)
}

func TestWhatLiftsARefusal(t *testing.T) {
	for name, c := range map[string]struct {
		spec   string
		lifted bool
	}{
		"an edit to the watch": {strings.Replace(applying, "mode", "watch: 1h, mode", 1) + middling, true},
		"one to the cache":     {applying + middling + "cache: {prefetch: false}", true},
		"not a change of size": {applying + middling + "replicas: 5", false},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			w.promote(50)
			w.serve(tick, spilling)
			w.serveUnseen(time.Hour, usual)
			w.edit(c.spec)
			w.verify(50, "10s")
			if c.lifted {
				w.expect("Watching", valuesOf(50, "10s"))
			} else {
				w.expect("RolledBack", own)
			}
		})
	}
}

func TestValuesThatWereRolledBackAreNotCommittedInAnotherMode(t *testing.T) {
	w := newWorld(t)
	w.promote(50)
	w.serve(tick, spilling)
	w.edit(strings.Replace(applying, "Apply", "Recommend", 1) + middling)
	w.expect("", own)
	w.expectCommit(false)
}

func TestWhatHoldsAPromotionBack(t *testing.T) {
	for name, c := range map[string]struct {
		reason string
		hold   func(*world, *v1alpha1.Recommendation)
	}{
		"no proof":      {"NotVerified", func(_ *world, r *v1alpha1.Recommendation) { r.Verified = nil }},
		"a test":        {"TestRunning", func(w *world, _ *v1alpha1.Recommendation) { w.overload(v1alpha1.PhaseVerifying) }},
		"a pod unread":  {"PoolNotReady", func(w *world, _ *v1alpha1.Recommendation) { w.pods[0].unreadable = true }},
		"no pod at all": {"PoolNotReady", func(w *world, _ *v1alpha1.Recommendation) { w.pods = nil }},
		"pods that lack the present values": {"PoolNotReady", func(w *world, _ *v1alpha1.Recommendation) {
			w.pods[0].deaf = true
			w.pods[0].values = valuesOf(77, "10s")
			w.pool.Status.Effective = &w.pods[0].values
		}},
		"an edit, though it is taken back": {"Outdated", func(w *world, _ *v1alpha1.Recommendation) {
			w.overload(v1alpha1.PhaseVerifying)
			w.reconcile()
			w.edit(applying + middling + "replicas: 3")
			w.expect("Outdated", own)
			w.edit(applying + middling)
			clear(w.tests)
		}},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			c.hold(w, w.verify(400, "5s"))
			w.expect(c.reason, own)
		})
	}
}

func TestVerifiedValuesGoThroughGitOrApplyModeAndThenRetire(t *testing.T) {
	w, after := newWorld(t), valuesOf(400, "5s")
	w.edit(strings.Replace(applying, "Apply", "Recommend", 1) + middling)
	w.verify(400, "5s")
	w.expect("", own)
	w.expectCommit(true)
	w.edit(applying + middling)
	w.expect("Watching", after)
	w.edit(applying + "limits: {clientsPerQuery: 400, maxClientsPerQuery: 600}, ttls: [{zone: Shop.Test., ttl: 5s}]")
	w.expect("InForce", after)
	w.expectCommit(false)
	w.expectChange(v1alpha1.ChangeKept, "the spec now has these values")
	if s := w.state(); s.ClientsPerQuery != nil || s.MaxClientsPerQuery != nil || len(s.TTLs) > 0 {
		t.Errorf("got %+v", s)
	}
}

func TestAnEditEndsTheWatchAndTheHistoryIsBounded(t *testing.T) {
	w := newWorld(t)
	for limit := int32(400); limit < 400+2*maxHistory; limit += 2 {
		for _, mine := range []int32{20, 30} {
			w.promote(limit)
			limits := fmt.Sprintf("limits: {clientsPerQuery: %d, maxClientsPerQuery: %d}, ", mine, mine*3/2)
			w.edit(applying + limits + "ttls: [{zone: shop.test, ttl: 10s}]")
			w.expect("Outdated", valuesOf(mine, "10s"))
			w.serveUnseen(time.Hour, traffic{})
		}
	}
	got := w.state().History
	if len(got) != maxHistory || got[0].State != v1alpha1.ChangeSuperseded || got[0].To.ClientsPerQuery != 418 {
		t.Errorf("got %+v", got)
	}
}

func TestAWarningComesFirstWhereverValuesAreOffered(t *testing.T) {
	w := newWorld(t)
	w.verify(400, "10s").Warning = "the test still fails"
	w.expect("Watching", valuesOf(400, "10s"))
	w.serve(6*time.Minute, usual)
	commitment, _ := Commit(w.pool)
	for _, text := range []string{w.pool.Status.Conditions[0].Message, w.events[0].Message, commitment.Evidence[0]} {
		if !strings.HasPrefix(strings.TrimPrefix(text, "Warning: "), "the test still fails") {
			t.Errorf("it says %q", text)
		}
	}
}

func TestAPoolLearnsOnlyWhatWasMeasuredOfItself(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*v1alpha1.ResolverPool, *v1alpha1.LoadTest)
		learns bool
	}{
		"a test of it": {func(*v1alpha1.ResolverPool, *v1alpha1.LoadTest) {}, true},
		"though edited since": {func(_ *v1alpha1.ResolverPool, test *v1alpha1.LoadTest) {
			test.Status.Recommendation.Pool = "edge"
			test.Spec.Target.Pool = "staging"
			test.Generation++
		}, true},
		"not one that was of another pool": {func(_ *v1alpha1.ResolverPool, test *v1alpha1.LoadTest) {
			test.Status.Recommendation.Pool = "staging"
			test.Generation++
		}, false},
		"nor one that may have been": {func(_ *v1alpha1.ResolverPool, test *v1alpha1.LoadTest) { test.Generation++ }, false},
		"nor of another namespace":   {func(_ *v1alpha1.ResolverPool, test *v1alpha1.LoadTest) { test.Namespace = "b" }, false},
		"nor of an older spec":       {func(pool *v1alpha1.ResolverPool, _ *v1alpha1.LoadTest) { pool.Generation++ }, false},
		"nor of a namesake": {func(pool *v1alpha1.ResolverPool, test *v1alpha1.LoadTest) {
			pool.CreationTimestamp.Time = test.Status.CompletionTime.Add(time.Second)
		}, false},
	} {
		w := newWorld(t)
		w.verify(400, "10s")
		seen := w.observe()
		c.change(seen.Pool, &seen.Tests[0])
		awaited := Unlearned(seen.Pool, &seen.Tests[0])
		state, plan := Step(w.state(), seen)
		state.Show(seen.Pool, plan)
		if (state.Recommendation != nil) != c.learns || awaited != c.learns || Unlearned(seen.Pool, &seen.Tests[0]) {
			t.Errorf("%s: awaited: %v, learned: %+v", name, awaited, state.Recommendation)
		}
	}
}

func TestKeptValuesAreDueForGitWheneverThePodsRunWithThem(t *testing.T) {
	w := newWorld(t)
	w.promote(400)
	w.serve(15*time.Minute, usual)
	w.promote(100)
	w.expectCommit(false)
	w.serve(15*time.Minute, traffic{})
	w.promote(50)
	w.serve(tick, spilling)
	w.expect("RolledBack", valuesOf(400, "10s"))
	w.expectCommit(true)
	w.edit(applying + strings.Replace(middling, "200", "250", 1))
	w.serve(time.Minute, usual)
	w.expectCommit(false)
}
