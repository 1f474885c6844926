// Package upgrade starts today's operator on what the last release left in a cluster.
// It treats the operator as a black box, and imports none of the code that reads the stored formats.
package upgrade

import (
	"fmt"
	"testing"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/diff"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/api/v1alpha1"
)

// The fixtures' pools. Each has a test of the same name, which has finished unless it is verifying.
const (
	recommended = "recommended" // it has a verified recommendation, and is not in Apply mode
	kept        = "kept"        // its values were applied, watched and kept
	watching    = "watching"    // its values were applied, and the watch has begun
	verifying   = "verifying"   // its test's verification has a start time, and is yet to send
)

// settled has the pools whose values are not to change.
var settled = []string{recommended, kept, watching}

// upgraded is a cluster in which today's operator has taken over from the release.
type upgraded struct {
	cluster
	release release
	pods    *pods

	// Each gives every state that a kind's objects have had since the upgrade.
	poolStates       func() []*v1alpha1.ResolverPool
	jobStates        func() []*batchv1.Job
	configMapStates  func() []*corev1.ConfigMap
	deploymentStates func() []*appsv1.Deployment
}

func TestTheOperatorCarriesOnFromTheRelease(t *testing.T) {
	u := upgraded{cluster: startCluster(t)}
	u.release = loadRelease(t, "testdata/11c292e")
	u.pods = startPods(t, u.cluster, u.release)
	u.restore(t, u.release.objects)
	u.poolStates = follow[v1alpha1.ResolverPool](t, u.cluster, new(v1alpha1.ResolverPoolList))
	u.jobStates = follow[batchv1.Job](t, u.cluster, new(batchv1.JobList))
	u.configMapStates = follow[corev1.ConfigMap](t, u.cluster, new(corev1.ConfigMapList))
	u.deploymentStates = follow[appsv1.Deployment](t, u.cluster, new(appsv1.DeploymentList))

	u.pods.sendTraffic(t, watching)
	ending := u.release.pods.Afterwards
	u.startOperator(t, map[string]string{ending.Worker: ending.WorkerLog})

	// These wait for the operator to act.
	t.Run("the verification finishes and its values are promoted", u.verificationFinishes)
	t.Run("the watch ends as kept", u.watchEnds)
	t.Run("finished tests are as they were", u.finishedTestsStay)
	t.Run("a lost status comes back from the run's records", u.recordsOpen)
	t.Run("a lost config comes back from the tuning state", u.tuningStateOpens)

	// These look back over all that it did.
	t.Run("no trial runs again", u.noJobIsNew)
	t.Run("no applied value is lost", u.valuesStay)
	t.Run("no recommendation turns outdated", u.recommendationsStay)
	t.Run("no pod is replaced", u.templatesStay)
}

func (u upgraded) verificationFinishes(t *testing.T) {
	before := released[v1alpha1.LoadTest](t, u.release)[verifying].Status
	trial := before.Run + "-v1"
	tried := *released[v1alpha1.ResolverPool](t, u.release)[trial+"-c"].Status.Effective

	// The worker was told when to start, so it ends at a known time whatever the operator does.
	ending := u.release.pods.Afterwards
	time.Sleep(time.Until(ending.Time))
	worker := get[corev1.Pod](t, u.cluster, ending.Worker)
	holds(t, "the worker's start", released[corev1.Pod](t, u.release)[ending.Worker].Annotations, worker.Annotations)
	u.pods.verified.Store(true)
	u.patchStatus(t, worker, `{"containerStatuses": [{"name": "worker", "state": {"terminated": {"exitCode": 0}}}]}`)

	after := await(t, u.cluster, verifying, complete).Status
	if after.Recommendation == nil || after.Recommendation.Verified == nil || after.Verification == nil {
		t.Fatalf("nothing was verified:\n%s", show(after))
	}
	if v := after.Verification; after.Run != before.Run || v.Run != trial || v.Attempts != 1 {
		t.Errorf("run %s was verified by %s in %d attempts, want %s in one", after.Run, v.Run, v.Attempts, trial)
	}
	holds(t, "the first trial's result", before.Result, after.Result)
	same(t, "the verified values", tried, after.Recommendation.Verified.TunedValues)

	pool := await(t, u.cluster, verifying, func(p *v1alpha1.ResolverPool) bool {
		return equality.Semantic.DeepEqual(p.Status.Effective, &tried)
	})
	if history := pool.Status.History; len(history) != 1 || history[0].LoadTest != verifying {
		t.Errorf("want one change, from the test:\n%s", show(history))
	}
}

func complete(test *v1alpha1.LoadTest) bool {
	return test.Status.ObservedGeneration == test.Generation &&
		meta.IsStatusConditionTrue(test.Status.Conditions, v1alpha1.ConditionComplete)
}

func (u upgraded) watchEnds(t *testing.T) {
	want := released[v1alpha1.ResolverPool](t, u.release)[watching].Status.History[0]
	if want.State != v1alpha1.ChangeWatching {
		t.Fatalf("the release left the change %s", want.State)
	}
	history := await(t, u.cluster, watching, func(p *v1alpha1.ResolverPool) bool {
		return len(p.Status.History) != 1 || p.Status.History[0].State != v1alpha1.ChangeWatching
	}).Status.History
	if len(history) != 1 {
		t.Fatalf("want one change:\n%s", show(history))
	}
	want.State, want.Message = v1alpha1.ChangeKept, history[0].Message
	holds(t, "the change", want, history[0])
}

func (u upgraded) finishedTestsStay(t *testing.T) {
	for _, name := range settled {
		u.sameOutcome(t, get[v1alpha1.LoadTest](t, u.cluster, name))
	}
}

// recordsOpen takes away all else that could tell the operator that the tests have run.
func (u upgraded) recordsOpen(t *testing.T) {
	for _, name := range settled {
		test := get[v1alpha1.LoadTest](t, u.cluster, name)
		for _, job := range released[batchv1.Job](t, u.release) {
			if metav1.IsControlledBy(job, test) {
				must(t, u.Delete(t.Context(), job, client.PropagationPolicy(metav1.DeletePropagationBackground)))
			}
		}
		u.patchStatus(t, test, `{"observedGeneration": -1, "conditions": null, "verdict": null, "result": null,
			"verification": null, "recommendation": null, "loads": null, "completionTime": null}`)
		// A change of status alone does not wake the operator. One to a child does.
		u.touch(t, released[corev1.Pod](t, u.release)[test.Status.Run+"-0"])
		u.sameOutcome(t, await(t, u.cluster, name, complete))
	}
}

func (u upgraded) sameOutcome(t *testing.T, test *v1alpha1.LoadTest) {
	t.Helper()
	want := released[v1alpha1.LoadTest](t, u.release)[test.Name].Status
	for _, condition := range want.Conditions {
		if !meta.IsStatusConditionPresentAndEqual(test.Status.Conditions, condition.Type, condition.Status) {
			t.Errorf("test %s: %s is no longer %s", test.Name, condition.Type, condition.Status)
		}
	}
	want.Conditions = nil
	holds(t, "the status of test "+test.Name, want, test.Status)
}

// tuningStateOpens also shows that the operator has looked at the pools for which it has nothing to do.
func (u upgraded) tuningStateOpens(t *testing.T) {
	for _, name := range settled {
		want := released[corev1.ConfigMap](t, u.release)[name+"-resolver"]
		must(t, u.Delete(t.Context(), want))
		got := await(t, u.cluster, want.Name, func(m *corev1.ConfigMap) bool { return m.UID != want.UID })
		same(t, want.Name, want.Data, got.Data)
		await(t, u.cluster, name, func(p *v1alpha1.ResolverPool) bool {
			return meta.IsStatusConditionTrue(p.Status.Conditions, v1alpha1.ConditionReady)
		})
	}
}

func (u upgraded) noJobIsNew(t *testing.T) {
	old := released[batchv1.Job](t, u.release)
	for _, job := range u.jobStates() {
		if old[job.Name] == nil || old[job.Name].UID != job.UID {
			t.Errorf("Job %s is new", job.Name)
		}
	}
}

// statesOf returns a pool as it is now, and as it has been since the upgrade.
func (u upgraded) statesOf(t *testing.T, name string) []*v1alpha1.ResolverPool {
	states := []*v1alpha1.ResolverPool{get[v1alpha1.ResolverPool](t, u.cluster, name)}
	for _, pool := range u.poolStates() {
		if pool.Name == name {
			states = append(states, pool)
		}
	}
	return states
}

func (u upgraded) valuesStay(t *testing.T) {
	for _, name := range settled {
		was := released[v1alpha1.ResolverPool](t, u.release)[name].Status
		for _, pool := range u.statesOf(t, name) {
			same(t, "the effective values of "+name, was.Effective, pool.Status.Effective)
			if name != watching {
				holds(t, "the history of "+name, was.History, pool.Status.History)
			}
			same(t, "the number of changes to "+name, len(was.History), len(pool.Status.History))
		}
		config := released[corev1.ConfigMap](t, u.release)[name+"-resolver"]
		for _, state := range u.configMapStates() {
			if state.Name == config.Name {
				same(t, config.Name, config.Data, state.Data)
			}
		}
		same(t, "the revision of "+name, u.release.stats(t, name+"-0").Revision, u.pods.resolvers[name].Stats().Revision)
	}
}

func (u upgraded) recommendationsStay(t *testing.T) {
	for _, name := range settled {
		was := released[v1alpha1.ResolverPool](t, u.release)[name].Status
		for _, pool := range u.statesOf(t, name) {
			holds(t, "the recommendation for "+name, was.Recommendation, pool.Status.Recommendation)
			holds(t, "the loads of "+name, was.Loads, pool.Status.Loads)
			condition := meta.FindStatusCondition(pool.Status.Conditions, v1alpha1.ConditionRecommended)
			if condition == nil || condition.Status != metav1.ConditionTrue || condition.Reason != "Verified" {
				t.Errorf("pool %s has the condition %+v", name, condition)
			}
		}
	}
}

// templatesStay holds because the image is the same. A real upgrade changes that, and so replaces the pods.
func (u upgraded) templatesStay(t *testing.T) {
	old := released[appsv1.Deployment](t, u.release)
	for _, deployment := range u.deploymentStates() {
		was := old[deployment.Name]
		if was == nil || was.UID != deployment.UID || deployment.DeletionTimestamp != nil {
			t.Errorf("Deployment %s is new, or is being deleted", deployment.Name)
			continue
		}
		same(t, "the spec of Deployment "+deployment.Name, was.Spec, deployment.Spec)
	}
}

func (u upgraded) patchStatus(t *testing.T, object client.Object, status string) {
	t.Helper()
	patch := client.RawPatch(types.MergePatchType, fmt.Appendf(nil, `{"status": %s}`, status))
	must(t, u.Status().Patch(t.Context(), object, patch))
}

func (u upgraded) touch(t *testing.T, object client.Object) {
	t.Helper()
	patch := client.RawPatch(types.MergePatchType, []byte(`{"metadata": {"annotations": {"touched": "true"}}}`))
	must(t, u.Patch(t.Context(), object, patch))
}

func same[T any](t *testing.T, what string, want, got T) {
	t.Helper()
	if !equality.Semantic.DeepEqual(want, got) {
		t.Errorf("%s changed:\n%s", what, diff.Diff(want, got))
	}
}

// holds is same, but lets today's operator fill in what the release left empty.
func holds[T any](t *testing.T, what string, want, got T) {
	t.Helper()
	if !equality.Semantic.DeepDerivative(want, got) {
		t.Errorf("%s changed:\n%s", what, diff.Diff(want, got))
	}
}
