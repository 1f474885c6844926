package loadtest

import (
	"cmp"
	"fmt"
	"strings"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/controllers/internal/kube"
	"github.com/spillway-dns/spillway/internal/spec/condition"
)

// jobFault says why a Job that lacks some finished workers can give no result, if that is so.
func jobFault(job *batchv1.Job, test *v1alpha1.LoadTest) condition.Finding {
	for _, c := range job.Status.Conditions {
		failed := c.Type == batchv1.JobFailed || c.Type == batchv1.JobFailureTarget
		switch {
		case c.Status != corev1.ConditionTrue:
		case c.Type == batchv1.JobComplete:
			return condition.Because(v1alpha1.ReasonResultLost, "the workers' pods were deleted before their results were read")
		case failed && c.Reason == batchv1.JobReasonDeadlineExceeded: // its pods are gone, and with them the cause
			last := condition.OfTest(test).Get(v1alpha1.ConditionReady).Message
			return condition.Because(v1alpha1.ReasonDeadlineExceeded, "the run did not end in time; before that, %s", last)
		case failed:
			return condition.Because(v1alpha1.ReasonWorkerFailed, "a worker was lost: %s", c.Message)
		}
	}
	return condition.Finding{}
}

func workerState(pod *corev1.Pod) corev1.ContainerState {
	for _, status := range pod.Status.ContainerStatuses {
		if status.Name == string(children.Worker) {
			return status.State
		}
	}
	return corev1.ContainerState{}
}

// workerFault says why a worker can give no result, if that is so.
func workerFault(pod *corev1.Pod) condition.Finding {
	failed := func(reason, message string) condition.Finding {
		return condition.Because(v1alpha1.ReasonWorkerFailed,
			"worker %s failed (%s): %s", pod.Name, cmp.Or(pod.Status.Reason, reason), cmp.Or(pod.Status.Message, message))
	}
	end := workerState(pod).Terminated
	eviction := kube.TrueCondition(pod, corev1.DisruptionTarget)
	switch {
	case end != nil && end.ExitCode == 0:
	case eviction != nil:
		return condition.Because(v1alpha1.ReasonWorkerEvicted,
			"worker %s was evicted (%s): %s", pod.Name, eviction.Reason, eviction.Message)
	case pod.DeletionTimestamp != nil:
		return condition.Because(v1alpha1.ReasonWorkerFailed, "worker %s was deleted", pod.Name)
	case end != nil:
		log := strings.TrimSpace(end.Message)
		lastLine := log[strings.LastIndexByte(log, '\n')+1:]
		return failed(end.Reason, lastLine)
	case pod.Status.Phase == corev1.PodFailed:
		return failed("", "")
	}
	return condition.Finding{}
}

// delay names what the first worker that is held up waits for.
func delay(pods []corev1.Pod, running, wanted int) *condition.Obstacle {
	obstacle := condition.Waiting(condition.PollIdle, v1alpha1.ReasonStarting, "%d of %d workers are running", running, wanted)
	for i := range pods {
		if why, onTimeout := holdUp(&pods[i]); why != "" {
			obstacle.Message += "; " + pods[i].Name + ": " + why
			obstacle.OnTimeout = onTimeout
			return obstacle
		}
	}
	if len(pods) < wanted {
		obstacle.Message += fmt.Sprintf("; the Job has created %d pods, and its events say why if it cannot create more",
			len(pods))
	}
	return obstacle
}

// holdUp is what a pod waits for, if it says, and the reason with which its test ends if that lasts.
func holdUp(pod *corev1.Pod) (why, onTimeout string) {
	if waiting := workerState(pod).Waiting; waiting != nil && waiting.Message != "" {
		if strings.Contains(waiting.Reason, "Image") {
			onTimeout = v1alpha1.ReasonImagePullFailed
		}
		return waiting.Reason + ": " + waiting.Message, onTimeout
	}
	for _, c := range pod.Status.Conditions {
		if c.Type == corev1.PodScheduled && c.Status == corev1.ConditionFalse {
			return c.Reason + ": " + c.Message, v1alpha1.ReasonUnschedulable
		}
	}
	return "", ""
}
