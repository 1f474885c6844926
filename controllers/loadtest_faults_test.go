package controllers

import (
	"testing"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/cli-utils/pkg/kstatus/status"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/spec/manifest/manifesttest"
)

func suspended(job *batchv1.Job) bool { return *job.Spec.Suspend }

func (s space) awaitError(reason string) {
	s.Helper()
	got := s.test(status.FailedStatus, reason).Status
	if got.Verdict != v1alpha1.VerdictError || got.Phase != v1alpha1.PhaseComplete || got.Recommendation != nil {
		s.Errorf("got %+v", got)
	}
}

func TestARunThatBreaksEndsWithAReason(t *testing.T) {
	t.Parallel()
	for want, breakIt := range map[string]func(space, *batchv1.Job, *corev1.Pod){
		"WorkerFailed": func(s space, _ *batchv1.Job, pod *corev1.Pod) {
			s.setWorker(pod, "terminated: {exitCode: 137, reason: OOMKilled}")
		},
		"WorkerEvicted": func(s space, _ *batchv1.Job, pod *corev1.Pod) {
			s.setStatus(pod, `conditions: [{type: DisruptionTarget, status: "True", reason: EvictionByEvictionAPI}]`)
		},
		"ResultLost": func(s space, _ *batchv1.Job, pod *corev1.Pod) { s.setWorker(pod, "terminated: {exitCode: 0}") },
		"JobDeleted": func(s space, job *batchv1.Job, _ *corev1.Pod) {
			s.must(admin.Delete(s.Context(), job, client.PropagationPolicy(metav1.DeletePropagationBackground)))
		},
		"DeadlineExceeded": func(s space, job *batchv1.Job, _ *corev1.Pod) {
			s.setStatus(job, `conditions: [{type: FailureTarget, status: "True", reason: DeadlineExceeded}]`)
		},
	} {
		t.Run(want, func(t *testing.T) {
			s := newSpace(t)
			s.apply(manifesttest.Test(allowed + traffic + inline))
			job, pods := s.runWorkers()
			breakIt(s, job, pods[0])
			s.awaitError(want)
			if want != "JobDeleted" {
				await(s, job.Name, suspended)
			}
		})
	}
}

func TestACacheThatLagsNeitherMovesTheStartNorLosesTheResult(t *testing.T) {
	s := newSpace(t)
	s.apply(manifesttest.Test(allowed + traffic + inline))
	job, pods := s.runWorkers()
	pod := await[corev1.Pod](s, pods[0].Name)
	first := pod.Annotations[children.StartAnnotation]

	unreleased := pod.DeepCopy()
	unreleased.Annotations = nil
	frozenPods.Store(s.name, &corev1.PodList{Items: []corev1.Pod{*unreleased}})
	s.setStatus(s.test(status.InProgressStatus, "Running"), "phase: Pending") // so that the next reconcile shows
	s.patch(job, "metadata: {annotations: {poke: x}}")
	await(s, "peak", func(t *v1alpha1.LoadTest) bool { return t.Status.Phase == v1alpha1.PhaseRunning })
	if await[corev1.Pod](s, pod.Name).Annotations[children.StartAnnotation] != first {
		t.Errorf("the start has moved from %s", first)
	}

	frozenPods.Store(s.name, &corev1.PodList{Items: []corev1.Pod{*pod.DeepCopy()}})
	s.finishWorker(pod, 200, 0)
	s.setStatus(job, `startTime: "2020-01-01T00:00:00Z", completionTime: "2020-01-01T00:00:09Z", succeeded: 1, `+
		`conditions: [{type: SuccessCriteriaMet, status: "True"}, {type: Complete, status: "True"}]`)
	s.test(status.CurrentStatus, "Passed")
}

func TestARunThatCannotStartEndsByItsDeadline(t *testing.T) {
	t.Parallel()
	for want, podStatus := range map[string]string{
		"Unschedulable": `conditions: [{type: PodScheduled, status: "False", reason: Unschedulable, ` +
			`message: no node fits}]`,
		"ImagePullFailed": "containerStatuses: [{name: worker, " +
			"state: {waiting: {reason: ImagePullBackOff, message: no such image}}}]",
		"StartTimeout": "phase: Pending",
	} {
		t.Run(want, func(t *testing.T) {
			s := newSpace(t)
			s.apply(manifesttest.Test(allowed + traffic + inline + "startTimeout: 10s"))
			job, pods := s.createWorkers()
			s.setStatus(pods[0], podStatus)
			s.awaitError(want + ": it did not start within 10s")
			await(s, job.Name, suspended)
		})
	}
}

func TestACopyThatNeverStartsIsRemoved(t *testing.T) {
	s := newSpace(t)
	s.answeringPool()
	s.apply(manifesttest.Test(traffic + inline + "target: {pool: edge, isolated: true}, startTimeout: 1s"))
	s.awaitError("CopyNotReady")
	s.awaitPools(1)
}

func TestASidecarDoesNotKeepATestFromFinishing(t *testing.T) {
	s := newSpace(t)
	s.apply(manifesttest.Test(allowed + traffic + inline))
	job, pods := s.createWorkersOf(s.test(status.InProgressStatus, "Starting").Status.Run, "proxy")
	s.setWorker(pods[0], "running: {}")
	s.test(status.InProgressStatus, "Running")
	s.finishWorker(pods[0], 200, 0)
	s.test(status.CurrentStatus, "Passed")
	await(s, job.Name, suspended)
}
