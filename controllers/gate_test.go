package controllers

import (
	"fmt"
	"strings"
	"testing"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/cli-utils/pkg/kstatus/status"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/manifest/manifesttest"
)

const (
	gate     = inline + "thresholds: {maxLoss: 1%}, "
	isolated = "target: {pool: edge, isolated: true}, "
)

func (s space) deletePool() {
	pool := await[v1alpha1.ResolverPool](s, "edge")
	s.must(admin.Delete(s.Context(), pool))
	awaitGone(s, pool)
}

func (s space) awaitInconclusive(text string) {
	s.Helper()
	test := s.test(status.FailedStatus, "PoolChanged")
	why := condition.OfTest(test).Get(v1alpha1.ConditionReady).Message
	if got := test.Status; got.Verdict != v1alpha1.VerdictInconclusive || got.Result.Sent != 200 || !strings.Contains(why, text) {
		s.Errorf("got %+v", got)
	}
}

func TestAGateStaysShutIfItsPoolChangesDuringTheRun(t *testing.T) {
	t.Parallel()
	for name, change := range map[string]func(s space, spec string){
		"edited":  func(s space, spec string) { s.apply(manifesttest.Pool(spec + "cache: {prefetch: false}")) },
		"deleted": func(s space, _ string) { s.deletePool() },
		"replaced": func(s space, spec string) {
			s.deletePool()
			s.apply(manifesttest.Pool(spec))
		},
	} {
		start := func(t *testing.T, target string) (s space, spec string) {
			s = newSpace(t)
			spec = s.upstream() + "tuning: {verifications: 0}, "
			s.apply(manifesttest.Pool(spec))
			s.startReplica()
			s.apply(manifesttest.Test(gate + traffic + target))
			return s, spec
		}
		t.Run(name+" while its copy is tested", func(t *testing.T) {
			s, spec := start(t, isolated)
			s.playOnCopyWith(s.test(status.InProgressStatus, "Copying").Status.Run, func(*replica) int {
				change(s, spec)
				return 0
			})
			s.awaitInconclusive(name)
		})
		t.Run(name+" while it is tested itself", func(t *testing.T) {
			s, spec := start(t, "target: {pool: edge}")
			_, pods := s.runWorkers()
			change(s, spec)
			s.finishWorker(pods[0], 200, 0)
			s.awaitInconclusive(name)
		})
	}
}

func TestAGateStaysShutIfItsPoolIsEditedAfterAWarmUpThatWasMissed(t *testing.T) {
	s := newSpace(t)
	s.answeringPool()
	s.apply(manifesttest.Test(gate + isolated + "traffic: {maxQPS: 100, ramp: 0s, hold: 2s, warmUp: {duration: 50s}}"))
	s.playOnCopyWith(s.test(status.InProgressStatus, "Copying").Status.Run, func(*replica) int {
		s.apply(manifesttest.Pool(forwarding))
		return 0
	})
	s.awaitInconclusive("edited")
}

func TestAGatesVerdictOutlastsAChangeOfScale(t *testing.T) {
	s := newSpace(t)
	spec := s.upstream() + "tuning: {verifications: 0}, "
	s.apply(manifesttest.Pool(spec + "replicas: 1"))
	s.startReplica()
	s.apply(manifesttest.Test(gate + isolated + traffic))
	s.playOnCopyWith(s.test(status.InProgressStatus, "Copying").Status.Run, func(*replica) int {
		s.apply(manifesttest.Pool(spec + "replicas: 3"))
		return 0
	})
	test := s.test(status.CurrentStatus, "Passed")
	if why := condition.OfTest(test).Get(v1alpha1.ConditionReady).Message; !strings.Contains(why, "with 1 replica") {
		t.Errorf("the verdict does not name the count: %s", why)
	}
	if test.Status.Result.Replicas != 1 {
		t.Errorf("got %+v", test.Status.Result)
	}
	if test.Status.Recommendation != nil {
		t.Error("values for one replica are recommended for three")
	}
}

func TestATestWithEmptyThresholdsSaysThatItJudgedNothing(t *testing.T) {
	s := newSpace(t)
	s.must(admin.Create(t.Context(), s.parse(manifesttest.Test(allowed+traffic+inline+"thresholds: {maxLoss: }"))))
	_, pods := s.runWorkers()
	s.finishWorker(pods[0], 170, 30)
	s.test(status.CurrentStatus, "Passed: nothing was judged")
	s.awaitEvent("NoThresholds")
}

func TestATestThatWaitsPastItsStartTimeoutIsStalledAndStillWaits(t *testing.T) {
	s := newSpace(t)
	s.apply(manifesttest.Test(allowed + traffic + "queries: {configMap: {name: names}}, startTimeout: 1s"))
	if got := s.test(status.FailedStatus, `ConfigMapNotFound: ConfigMap "names"`).Status; got.Phase != v1alpha1.PhasePending {
		t.Errorf("got %+v", got)
	}
	s.awaitEvent("ConfigMapNotFound")
	s.apply("{apiVersion: v1, kind: ConfigMap, metadata: {name: names}, data: {list: a A}}")
	await[batchv1.Job](s, await[v1alpha1.LoadTest](s, "peak").Status.Run)
}

func TestARunWhoseRecordIsDeletedDoesNotPass(t *testing.T) {
	s := newSpace(t)
	s.apply(manifesttest.Test(gate + allowed + traffic))
	job, pods := s.runWorkers()
	s.must(admin.Delete(t.Context(), &corev1.ConfigMap{ObjectMeta: metav1.ObjectMeta{Namespace: s.name, Name: job.Name}}))
	s.finishWorker(pods[0], 200, 0)
	s.awaitError("RecordLost")
}

const unreadableState = `
apiVersion: v1
kind: ConfigMap
metadata:
  name: edge-tuning
  labels: {app.kubernetes.io/managed-by: spillway}
  ownerReferences: [{apiVersion: dns.spillway.dev/v1alpha1, kind: ResolverPool, name: edge, uid: %s, controller: true}]
data: {state.json: '{"version": 99}'}`

func TestAResultIsNotClearedBeforeItsPoolHasTakenItIn(t *testing.T) {
	t.Parallel()
	const test = traffic + inline + "target: {pool: edge}, "
	for name, c := range map[string]struct{ first, then string }{
		"by a schedule": {test + "schedule: '@every 1s'", test + "schedule: '@every 1s'"},
		"by an edit":    {test, test + "runID: again"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSpace(t)
			r := s.answeringPool()
			s.apply(manifesttest.Test(c.first))
			_, pods := s.runWorkers()
			r.send("during.test")

			// The pool's reconciler gets no further than this state, which it cannot read.
			s.apply(fmt.Sprintf(unreadableState, await[v1alpha1.ResolverPool](s, "edge").UID))
			s.pool(status.FailedStatus, "StateUnreadable")
			s.finishWorker(pods[0], 200, 0)
			ended := await(s, "peak", func(t *v1alpha1.LoadTest) bool { return t.Status.Recommendation != nil })
			s.apply(manifesttest.Test(c.then))
			s.test(status.InProgressStatus, "AwaitingPool")

			s.must(admin.Delete(t.Context(), await[corev1.ConfigMap](s, "edge-tuning")))
			await(s, "edge", func(p *v1alpha1.ResolverPool) bool { return p.Status.Recommendation != nil })
			await(s, "peak", func(t *v1alpha1.LoadTest) bool { return t.Status.Run != ended.Status.Run })
		})
	}
}
