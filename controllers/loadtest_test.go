package controllers

import (
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/cli-utils/pkg/kstatus/status"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller/controllerutil"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/daemon"
	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/internal/format/packed"
	"github.com/spillway-dns/spillway/internal/spec/manifest/manifesttest"
	"github.com/spillway-dns/spillway/internal/trial"
	"github.com/spillway-dns/spillway/internal/worker"
	"github.com/spillway-dns/spillway/loadgen"
)

const (
	allowed = "target: {addresses: [127.0.0.9]}, "
	traffic = "traffic: {maxQPS: 100, ramp: 0s, hold: 2s}, "
	inline  = "queries: {inline: a A}, "
)

// createWorkers does what the Job controller would.
func (s space) createWorkers() (job *batchv1.Job, pods []*corev1.Pod) {
	return s.createWorkersOf(s.test(status.InProgressStatus, "Starting").Status.Run)
}

func (s space) createWorkersOf(name string, sidecars ...string) (job *batchv1.Job, pods []*corev1.Pod) {
	job = await[batchv1.Job](s, name)
	for i := range *job.Spec.Completions {
		template := job.Spec.Template.DeepCopy()
		pod := &corev1.Pod{ObjectMeta: template.ObjectMeta, Spec: template.Spec}
		pod.Namespace = s.name
		pod.Name = fmt.Sprint(job.Name, "-", i)
		for _, name := range sidecars {
			sidecar := corev1.Container{
				Name:            name,
				Image:           name,
				SecurityContext: pod.Spec.Containers[0].SecurityContext,
			}
			pod.Spec.Containers = append(pod.Spec.Containers, sidecar)
		}
		s.must(controllerutil.SetControllerReference(job, pod, admin.Scheme()))
		s.must(admin.Create(s.Context(), pod))
		pods = append(pods, pod)
	}
	return job, pods
}

func (s space) setWorker(pod *corev1.Pod, state string) {
	s.setStatus(pod, "containerStatuses: [{name: worker, state: {"+state+"}}]")
}

func (s space) runWorkers() (*batchv1.Job, []*corev1.Pod) {
	job, pods := s.createWorkers()
	for _, pod := range pods {
		s.setWorker(pod, "running: {}")
	}
	s.test(status.InProgressStatus, "Running")
	return job, pods
}

func (s space) finishWorker(pod *corev1.Pod, answered, lost uint64) {
	workerResults.Store(pod.UID, loadgen.Result{
		Version:  loadgen.ResultVersion,
		Sent:     answered + lost,
		Answered: answered,
		Lost:     lost,
	})
	s.setWorker(pod, "terminated: {exitCode: 0}")
}

func TestWorkersStartTogetherAndTheirResultOutlivesTheJob(t *testing.T) {
	s := newSpace(t)
	s.apply(manifesttest.Test(allowed + traffic + inline + "workers: 2, thresholds: {maxLoss: 1%}"))
	job, pods := s.createWorkers()
	s.setWorker(pods[0], "running: {}")
	s.setWorker(pods[1], "waiting: {reason: ErrImagePull, message: no such image}")
	s.test(status.InProgressStatus, "Starting: 1 of 2 workers are running; "+pods[1].Name+": ErrImagePull: no such image")
	start := func(i int) string { return await[corev1.Pod](s, pods[i].Name).Annotations[children.StartAnnotation] }
	if start(0) != "" {
		t.Error("one worker was released before the other ran")
	}
	s.setWorker(pods[1], "running: {}")
	s.test(status.InProgressStatus, "Running")
	if start(0) == "" || start(0) != start(1) {
		t.Errorf("the workers start at %q and %q", start(0), start(1))
	}

	s.finishWorker(pods[0], 100, 0)
	s.finishWorker(pods[1], 90, 10)
	ended := s.test(status.FailedStatus, "ThresholdMissed: loss of 5% is above maxLoss of 1%")
	complete := meta.IsStatusConditionTrue(ended.Status.Conditions, v1alpha1.ConditionComplete)
	if r := ended.Status.Result; r.Sent != 200 || r.Spilled != nil || !complete {
		t.Errorf("got %+v", ended.Status)
	}

	// With its status and its Job both gone, the test is restored from its record and does not run again.
	s.setStatus(ended.DeepCopy(), "observedGeneration: -1, conditions: null, result: null")
	s.must(admin.Delete(t.Context(), job, client.PropagationPolicy(metav1.DeletePropagationBackground)))
	restored := s.test(status.FailedStatus, "ThresholdMissed")
	if !reflect.DeepEqual(restored.Status.Result, ended.Status.Result) {
		t.Errorf("the result is now %+v", restored.Status.Result)
	}
	awaitGone(s, job)
}

func TestAWorkersKubeletIsRemindedOfTheStart(t *testing.T) {
	s := newSpace(t)
	s.apply(manifesttest.Test(allowed + inline + "traffic: {maxQPS: 100, ramp: 0s, hold: 10m}"))
	_, pods := s.runWorkers()
	await(s, pods[0].Name, func(p *corev1.Pod) bool { return p.Annotations[children.ReloadAnnotation] != "" })
}

func TestAnEditStopsTheRunAndStartsAnother(t *testing.T) {
	s := newSpace(t)
	s.apply(manifesttest.Test(allowed + traffic + inline))
	first, _ := s.runWorkers()
	s.apply(manifesttest.Test(allowed + traffic + inline + "runID: again"))
	_, pods := s.runWorkers()
	awaitGone(s, first)
	awaitGone(s, &corev1.ConfigMap{ObjectMeta: first.ObjectMeta})
	s.finishWorker(pods[0], 200, 0)
	s.test(status.CurrentStatus, "Passed")
}

func TestALogThatFailsAtFirstIsReadAgainHoweverOldTheRun(t *testing.T) {
	s := newSpace(t)
	s.apply(manifesttest.Test(allowed + traffic + inline))
	_, pods := s.runWorkers()
	s.setWorker(pods[0], `terminated: {exitCode: 0, finishedAt: "2020-01-01T00:00:00Z"}`)
	s.test(status.InProgressStatus, "Collecting")
	s.finishWorker(pods[0], 200, 0)
	s.test(status.CurrentStatus, "Passed")
}

func TestAScheduleRunsATestAgain(t *testing.T) {
	s := newSpace(t)
	s.apply(manifesttest.Test(allowed + traffic + inline + "schedule: '@every 1s'"))
	first, pods := s.runWorkers()
	s.finishWorker(pods[0], 200, 0)
	next := s.test(status.CurrentStatus, "Passed").Status.NextTime
	second, _ := s.runWorkers()
	got := s.test(status.InProgressStatus, "Running").Status
	if next == nil || !next.Equal(got.ScheduledTime) || second.CreationTimestamp.Before(next) {
		t.Errorf("the run that was due at %v shows as %+v", next, got)
	}
	awaitGone(s, first)
}

func (s space) answeringPool() *replica {
	s.apply(manifesttest.Pool(s.upstream() + "tuning: {verifications: 0}"))
	return s.startReplica()
}

// upstream starts a server, and returns the part of a pool's spec that forwards to it.
func (s space) upstream() string { return forwardingTo(dnstest.NewServer(s, answer)) }

var answer = dnstest.Answering("@ 60 A 192.0.2.1")

func forwardingTo(upstream *dnstest.Server) string {
	return fmt.Sprintf("upstreams: [{addresses: [%q]}], ", upstream.Addr)
}

func TestAPoolsNamesReachTheWorkersOnlyInASecret(t *testing.T) {
	s := newSpace(t)
	r := s.answeringPool()
	r.send("private.test")
	s.apply(manifesttest.Test(traffic + "target: {pool: edge}, queries: {fromPool: {names: 2}}"))
	s.test(status.InProgressStatus, "SamplingPool")
	s.must(os.WriteFile(r.lock, []byte(await[corev1.Pod](s, "edge-0").Annotations[children.LockAnnotation]), 0o600))
	if _, err := daemon.FetchQuestions(t.Context(), r.AdminAddr(), "another token"); err == nil {
		t.Error("any token reads the names")
	}

	test := s.test(status.InProgressStatus, "Starting")
	secret := await[corev1.Secret](s, test.Status.Run+"-questions")
	questions, err := packed.Unpack[loadgen.Weighted](secret.Data[worker.QueriesFile])
	if err != nil || len(questions) != 2 || questions[0].Name != "n1.private.test." ||
		questions[0].Weight <= questions[1].Weight {
		t.Errorf("got %v, %v", questions, err)
	}
	public := fmt.Sprint(test, await[corev1.ConfigMap](s, test.Status.Run+"-plan"))
	if strings.Contains(public, "private") {
		t.Errorf("a name shows in %s", public)
	}
}

func TestAWarmUpIsLeftOutOfAPoolsCounters(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ hold, ipAtTheStart, want string }{
		// So long a test may be read 40 s late, which no busy machine misses.
		"the pool is read as the ramp begins": {"2000s", usualIP, "0.002"}, // 4 fetches
		"or its counts are not shown":         {"2s", deadIP, "none"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSpace(t)
			r := s.answeringPool()
			s.apply(manifesttest.Test(inline + "target: {pool: edge}, " +
				"traffic: {maxQPS: 100, ramp: 0s, hold: " + c.hold + ", warmUp: {duration: 5s}}"))
			job, pods := s.runWorkers()
			r.moveTo(c.ipAtTheStart)
			r.send("warm-up.test")
			await(s, job.Name, func(stored *corev1.ConfigMap) bool {
				record, _ := trial.DecodeRecord(stored.BinaryData[trial.RecordKey])
				return record.Stage == trial.Running
			})
			r.moveTo(usualIP)
			r.send("during.test")
			s.finishWorker(pods[0], 200, 0)

			got := "none"
			if load := s.test(status.CurrentStatus, "Passed").Status.Result.UpstreamQPS; load != nil {
				got = fmt.Sprint(*load)
			}
			if got != c.want {
				t.Errorf("the upstream load is %s, want %s", got, c.want)
			}
		})
	}
}

func TestATestWaitsForWhatItNeedsAndThenTunesItsPool(t *testing.T) {
	s := newSpace(t)
	s.apply(manifesttest.Test(traffic + "target: {pool: edge}, queries: {configMap: {name: names}}"))
	s.test(status.InProgressStatus, `ConfigMapNotFound: ConfigMap "names"`)
	s.apply("{apiVersion: v1, kind: ConfigMap, metadata: {name: names}, data: {list: a A}}")
	s.test(status.InProgressStatus, `PoolNotFound: ResolverPool "edge"`)
	s.apply(manifesttest.Pool(s.upstream() + "tuning: {verifications: 0}"))
	s.test(status.InProgressStatus, "PoolNotReady")
	r := s.startReplica()

	r.send("before.test") // which the baseline must leave out
	_, pods := s.runWorkers()
	r.send("during.test")
	s.finishWorker(pods[0], 200, 0)
	test := s.test(status.CurrentStatus, "Passed")
	if got := test.Status; got.Recommendation == nil || *got.Result.UpstreamQPS != 2 {
		t.Fatalf("want a recommendation from 4 fetches in 2s, got %+v", got)
	}
	s.pool(status.CurrentStatus, "Serving", func(p *v1alpha1.ResolverPool) bool {
		return reflect.DeepEqual(p.Status.Recommendation, test.Status.Recommendation)
	})
}

func TestWhatATestMayDo(t *testing.T) {
	const service = "{apiVersion: v1, kind: Service, metadata: {name: dns, namespace: %q}, " +
		"spec: {ports: [{port: 53, protocol: UDP}], %s}}"
	own := traffic + inline + "target: {service: {name: dns}}"
	selecting := "selector: {app: dns}"
	for name, c := range map[string]struct{ service, spec, want string }{
		"its own Service": {
			fmt.Sprintf(service, "", selecting), own, "Starting",
		},
		"not one without a selector": {
			fmt.Sprintf(service, "", ""), own, "TargetNotAllowed",
		},
		"not an external name": {
			fmt.Sprintf(service, "", selecting+", type: ExternalName, externalName: dns.invalid"),
			own,
			"ServiceUnusable",
		},
		"not another namespace's": {
			fmt.Sprintf(service, "kube-system", selecting),
			traffic + inline + "target: {service: {namespace: kube-system, name: dns}}",
			"TargetNotAllowed",
		},
		"unless that is listed": {
			fmt.Sprintf(service, "kube-public", selecting),
			traffic + inline + "target: {service: {namespace: kube-public, name: dns}}",
			"Starting",
		},
		"not an unlisted address": {
			"", traffic + inline + "target: {addresses: [127.0.0.9, '127.0.0.1:5300']}", "TargetNotAllowed: 127.0.0.1",
		},
		"not too fast": {
			"", allowed + inline + "traffic: {maxQPS: 5001}", "OverCap: spec.traffic.maxQPS",
		},
		"nor by way of retries": {
			"",
			allowed + inline + "traffic: {maxQPS: 400}, client: {profile: go, preset: kubernetes}",
			"OverCap: a lookup of these clients can send 16",
		},
		"not too long": {
			"", allowed + inline + "traffic: {maxQPS: 1, hold: 1h}", "OverCap: spec.traffic.ramp",
		},
		"not over TCP to a UDP port": {
			fmt.Sprintf(service, "", selecting), own + ", transport: {protocol: TCP}", `ServiceUnusable`,
		},
		"not with a long warm-up": {
			"", allowed + inline + "traffic: {maxQPS: 1, warmUp: {duration: 1h}}", "OverCap: spec.traffic.ramp",
		},
		"not with a bad CA": {
			"",
			allowed + inline + traffic + "transport: {protocol: TLS, tls: {ca: none}}",
			"InvalidSpec: spec.transport.tls.ca",
		},
		"not on a bad schedule": {
			"", allowed + inline + traffic + "schedule: daily", "InvalidSpec: spec.schedule",
		},
		"not too many": {
			"", allowed + inline + traffic + "workers: 5", "OverCap: spec.workers",
		},
		"not without a query": {
			"",
			allowed + traffic + "queries: {inline: typeless}",
			"InvalidQueries: spec.queries: no line is a query: line 1",
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSpace(t)
			if c.service != "" {
				s.apply(c.service)
			}
			s.apply(manifesttest.Test(c.spec))
			want := status.FailedStatus
			wantJobs := 0
			if c.want == "Starting" {
				want = status.InProgressStatus
				wantJobs = 1
			}
			s.test(want, c.want)
			var jobs batchv1.JobList
			s.must(admin.List(t.Context(), &jobs, client.InNamespace(s.name)))
			if len(jobs.Items) != wantJobs {
				t.Errorf("there are %d Jobs", len(jobs.Items))
			}
		})
	}
}
