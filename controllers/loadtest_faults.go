package controllers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/spec/translate"
)

// bound ends a trial that err has kept from starting for too long. It ends a verification that
// has stalled at once, since its test already has a result to show.
func (r *run) bound(ctx context.Context, err error) error {
	if err == nil || errors.Is(err, errTrialEnded) {
		return err
	}
	h, halted := errors.AsType[*halt](err)
	if !halted {
		h = new(halt)
	}
	timeout, starting := r.test.Spec.StartTimeout, r.record.Start == nil && !r.waitingSince.IsZero()
	left := translate.Duration(timeout) - time.Since(r.waitingSince)
	if starting && left > 0 {
		r.again(left)
	}
	switch {
	case h.stalled && r.trial.Number > 0:
		return r.abort(ctx, h.reason, h.message)
	case starting && left <= 0:
		return r.abort(ctx, cmp.Or(h.fault, "StartTimeout"), fmt.Sprintf("it did not start within %s: %v", timeout, err))
	case halted && r.trial.Number > 0:
		return waiting(h.after, "Verifying", "attempt %d: %s", r.trial.Number, h.message)
	}
	return err
}

// stopWorkers suspends the Job of a trial that has ended, if its pods might run on or start yet.
func (r *run) stopWorkers(ctx context.Context) error {
	if r.record.Result != nil && !r.record.Sidecars {
		return nil
	}
	job := &batchv1.Job{ObjectMeta: metav1.ObjectMeta{Namespace: r.test.Namespace, Name: r.trial.Name()}}
	err := r.live.Get(ctx, client.ObjectKeyFromObject(job), job)
	if err == nil && metav1.IsControlledBy(job, r.test) && !ptr.Deref(job.Spec.Suspend, false) {
		err = r.Patch(ctx, job, client.RawPatch(types.MergePatchType, []byte(`{"spec":{"suspend":true}}`)))
	}
	if client.IgnoreNotFound(err) != nil {
		return fmt.Errorf("suspend Job %s: %w", job.Name, err)
	}
	return nil
}

// jobFault says why a Job can give no result, if that is so.
func (r *run) jobFault(job *batchv1.Job) (reason, message string) {
	for _, c := range job.Status.Conditions {
		switch {
		case c.Status != corev1.ConditionTrue:
		case c.Type == batchv1.JobComplete:
			return "ResultLost", "the workers' pods were deleted before their results were read"
		case c.Type != batchv1.JobFailed && c.Type != batchv1.JobFailureTarget:
		case c.Reason == batchv1.JobReasonDeadlineExceeded: // its pods are gone, and with them the cause
			return "DeadlineExceeded", "the run did not end in time; before that, " + r.conditions.Get(v1alpha1.ConditionReady).Message
		default:
			return "WorkerFailed", "a worker was lost: " + c.Message
		}
	}
	return "", ""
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
func workerFault(pod *corev1.Pod) (reason, message string) {
	end := workerState(pod).Terminated
	disrupted := slices.IndexFunc(pod.Status.Conditions, func(c corev1.PodCondition) bool {
		return c.Type == corev1.DisruptionTarget && c.Status == corev1.ConditionTrue
	})
	switch {
	case end != nil && end.ExitCode == 0:
		return "", ""
	case disrupted >= 0:
		c := pod.Status.Conditions[disrupted]
		return "WorkerEvicted", fmt.Sprintf("worker %s was evicted (%s): %s", pod.Name, c.Reason, c.Message)
	case pod.DeletionTimestamp != nil:
		return "WorkerFailed", fmt.Sprintf("worker %s was deleted", pod.Name)
	case end != nil:
		log := strings.TrimSpace(end.Message)
		reason, message = end.Reason, log[strings.LastIndexByte(log, '\n')+1:]
	case pod.Status.Phase != corev1.PodFailed:
		return "", ""
	}
	return "WorkerFailed", fmt.Sprintf("worker %s failed (%s): %s", pod.Name, cmp.Or(pod.Status.Reason, reason), cmp.Or(pod.Status.Message, message))
}

// delay names what the first worker that is held up waits for.
func delay(pods []corev1.Pod, running, workers int) error {
	h := &halt{reason: "Starting", message: fmt.Sprintf("%d of %d workers are running", running, workers), after: pollIdle}
	for i := range pods {
		if w := workerState(&pods[i]).Waiting; w != nil && w.Message != "" {
			if h.message += fmt.Sprintf("; %s: %s: %s", pods[i].Name, w.Reason, w.Message); strings.Contains(w.Reason, "Image") {
				h.fault = "ImagePullFailed"
			}
			return h
		}
		for _, c := range pods[i].Status.Conditions {
			if c.Type == corev1.PodScheduled && c.Status == corev1.ConditionFalse {
				h.fault, h.message = "Unschedulable", h.message+fmt.Sprintf("; %s: %s: %s", pods[i].Name, c.Reason, c.Message)
				return h
			}
		}
	}
	if len(pods) < workers {
		h.message += fmt.Sprintf("; the Job has created %d pods, and its events say why if it cannot create more", len(pods))
	}
	return h
}
