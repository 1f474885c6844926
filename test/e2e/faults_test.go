//go:build e2e

package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/condition"
)

const (
	sturdy = "{apiVersion: dns.spillway.dev/v1alpha1, kind: ResolverPool, metadata: {name: sturdy}, " +
		"spec: {replicas: 2, upstreams: [{simulated: {latency: 100ms, ttl: 1s}}]}}"
	operator = "--selector=app.kubernetes.io/component=operator"
	ofSturdy = "target: {pool: sturdy}, queries: {synthetic: {zone: shop.example, names: 1}}, "
	endless  = "traffic: {maxQPS: 100, ramp: 0s, hold: 10m}, "
)

func faults(t *testing.T) {
	needNode(t)
	cleanUp(t, "resolverpool/sturdy")
	inTurn(t, []step{
		{"a test runs once though the operator is killed in each phase", operatorKilled},
		{"a rolling update, a deleted pod and a scale-down lose no lookup", disruptions},
		{"resolvers serve with the operator and the API server down", controlPlaneDown},
		{"a lost or unschedulable worker ends its test", workersLost},
		{"deleting a test stops its traffic", testDeleted},
	})
}

func inOperatorNamespace(t *testing.T, args ...string) string {
	t.Helper()
	return must(t, "", "kubectl", append([]string{"--namespace", operatorNamespace}, args...)...)
}

func awaitPhase(t *testing.T, name string, phase v1alpha1.Phase) {
	t.Helper()
	kubectl(t, "wait", "loadtest/"+name, "--for=jsonpath={.status.phase}="+string(phase), waitTimeout)
}

// killOperator leaves it no time to tidy up. Its pod and Lease then go too, to spare the waits for them.
func killOperator(t *testing.T) {
	t.Helper()
	id := inOperatorNamespace(t, "get", "pods", operator,
		"--output=jsonpath={.items[0].status.containerStatuses[0].containerID}")
	must(t, "", "ctr", "--namespace=k8s.io", "tasks", "kill", "--signal=KILL", strings.TrimPrefix(id, "containerd://"))
	inOperatorNamespace(t, "delete", "lease/"+lease)
	inOperatorNamespace(t, "delete", "pods", operator, waitTimeout)
	inOperatorNamespace(t, "rollout", "status", "deployment", operator, waitTimeout)
}

func operatorKilled(t *testing.T) {
	applyTest(t, "once", ofSturdy+"traffic: {maxQPS: 1000, ramp: 0s, hold: 10s, timeout: 1s}")
	awaitPhase(t, "once", v1alpha1.PhasePending)
	killOperator(t)
	apply(t, sturdy)
	for _, phase := range []v1alpha1.Phase{v1alpha1.PhaseStarting, v1alpha1.PhaseRunning, v1alpha1.PhaseVerifying} {
		// On a slow machine a phase can pass while the operator comes back. It is then killed in the next.
		var seen v1alpha1.Phase
		eventually(t, "the test has come to "+string(phase), func() bool {
			seen = get[v1alpha1.LoadTest](t, "loadtest/once").Status.Phase
			return strings.Index(phases, string(seen)) >= strings.Index(phases, string(phase))
		})
		t.Log("killing the operator in the phase ", seen)
		killOperator(t)
	}
	s := complete(t, "once").Status
	got := received(t, "sturdy")
	verified := s.Recommendation != nil && s.Recommendation.Verified != nil
	if got != 10_000 || s.Result.Sent != 10_000 || !verified {
		t.Errorf("want 10000 queries and a verified recommendation; the pool had %d, and the test %+v", got, s)
	}
	awaitNoCopy(t, "once")

	kubectl(t, "delete", "job/"+s.Run)
	killOperator(t)
	kubectl(t, "delete", "poddisruptionbudget/sturdy")
	kubectl(t, "wait", "poddisruptionbudget/sturdy", "--for=create", waitTimeout) // the new operator has got to work
	now := get[v1alpha1.LoadTest](t, "loadtest/once").Status
	if !reflect.DeepEqual(now, s) || kubectl(t, "get", "job/"+s.Run, "--ignore-not-found") != "" {
		t.Errorf("without its Job, the test ran again or changed: %+v", now)
	}
}

const phases = "Pending Starting Running Verifying Complete"

func disruptions(t *testing.T) {
	live := startClients(t, "sturdy")
	settle := func(replicas int) {
		t.Helper()
		awaitPool(t, "sturdy", "only the wanted pods are left", func(p *v1alpha1.ResolverPool) bool {
			pods := get[corev1.PodList](t, "pods", podsOf("sturdy")).Items
			return len(pods) == replicas && int(p.Status.ReadyReplicas) == replicas
		})
		live.await(t, 100)
		t.Log(live)
	}
	old := strings.Fields(identities(t, "sturdy"))
	kubectl(t, "patch", "resolverpool/sturdy", "--type=merge", `--patch={"spec":{"cache":{"memory":"64Mi"}}}`)
	settle(2)
	if now := identities(t, "sturdy"); strings.Contains(now, old[0]) || strings.Contains(now, old[1]) {
		t.Errorf("the pods were not replaced: %s became %s", old, now)
	}
	kubectl(t, "delete", "pod", get[corev1.PodList](t, "pods", podsOf("sturdy")).Items[0].Name, waitTimeout)
	settle(2)
	kubectl(t, "scale", "resolverpool/sturdy", "--replicas=1")
	settle(1)
	// When a pod leaves, the node forgets its flows and drops any reply that is then on its way. That
	// can cost each client one retry for each of the four pods.
	live.stop()
	if live.failed.Load() > 0 || live.retried.Load() > 4*8 {
		t.Error(live)
	}
}

func controlPlaneDown(t *testing.T) {
	text, _ := os.ReadFile(filepath.Join(filepath.Dir(*kubeconfig), "kube-apiserver.pid"))
	server, err := strconv.Atoi(strings.TrimSpace(string(text)))
	if err != nil {
		t.Fatal("the cluster's script has left no ID of the API server: ", err)
	}
	live := startClients(t, "sturdy")
	inOperatorNamespace(t, "scale", "deployment", operator, "--replicas=0")
	defer inOperatorNamespace(t, "scale", "deployment", operator, "--replicas=1")
	inOperatorNamespace(t, "wait", "pods", operator, "--for=delete", waitTimeout)
	if err := syscall.Kill(server, syscall.SIGSTOP); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = syscall.Kill(server, syscall.SIGCONT) }()
	if command("", "kubectl", "get", "--raw=/livez", "--request-timeout=1s").Run() == nil {
		t.Error("the API server still answers")
	}
	live.await(t, 1500) // over several TTLs
	live.stop()
	if live.retried.Load() > 0 {
		t.Error(live)
	}
}

func workersLost(t *testing.T) {
	ends := func(name, reason string) {
		t.Helper()
		kubectl(t, "wait", "loadtest/"+name, "--for=condition=Complete", waitTimeout)
		test := get[v1alpha1.LoadTest](t, "loadtest/"+name)
		why := condition.OfTest(&test).Get(v1alpha1.ConditionStalled)
		if why.Reason != reason || test.Status.Recommendation != nil {
			t.Errorf("want %s and no recommendation; got %+v", reason, test.Status)
		}
		eventually(t, "no worker runs on", func() bool {
			const unfinished = "--field-selector=status.phase!=Failed,status.phase!=Succeeded"
			return kubectl(t, "get", "pods", "--selector=job-name="+test.Status.Run, unfinished, "--output=name") == ""
		})
	}
	applyTest(t, "evicted", ofSturdy+endless+"workers: 2")
	awaitPhase(t, "evicted", v1alpha1.PhaseRunning)
	pod := get[corev1.PodList](t, "pods", "--selector=dns.spillway.dev/owner=evicted").Items[0].Name
	eviction := fmt.Sprintf(`{"apiVersion": "policy/v1", "kind": "Eviction", "metadata": {"name": %q}}`, pod)
	path := fmt.Sprintf("/api/v1/namespaces/%s/pods/%s/eviction", namespace, pod)
	must(t, eviction, "kubectl", "create", "--filename=-", "--raw", path)
	ends("evicted", "WorkerEvicted")

	applyTest(t, "nowhere", ofSturdy+endless+"startTimeout: 5s, pod: {nodeSelector: {no-such: node}}")
	ends("nowhere", "Unschedulable")
}

func testDeleted(t *testing.T) {
	idle := received(t, "sturdy")
	applyTest(t, "deleted", ofSturdy+endless)
	eventually(t, "the traffic has begun", func() bool { return received(t, "sturdy") > idle })
	kubectl(t, "delete", "loadtest/deleted")
	deleted := time.Now()
	last := int64(0)
	eventually(t, "the traffic has stopped", func() bool {
		before := last
		last = received(t, "sturdy")
		return last == before
	})
	t.Log("it stopped within ", time.Since(deleted).Round(100*time.Millisecond))
	kubectl(t, "wait", "pods", "--selector=dns.spillway.dev/owner=deleted", "--for=delete", waitTimeout)
}
