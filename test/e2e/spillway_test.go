//go:build e2e

package e2e

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	appsv1 "k8s.io/api/apps/v1"
	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/condition"
)

func TestSpillway(t *testing.T) {
	prepare(t)
	inTurn(t, []step{
		{"helm installs the operator", installChart},
		{"the quickstart is tested, verified and tuned", quickstart},
		{"the pool answers dig and exports metrics", answers},
		{"spillway report reads a test from the cluster", clusterReport},
		{"the same test again changes nothing, and fills the dashboard", func(t *testing.T) { monitored(t, retest) }},
		{"helm test passes", helmTest},
		{"a bad manifest is refused by field", refusal},
		{"a test waits for its pool and its ConfigMap", lateReferences},
		{"a pool's own popularity is replayed after a warm-up", fromPool},
		{"a file on a volume goes over TCP, signed with a Secret", volumeAndSecret},
		{"stub clients stall where the pool spills", stubClients},
		{"tuning", tuningFromTestToGit},
		{"faults", faults},
		{"a namespace with a running test can be deleted", namespaceDeleted},
		{"the operator can be confined to a namespace", confined},
		{"kustomize takes over and keeps the tuning", installKustomize},
	})
}

func splitImage() (repository, tag string) {
	colon := strings.LastIndexByte(*image, ':')
	return (*image)[:colon], (*image)[colon+1:]
}

func installChart(t *testing.T) {
	repository, tag := splitImage()
	fromReadme(t, "helm install", "--namespace", operatorNamespace,
		"--set-string", "image.repository="+repository+",image.tag="+tag,
		"--set", "git.allowedHosts={"+nodeAddress(t)+"}", "--wait", waitTimeout)
	inOperatorNamespace(t, "wait", "--for=create", "lease/"+lease, waitTimeout)
}

func helmTest(t *testing.T) {
	out := must(t, "", "helm", "test", "spillway", "--namespace", operatorNamespace, "--logs", waitTimeout)
	if !strings.Contains(out, "Passed: ") {
		t.Errorf("want the verdict in the log; got\n%s", out)
	}
	inOperatorNamespace(t, "delete", "pod/spillway-test")
}

// complete waits for the current run of a test, and checks its accounts.
func complete(t *testing.T, name string) v1alpha1.LoadTest {
	t.Helper()
	kubectl(t, "wait", "loadtest/"+name, "--for=condition=Complete", waitTimeout)
	test := get[v1alpha1.LoadTest](t, "loadtest/"+name)
	t.Log("\n" + kubectl(t, "get", "loadtest/"+name, "--output=wide"))
	if r := test.Status.Result; r == nil || r.Spilled == nil || r.Sent != r.Answered+r.Lost {
		t.Fatalf("want a pool's result with sent = answered + lost, got %+v", test.Status)
	}
	return test
}

func quickstart(t *testing.T) {
	fromReadme(t, "kubectl apply", "--namespace", namespace)
	kubectl(t, "wait", "resolverpool/edge", "--for=condition=Ready", waitTimeout)
	pods := identities(t, "edge")
	fromReadme(t, "kubectl wait", "--namespace", namespace)

	first := complete(t, "peak")
	before := first.Status.Result
	overwhelmed := float64(*before.Spilled) > 0.02*float64(before.Sent)
	if before.Sent != 116000 || !overwhelmed || first.Status.Verdict != v1alpha1.VerdictFailed {
		t.Errorf("under BIND's defaults, want over 2%% of 116000 spilled and a failure; got %d of %d, %s",
			*before.Spilled, before.Sent, first.Status.Verdict)
	}
	job := get[batchv1.Job](t, "job/"+first.Status.Run)
	if *job.Spec.CompletionMode != batchv1.IndexedCompletion || *job.Spec.Completions != 2 {
		t.Errorf("want an Indexed Job of 2, got %+v", job.Spec)
	}
	fromReadme(t, "kubectl wait resolverpool/edge --for condition=Promoted", "--namespace", namespace)
	fromReadme(t, "kubectl wait resolverpool/edge --for condition=Ready", "--namespace", namespace)
	columns := regexp.MustCompile(`NAME +PHASE +THROUGHPUT +LOSS +P99 +VERDICT +TUNED-LOSS +TUNED-VERDICT +AGE\n` +
		`peak +Complete +\d+ +[\d.]+% +[\d.]+ms +Failed +0[\d.]*% +Passed`)
	if table := fromReadme(t, "kubectl get", "--namespace", namespace); !columns.MatchString(table) {
		t.Errorf("kubectl get loadtest shows\n%s", table)
	}

	pool := get[v1alpha1.ResolverPool](t, "resolverpool/edge")
	if r := pool.Status.Recommendation; r == nil || !reflect.DeepEqual(pool.Status.Effective, &r.TunedValues) {
		t.Fatalf("after the README's waits, the pods do not run with the recommendation: %+v", pool.Status)
	}
	recommended := pool.Status.Recommendation
	t.Logf("recommended: %+v", *recommended)
	if pool.Generation != 1 || len(recommended.TTLs) != 1 || recommended.Reason == "" {
		t.Errorf("want the spec untouched, a TTL and a reason; got generation %d", pool.Generation)
	}

	after := first.Status.Verification
	t.Logf("spill: %s before, %s predicted, %s after; upstream qps: %g before, %g predicted, %g after",
		before.Spill, recommended.Predicted.Spill, after.Spill,
		*before.UpstreamQPS, recommended.Predicted.UpstreamQPS, *after.UpstreamQPS)
	if float64(*after.Spilled) > 0.0001*float64(after.Sent) {
		t.Errorf("tuned, %d of %d spilled, which is over 0.01%%", *after.Spilled, after.Sent)
	}
	if math.Abs(*after.UpstreamQPS/recommended.Predicted.UpstreamQPS-1) > 0.1 {
		t.Error("the upstream load is not within 10% of the prediction")
	}
	if now := identities(t, "edge"); now != pods {
		t.Errorf("tuning restarted the pods: %s became %s", pods, now)
	}
	awaitEvents(t, "ThresholdMissed", "Verified", "Recommended", "Promoted", "Reloaded")
	log := inOperatorNamespace(t, "logs", operator, "--tail=-1")
	for _, decision := range []string{"start", "verdict", "verification", "recommendation", "promotion"} {
		if count := len(regexp.MustCompile(`decision\W+`+decision+`\b`).FindAllString(log, -1)); count != 1 {
			t.Errorf("the operator has logged %s %d times:\n%s", decision, count, log)
		}
	}
}

func retest(t *testing.T) {
	kubectl(t, "patch", "loadtest/peak", "--type=merge", `--patch={"spec":{"runID":"tuned"}}`)
	test := complete(t, "peak")
	proof := condition.OfTest(&test).Get(v1alpha1.ConditionVerified)
	if test.Status.Verdict != v1alpha1.VerdictPassed || proof.Reason != "NoChange" {
		t.Errorf("got %+v", test.Status)
	}
}

func answers(t *testing.T) {
	allowed := kubectl(t, "get", "poddisruptionbudget/edge", "--output=jsonpath={.status.disruptionsAllowed}")
	if allowed != "1" {
		t.Errorf("the budget allows %s disruptions, want 1", allowed)
	}
	pod := get[corev1.PodList](t, "pods", podsOf("edge")).Items[0].Name
	metrics := fromAdminPort(t, pod, "metrics")
	if !regexp.MustCompile(`(?m)^spillway_resolver_queries_total\{outcome="spilled"\} [1-9]`).MatchString(metrics) {
		t.Errorf("the metrics show no spill:\n%s", metrics)
	}
	needNode(t)
	address := get[v1alpha1.ResolverPool](t, "resolverpool/edge").Status.Address
	for _, transport := range []string{"+notcp", "+tcp"} {
		if got := must(t, "", "dig", "@"+address, transport, "+short", "www.shop.example"); got != "192.0.2.1" {
			t.Errorf("dig %s gave %q", transport, got)
		}
	}
}

func refusal(t *testing.T) {
	out, err := command(`
apiVersion: dns.spillway.dev/v1alpha1
kind: ResolverPool
metadata: {name: bad}
spec: {upstreams: [{simulated: {}}], limits: {clientsPerQuery: 200}}
`, "kubectl", "--namespace", namespace, "apply", "--filename=-").CombinedOutput()
	if err == nil || !strings.Contains(string(out), "spec.limits.clientsPerQuery") {
		t.Errorf("got %v: %s", err, out)
	}
}

func lateReferences(t *testing.T) {
	long := strings.Repeat("9a.", 84) + "x" // the longest name, which no Service or Job could have
	apply(t, fmt.Sprintf(`
apiVersion: dns.spillway.dev/v1alpha1
kind: LoadTest
metadata: {name: %s}
spec:
  target: {pool: %[1]s}
  traffic: {maxQPS: 100, ramp: 0s, hold: 2s}
  queries: {configMap: {name: names}}
`, long))
	awaitMessage := func(message string) {
		eventually(t, "the test says "+message, func() bool {
			const reconciling = `--output=jsonpath={.status.conditions[?(@.type=="Reconciling")].message}`
			return kubectl(t, "get", "loadtest/"+long, reconciling) == message
		})
	}
	awaitMessage(`ConfigMap "names" does not exist`)
	kubectl(t, "create", "configmap", "names", "--from-literal=list=a.shop.example A\r\nb.shop.example AAAA\r\n")
	awaitMessage(fmt.Sprintf("ResolverPool %q does not exist", long))
	apply(t, fmt.Sprintf(`
apiVersion: dns.spillway.dev/v1alpha1
kind: ResolverPool
metadata: {name: %s}
spec: {upstreams: [{service: {name: edge}}]}
`, long))
	if r := complete(t, long).Status.Result; r.Sent != 200 || r.Answered == r.Failed {
		t.Errorf("want 200 sent and answers through both pools, got %+v", r)
	}
	kubectl(t, "delete", "loadtest/"+long, "resolverpool/"+long)
	eventually(t, "their children are gone", func() bool {
		return kubectl(t, "get", "deployments,services,jobs,configmaps,poddisruptionbudgets", "--output=name",
			"--selector=dns.spillway.dev/owner,dns.spillway.dev/owner notin (edge,peak)") == ""
	})
}

func installKustomize(t *testing.T) {
	tuned := get[v1alpha1.ResolverPool](t, "resolverpool/edge").Status.Effective
	must(t, "", "helm", "uninstall", "spillway", "--namespace", operatorNamespace, "--wait", waitTimeout)
	kubectl(t, "delete", "loadtest/peak", "deployment/edge")

	overlay := t.TempDir()
	if err := os.CopyFS(filepath.Join(overlay, "config"), os.DirFS("../../config")); err != nil {
		t.Fatal(err)
	}
	repository, tag := splitImage()
	text := fmt.Sprintf("resources: [config/default]\nimages: [{name: localhost/spillway, newName: %q, newTag: %q}]\n",
		repository, tag)
	if err := os.WriteFile(filepath.Join(overlay, "kustomization.yaml"), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	must(t, "", "kubectl", "apply", "--kustomize", overlay)

	kubectl(t, "wait", "deployment/edge", "--for=create", waitTimeout)
	kubectl(t, "rollout", "status", "deployment/edge", waitTimeout)
	kubectl(t, "wait", "resolverpool/edge", "--for=condition=Ready", waitTimeout)
	deployment := get[appsv1.Deployment](t, "deployment/edge")
	if got := deployment.Spec.Template.Spec.Containers[0].Image; got != *image {
		t.Errorf("the pool runs %s, want %s", got, *image)
	}
	if got := get[v1alpha1.ResolverPool](t, "resolverpool/edge").Status.Effective; !reflect.DeepEqual(got, tuned) {
		t.Errorf("the pool runs with %+v, want %+v", got, tuned)
	}
}
