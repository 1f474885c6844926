package controllers

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/miekg/dns"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/cli-utils/pkg/kstatus/status"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/manifest/manifesttest"
)

// fickleUpstream starts a server that fails the names under failing.test, and answers the rest.
func (s space) fickleUpstream() string {
	return forwardingTo(dnstest.NewServer(s, func(q dnstest.Request) {
		if strings.HasSuffix(q.Question[0].Name, "failing.test.") {
			q.Reply(dns.RcodeServerFailure)
			return
		}
		answer(q)
	}))
}

// watching starts a pool of two replicas, which take up a limit of 400 in place of 10.
func (s space) watching(spec string) []*replica {
	s.apply(manifesttest.Pool("replicas: 2, " + spec))
	replicas := s.startReplicas("edge", 2)
	s.recommend(400)
	s.reloadAll(400, replicas...)
	return replicas
}

// awaitChange waits for the pool's last change to come to a state, with a message that holds text.
func (s space) awaitChange(state v1alpha1.ChangeState, text string) *v1alpha1.ResolverPool {
	s.Helper()
	return await(s, "edge", func(p *v1alpha1.ResolverPool) bool {
		history := p.Status.History
		return len(history) > 0 && history[0].State == state && strings.Contains(history[0].Message, text)
	})
}

// awaitWatch waits for the pool to say text of a watch that goes on.
func (s space) awaitWatch(text string) {
	s.Helper()
	await(s, "edge", func(p *v1alpha1.ResolverPool) bool {
		promoted := condition.OfPool(p).Get(v1alpha1.ConditionPromoted)
		return promoted.Reason == "Watching" && strings.Contains(promoted.Message, text)
	})
}

func TestAWatchGoesOnUntilItHasSeenLiveQueries(t *testing.T) {
	s := newSpace(t)
	replicas := s.watching(s.upstream() + "tuning: {mode: Apply, watch: 1s}")
	s.awaitWatch("it has had 0")
	replicas[0].send("live.test")
	s.awaitChange(v1alpha1.ChangeKept, "0% of 200 queries")
}

func TestTheReadablePodsAreJudgedWhileAnotherIsNot(t *testing.T) {
	s := newSpace(t)
	replicas := s.watching(s.fickleUpstream() + "tuning: {mode: Apply}")
	replicas[1].moveTo(deadIP)
	s.pool(status.InProgressStatus, "PodUnreachable")
	nudged := await[corev1.Pod](s, "edge-0").ResourceVersion
	replicas[0].send("failing.test")
	s.awaitChange(v1alpha1.ChangeRolledBack, "live queries failed")
	await(s, "edge-0", func(p *corev1.Pod) bool { return p.ResourceVersion != nudged })
}

func TestAChangeIsNotKeptWhileAPodCannotBeRead(t *testing.T) {
	s := newSpace(t)
	replicas := s.watching(s.upstream() + "tuning: {mode: Apply, watch: 1s}")
	replicas[1].moveTo(deadIP)
	s.awaitWatch("edge-1 cannot be read")
	replicas[0].send("live.test")
	replicas[1].moveTo(usualIP)
	s.awaitChange(v1alpha1.ChangeKept, "0% of 200 queries")
}

func TestAPodThatFailsDuringAWatchIsHarm(t *testing.T) {
	t.Parallel()
	for want, fail := range map[string]func(*replica){
		"edge-1 restarted":          (*replica).restart,
		"edge-1 is no longer ready": func(r *replica) { r.setStatus(r.pod, `conditions: [{type: Ready, status: "False"}]`) },
	} {
		t.Run(want, func(t *testing.T) {
			s := newSpace(t)
			replicas := s.watching(s.upstream() + "tuning: {mode: Apply}")
			fail(replicas[1])
			s.awaitChange(v1alpha1.ChangeRolledBack, want)
		})
	}
}

func TestATestsTrafficIsNoLiveHarm(t *testing.T) {
	t.Parallel()
	for _, target := range []string{"{pool: edge}", "{service: {name: edge}}"} {
		t.Run(target, func(t *testing.T) {
			s := newSpace(t)
			replicas := s.watching(s.fickleUpstream() + "tuning: {mode: Apply, watch: 1s}")
			s.apply(named("overload", manifesttest.Test(traffic+inline+"target: "+target)))
			inPhase := func(phase v1alpha1.Phase) *v1alpha1.LoadTest {
				return await(s, "overload", func(t *v1alpha1.LoadTest) bool { return t.Status.Phase == phase })
			}
			_, workers := s.createWorkersOf(inPhase(v1alpha1.PhaseStarting).Status.Run)
			s.setWorker(workers[0], "running: {}")
			inPhase(v1alpha1.PhaseRunning)
			s.awaitWatch(`LoadTest "overload"`)
			replicas[0].send("failing.test")
			s.finishWorker(workers[0], 200, 0)

			s.awaitWatch("it has had 0")
			replicas[0].send("live.test")
			s.awaitChange(v1alpha1.ChangeKept, "0% of 200 queries spilled and 0% failed")
		})
	}
}

func TestAStatusConflictLosesNoEvent(t *testing.T) {
	s := newSpace(t)
	var spoiled sync.Map
	statusHooks.Store(s.name, func(object client.Object) {
		pool, isPool := object.(*v1alpha1.ResolverPool)
		if !isPool || len(pool.Status.History) == 0 {
			return
		}
		state := pool.Status.History[0].State
		if _, again := spoiled.LoadOrStore(state, true); !again {
			edit := fmt.Appendf(nil, `{"metadata": {"annotations": {"edited": %q}}}`, state)
			_ = admin.Patch(t.Context(), pool.DeepCopy(), client.RawPatch(types.MergePatchType, edit))
		}
	})
	replicas := s.watching(s.fickleUpstream() + "tuning: {mode: Apply}")
	replicas[0].send("failing.test")
	if pool := s.awaitChange(v1alpha1.ChangeRolledBack, ""); pool.Annotations["edited"] != "RolledBack" {
		t.Fatal("there was no conflict")
	}
	for _, reason := range []string{"Recommended", "Promoted", "RolledBack"} {
		s.awaitEvent(reason)
	}
	s.awaitDecisions("edge", "recommendation Verified Recommended", "promotion  Promoted", "rollback  RolledBack")
}

func TestAnEditToTheSpecLiftsTheRefusalOfValuesThatWereRolledBack(t *testing.T) {
	s := newSpace(t)
	upstream := s.fickleUpstream()
	replicas := s.watching(upstream + "tuning: {mode: Apply, coolDown: 0s}")
	replicas[0].send("failing.test")
	s.reloadAll(10, replicas...)
	s.pool(status.CurrentStatus, "Serving", says(v1alpha1.ConditionPromoted, "RolledBack"))
	s.apply(manifesttest.Pool("replicas: 2, " + upstream + "tuning: {mode: Apply, coolDown: 0s, watch: 1m}"))
	s.reloadAll(400, replicas...)
}
