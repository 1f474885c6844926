package autotune

import (
	"strings"
	"testing"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
)

// period is the default watch.
const period = 5 * time.Minute

func TestTheWatchGoesBackOnlyOnHarmThatTheChangeCanHaveDone(t *testing.T) {
	const kept, rolledBack = v1alpha1.ChangeKept, v1alpha1.ChangeRolledBack
	for name, c := range map[string]struct {
		limit int32
		ttl   v1alpha1.TTL
		live  traffic
		want  v1alpha1.ChangeState
	}{
		"quiet traffic":                {50, "5s", traffic{queries: 100, fetches: 0.18}, kept},
		"spill under a lower limit":    {50, "10s", traffic{queries: 100, spilled: 1}, rolledBack},
		"spill within the target":      {50, "10s", traffic{queries: 20_000, spilled: 1}, kept},
		"spill under a higher limit":   {400, "10s", traffic{queries: 100, spilled: 1}, kept},
		"failures, whatever changed":   {400, "20s", traffic{queries: 100, failures: 1}, rolledBack},
		"load under a shorter TTL":     {200, "5s", traffic{queries: 100, fetches: 0.3}, rolledBack},
		"load under a longer TTL":      {200, "20s", traffic{queries: 100, fetches: 0.3}, kept},
		"a few spills among very many": {50, "10s", traffic{queries: 100, spilled: 0.02}, kept},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			w.verify(c.limit, c.ttl)
			w.expect("Watching", valuesOf(c.limit, c.ttl))
			w.expectCommit(false)
			w.serve(period, c.live)
			if c.want == kept {
				w.expect("InForce", valuesOf(c.limit, c.ttl))
			} else {
				w.expect("RolledBack", own)
			}
			w.expectCommit(c.want == kept)
			got := w.pool.Status.History
			if len(got) != 1 || got[0].State != c.want || got[0].Message == "" || len(got[0].Evidence) == 0 {
				t.Errorf("got %+v", got)
			}
		})
	}
}

func TestAnIdleWatchGoesOnAndWritesNothing(t *testing.T) {
	w := newWorld(t)
	w.promote(50)
	writes := w.writes
	w.serve(time.Hour, traffic{})
	w.expectWatch(Watching, "it has had 0")
	if w.writes != writes {
		t.Errorf("it wrote %d times", w.writes-writes)
	}
	w.serve(period, usual) // the clock starts with the first reading that has a query
	w.expectWatch(Watching, "")
	w.serve(tick, usual)
	w.expectChange(v1alpha1.ChangeKept, "in 5m0s of live traffic, 0% of 30500 queries")
}

func TestSparseTrafficEndsAWatchOnceItAddsUp(t *testing.T) {
	w := newWorld(t)
	w.promote(50)
	w.serve(time.Hour, traffic{queries: 0.02})
	w.expectWatch(Watching, "it has had 7")
	w.serve(time.Hour, traffic{queries: 0.02})
	w.expectChange(v1alpha1.ChangeKept, "0% of 100 queries")
}

func TestTimeThatWasNotObservedDoesNotCount(t *testing.T) {
	for says, blind := range map[string]func(*world) (undo func()){
		"pod pod-2 cannot be read": func(w *world) func() {
			w.pods[1].unreadable = true
			return func() { w.pods[1].unreadable = false }
		},
		"the pool is short of ready pods": func(w *world) func() {
			gone := w.pods[1]
			w.pods = w.pods[:1]
			return func() { w.pods = append(w.pods, gone) }
		},
		"no pod is ready": func(w *world) func() {
			w.pods, w.wanted = nil, 0
			return w.addPod
		},
		`LoadTest "overload" loads the pool`: func(w *world) func() {
			w.overload(v1alpha1.PhaseRunning)
			return func() { w.overload(v1alpha1.PhaseComplete) }
		},
	} {
		t.Run(says, func(t *testing.T) {
			w := newWorld(t)
			w.promote(50)
			w.serve(period-time.Minute, usual)
			undo := blind(w)
			w.serve(replaceWithin-tick, usual)
			w.expectWatch(Paused, says)
			undo()
			w.serve(time.Minute, usual)
			w.expectWatch(Watching, "")
			w.serve(tick, usual)
			w.expectChange(v1alpha1.ChangeKept, "in 5m0s")
		})
	}
	t.Run("the operator is down", func(t *testing.T) {
		w := newWorld(t)
		w.promote(50)
		w.serveUnseen(time.Hour, usual)
		w.serve(period, usual)
		w.expectWatch(Watching, "")
	})
}

func TestHarmCountsWhereverAndWheneverItIsSeen(t *testing.T) {
	for name, suffer := range map[string]func(*world){
		"while another pod is unread": func(w *world) {
			w.promote(50)
			w.pods[1].unreadable = true
			w.serve(tick, spilling)
		},
		"on a pod that was unread then": func(w *world) {
			w.promote(50)
			w.pods[1].unreadable = true
			w.pods[1].counts.spilled += 1000
			w.serve(time.Minute, usual)
			w.pods[1].unreadable = false
			w.reconcile()
		},
		"while another has yet to load the values": func(w *world) {
			w.pods[1].deaf = true
			w.promote(50)
			w.expectWatch(Applying, "the pods load their values")
			w.serve(tick, spilling)
		},
		"on a new pod": func(w *world) {
			w.promote(50)
			w.addPod()
			w.pods[2].counts = traffic{queries: 500, spilled: 100}
			w.serve(tick, usual)
		},
		"while a test is slow to start": func(w *world) {
			w.promote(50)
			w.overload(v1alpha1.PhaseStarting)
			w.serve(time.Minute, usual)
			w.serve(tick, traffic{queries: 100, spilled: 50})
		},
		"while the operator was down": func(w *world) {
			w.promote(50)
			w.serveUnseen(time.Hour, spilling)
			w.reconcile()
		},
		"after a test that spilled far more": func(w *world) {
			w.overload(v1alpha1.PhaseStarting)
			w.reconcile()
			w.overload(v1alpha1.PhaseRunning)
			w.serve(time.Minute, traffic{queries: 100_000, spilled: 20_000})
			w.overload(v1alpha1.PhaseComplete)
			w.serve(tick, usual)
			w.promote(50)
			w.serve(tick, spilling)
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			suffer(w)
			w.expectChange(v1alpha1.ChangeRolledBack, "live queries spilled, against 0% before")
		})
	}
}

func TestWhatWasAsBadBeforeIsNoHarm(t *testing.T) {
	w, failing := newWorld(t), traffic{queries: 100, failures: 2}
	w.serveUnseen(100*time.Hour, failing)
	w.overload(v1alpha1.PhaseStarting)
	w.reconcile()
	w.overload(v1alpha1.PhaseRunning)
	w.serve(time.Minute, traffic{queries: 1e6})
	w.overload(v1alpha1.PhaseComplete)
	w.serve(tick, failing)
	w.promote(50)
	w.serve(period, failing)
	w.expectChange(v1alpha1.ChangeKept, "2% failed")
}

func TestLostReadinessIsHarm(t *testing.T) {
	for name, c := range map[string]struct {
		happen func(*world)
		want   v1alpha1.ChangeState
		says   string
	}{
		"a pod turns unready": {
			func(w *world) { w.pods[1].unready = true }, v1alpha1.ChangeRolledBack, "pod-2 is no longer ready",
		},
		"one restarts": {func(w *world) { w.restart(w.pods[1]) }, v1alpha1.ChangeRolledBack, "pod-2 restarted"},
		"unseen at first": {func(w *world) {
			w.pods[1].unreadable = true
			w.serve(time.Minute, usual)
			w.restart(w.pods[1])
		}, v1alpha1.ChangeRolledBack, "pod-2 restarted"},
		"one is deleted, and its successor never starts": {func(w *world) {
			w.pods[1] = &pod{name: "successor", unready: true}
		}, v1alpha1.ChangeRolledBack, "for 2m0s, the ready pods have numbered 1, against 2 before"},
		"not if it does": {func(w *world) {
			w.pods[1] = &pod{name: "successor", instance: "new", unready: true}
			w.serve(time.Minute, usual)
			w.pods[1].unready = false
		}, v1alpha1.ChangeKept, ""},
		"nor a scale-down": {func(w *world) { w.pods, w.wanted = w.pods[:1], 1 }, v1alpha1.ChangeKept, ""},
		"nor a scale-up that is slow": {func(w *world) {
			w.pods, w.wanted = append(w.pods, &pod{name: "third", unready: true}), 3
		}, v1alpha1.ChangeKept, ""},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			w.promote(400)
			c.happen(w)
			w.serve(period+time.Minute, usual)
			w.expectChange(c.want, c.says)
		})
	}
}

func TestATestsTrafficIsNoLiveHarm(t *testing.T) {
	flood := traffic{queries: 10_000, spilled: 2000, failures: 500}
	for name, test := range map[string]func(*world){
		"one that ends": func(w *world) {
			w.overload(v1alpha1.PhaseRunning)
			w.serve(time.Minute, flood)
			w.serveUnseen(time.Second, flood)
			w.overload(v1alpha1.PhaseComplete)
		},
		"one that is deleted, whose workers take a moment to stop": func(w *world) {
			w.overload(v1alpha1.PhaseRunning)
			w.serve(time.Minute, flood)
			delete(w.tests, "overload")
			w.reconcile()
			w.serve(tick, flood)
		},
		"one that comes and goes between two looks": func(w *world) {
			w.overload(v1alpha1.PhaseRunning)
			w.serveUnseen(time.Second, flood)
			w.overload(v1alpha1.PhaseComplete)
		},
		"one that breaks off, likewise": func(w *world) {
			w.overload(v1alpha1.PhaseRunning)
			w.serve(time.Minute, flood)
			w.overload(v1alpha1.PhaseComplete)
			status := w.tests["overload"]
			status.Verdict = v1alpha1.VerdictError
			w.tests["overload"] = status
			w.reconcile()
			w.serve(tick, flood)
		},
		"one that starts while the operator is down": func(w *world) {
			w.overload(v1alpha1.PhaseStarting)
			w.serve(tick, usual)
			w.serveUnseen(20*time.Second, flood)
			w.reconcile()
			w.overload(v1alpha1.PhaseRunning)
			w.serve(tick, flood)
			w.overload(v1alpha1.PhaseComplete)
		},
		"one that takes a pod down": func(w *world) {
			w.overload(v1alpha1.PhaseRunning)
			w.restart(w.pods[0])
			w.serve(time.Minute, flood)
			w.overload(v1alpha1.PhaseComplete)
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			w.promote(50)
			test(w)
			w.serve(period+time.Minute, usual)
			w.expectChange(v1alpha1.ChangeKept, "0% of")
		})
	}
}

func TestWhatAnEditLeavesOfAChangeIsStillWatched(t *testing.T) {
	w := newWorld(t)
	w.verify(50, "5s")
	w.expect("Watching", valuesOf(50, "5s"))
	w.edit(applying + strings.Replace(middling, "10s", "20s", 1))
	w.expect("Watching", valuesOf(50, "20s"))
	if first := w.state().History[1]; first.State != v1alpha1.ChangeSuperseded {
		t.Errorf("got %+v", first)
	}
	w.serve(tick, spilling)
	w.expect("Outdated", valuesOf(200, "20s"))
}

func TestAChangeBackToTheSpecsValuesIsWatchedToo(t *testing.T) {
	w := newWorld(t)
	w.promote(400)
	w.serve(15*time.Minute, usual)
	w.promote(200)
	w.serve(tick, spilling)
	w.expect("RolledBack", valuesOf(400, "10s"))
}

func TestNewerValuesTakeOverFromAnIdleWatchAndInheritItsWayBack(t *testing.T) {
	w := newWorld(t)
	w.promote(400)
	w.serve(15*time.Minute, traffic{})
	w.promote(100)
	if first := w.state().History[1]; first.State != v1alpha1.ChangeSuperseded {
		t.Errorf("got %+v", first)
	}
	w.serve(tick, spilling)
	w.expect("RolledBack", own)
	w.expectCommit(false)
}

func TestTurningTheWatchOffKeepsAChange(t *testing.T) {
	w := newWorld(t)
	w.promote(400)
	w.edit(strings.Replace(applying, "mode", "watch: 0s, mode", 1) + middling)
	w.expect("InForce", valuesOf(400, "10s"))
	w.expectChange(v1alpha1.ChangeKept, "it was not watched")
}

func TestAPodThatWasUnreadDoesNotDiluteTheLoad(t *testing.T) {
	w, heavy := newWorld(t), traffic{queries: 100, fetches: 0.3}
	w.verify(200, "5s")
	w.expect("Watching", valuesOf(200, "5s"))
	w.pods[1].unreadable = true
	w.serve(10*time.Minute, heavy)
	w.pods[1].unreadable = false
	w.serve(period+time.Minute, heavy)
	w.expectChange(v1alpha1.ChangeRolledBack, "qps upstream")
}

func TestALoadHasTimeToLevelOut(t *testing.T) {
	w := newWorld(t)
	w.verify(200, "5s")
	w.expect("Watching", valuesOf(200, "5s"))
	w.serve(tick, traffic{queries: 100, fetches: 2})
	w.serve(period, usual)
	w.expectChange(v1alpha1.ChangeKept, "")
}

func TestARiseTooSmallToJudgeKeepsTheWatchGoing(t *testing.T) {
	for want, then := range map[v1alpha1.ChangeState]traffic{
		v1alpha1.ChangeRolledBack: {queries: 1, spilled: 0.02},
		v1alpha1.ChangeKept:       usual,
	} {
		w := newWorld(t)
		w.promote(50)
		w.serve(period+tick, traffic{queries: 1, spilled: 0.02})
		w.expectWatch(Watching, "more queries to tell harm from chance: 1.97% of 304 live queries spilled")
		w.serve(period, then)
		w.expectChange(want, "")
	}
}

func TestTheLastQueriesDoNotKeepAChangeWhileAPodIsUnread(t *testing.T) {
	w := newWorld(t)
	w.promote(50)
	w.serve(2*period, traffic{queries: 0.1})
	w.pods[1].unreadable = true
	w.serve(time.Minute, usual)
	w.expectWatch(Paused, "cannot be read")
}

func TestNewerValuesWaitForAWatchThatCanEndByItself(t *testing.T) {
	for name, watch := range map[string]func(*world){
		"it has not had its time": func(w *world) { w.serve(period-time.Minute, traffic{}) },
		"it has had its queries": func(w *world) {
			w.serve(time.Hour, traffic{})
			w.serve(time.Minute, usual)
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			w.edit(strings.Replace(applying, "mode", "coolDown: 0s, mode", 1) + middling)
			w.promote(400)
			watch(w)
			w.verify(100, "10s")
			w.expect("Watching", valuesOf(400, "10s"))
		})
	}
}

func TestATestThatHasJustBeenDeletedIsNotWhatAChangeIsComparedWith(t *testing.T) {
	w := newWorld(t)
	w.overload(v1alpha1.PhaseStarting)
	w.reconcile()
	w.overload(v1alpha1.PhaseRunning)
	w.verify(50, "10s")
	w.serve(time.Minute, traffic{queries: 100_000, spilled: 20_000})
	delete(w.tests, "overload")
	w.serve(time.Minute, spilling)
	w.expectChange(v1alpha1.ChangeRolledBack, "against 0% before")
}
