// Package chart installs the chart and the Kustomize bases on a real API server, and runs the
// operator with the arguments and the rights that they give it. It must not touch a cluster that it did not start.
package chart

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/spillway-dns/spillway/test/internal/sandbox"
)

func TestMain(m *testing.M) { sandbox.Main(m) }

// everything turns on each optional part.
const everything = `
git: {allowedHosts: [git.example]}
monitoring: {monitors: {enabled: true}, alerts: {enabled: true}, dashboard: {enabled: true}, labels: {release: prometheus}}
networkPolicies: {enabled: true}
`

func pool(namespace, upstream string) string {
	return fmt.Sprintf("---\n{apiVersion: dns.spillway.dev/v1alpha1, kind: ResolverPool, "+
		"metadata: {name: edge, namespace: %s}, spec: {upstreams: [%s]}}\n", namespace, upstream)
}

// addMonitoringKinds stands in for the Prometheus Operator's CRDs. test/e2e reads the monitors' fields.
func addMonitoringKinds(sh sandbox.Shell) {
	var crds strings.Builder
	for _, kind := range []string{"ServiceMonitor", "PodMonitor", "PrometheusRule"} {
		fmt.Fprintf(&crds, `---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata: {name: %[1]s.monitoring.coreos.com}
spec:
  group: monitoring.coreos.com
  scope: Namespaced
  names: {plural: %[1]s, kind: %[2]s}
  versions:
    - name: v1
      served: true
      storage: true
      schema: {openAPIV3Schema: {type: object, x-kubernetes-preserve-unknown-fields: true}}
`, strings.ToLower(kind)+"s", kind)
	}
	sh.Apply(crds.String())
	sh.Await("kubectl get servicemonitors,podmonitors,prometheusrules")
}

// admitsPod has Pod Security judge a Deployment's pod, which no controller here would create.
func admitsPod(t *testing.T, sh sandbox.Shell, namespace, deployment string) {
	t.Helper()
	pod := corev1.Pod{
		TypeMeta:   metav1.TypeMeta{APIVersion: "v1", Kind: "Pod"},
		ObjectMeta: metav1.ObjectMeta{Namespace: namespace, Name: deployment},
		Spec:       sandbox.Get[appsv1.Deployment](sh, "deployment -n "+namespace+" "+deployment).Spec.Template.Spec,
	}
	create := func() string {
		text, err := json.Marshal(pod)
		if err != nil {
			t.Fatal(err)
		}
		return "kubectl create --dry-run=server -f - <<<" + sandbox.Quote(string(text))
	}
	sh.Run(create())
	pod.Spec.SecurityContext = nil
	sh.Refuses(create(), `violates PodSecurity "restricted`)
}

func TestAReleaseFromInstallToUninstall(t *testing.T) {
	sh := sandbox.New(t).WithCluster()
	sh.Restricted("system", "dns")
	addMonitoringKinds(sh)
	sh.Write("values.yaml", everything)

	// The release before lacks a field, in each kind.
	const (
		crds    = "charts/spillway/generated/dns.spillway.dev_"
		release = " spillway charts/spillway -n system -f values.yaml"
		patch   = "kubectl patch -n dns --type merge --warnings-as-errors "
		patches = patch + `resolverpool/edge -p '{"spec":{"allowFrom":["10.0.0.0/8"]}}'` + "\n" +
			patch + `loadtest/peak -p '{"spec":{"runID":"2"}}'`
	)
	pools := sh.Read(crds + "resolverpools.yaml")
	tests := sh.Read(crds + "loadtests.yaml")
	sh.Write(crds+"resolverpools.yaml", strings.Replace(pools, " allowFrom:\n", " older:\n", 1))
	sh.Write(crds+"loadtests.yaml", strings.Replace(tests, " runID:\n", " older:\n", 1))
	sh.Run("helm install" + release)
	sh.Await("kubectl apply -n dns -f config/samples/quickstart.yaml")
	for line := range strings.Lines(patches) {
		sh.Refuses(line, "unknown field")
	}
	const identities = "kubectl get -n dns resolverpool/edge loadtest/peak deployment/edge service/edge " +
		"-o jsonpath='{..metadata.uid} {..deletionTimestamp}'"

	sh.Write(crds+"resolverpools.yaml", pools)
	sh.Write(crds+"loadtests.yaml", tests)
	sh.Run("helm upgrade" + release)
	sh.Await(patches)

	t.Run("it takes at most half of the Secret that Helm keeps it in", func(t *testing.T) {
		size := len(sandbox.Get[corev1.Secret](sh.For(t),
			"-n system secret/sh.helm.release.v1.spillway.v2").Data["release"])
		t.Logf("%d bytes", size)
		if size == 0 || size > corev1.MaxSecretSize/2 {
			t.Fail()
		}
	})
	t.Run("the operator's pod is restricted", func(t *testing.T) {
		admitsPod(t, sh.For(t), "system", "spillway-operator")
	})
	t.Run("the operator serves a pool", func(t *testing.T) {
		sh := sh.For(t)
		sh.StartOperator("system", "spillway-operator", "0")
		sh.Await(identities)
		sh.Await("kubectl get -n dns loadtest/peak -o jsonpath={..reason} | grep PoolNotReady")
		checkPolicies(t, sh, "system", "system")
	})

	before := strings.TrimSpace(sh.Run(identities))
	sh.Run("helm uninstall spillway -n system")
	sh.Expect(identities, before)
	sh.Expect("kubectl get crds -o jsonpath={..deletionTimestamp}", "")
	const kinds = "deployments,services,configmaps,serviceaccounts,roles,rolebindings," +
		"clusterroles,clusterrolebindings,networkpolicies,podmonitors"
	sh.Expect("kubectl get -A -o name -l app.kubernetes.io/managed-by=Helm "+kinds, "")
	sh.Run("helm install" + release)
	sh.Expect(identities, before)
}

func TestKustomizeInstallsEveryPart(t *testing.T) {
	sh := sandbox.New(t).WithCluster()
	sh.Restricted("dns")
	addMonitoringKinds(sh)
	const readsSecrets = "kubectl auth can-i get secrets -n dns --as system:serviceaccount:spillway-system:spillway"

	// A client-side apply must fit each CRD into an annotation.
	sh.Run("kubectl apply -k config/default")
	sh.Refuses(readsSecrets, "no")
	admitsPod(t, sh, "spillway-system", "spillway-operator")

	sh.Write("kustomization.yaml", `
resources: [config/default, config/monitoring, config/network-policy/operator]
components: [config/git]
images: [{name: localhost/spillway, newName: registry.example/spillway, newTag: v1}]
configMapGenerator:
  - {name: spillway-git, namespace: spillway-system, literals: ["allowedHosts=git.example,*.git.example"]}
`)
	sh.Run("kubectl apply -k . && kubectl apply -n dns -k config/network-policy/pools")
	sh.Await(readsSecrets)
	sh.StartOperator("spillway-system", "spillway-operator", "0")
	sh.Await("kubectl apply -n dns -f config/samples/quickstart.yaml")
	sh.Await("kubectl get -n dns deployment/edge")
	sh.Expect("kubectl get -n dns deployment/edge -o jsonpath={..image}", "registry.example/spillway:v1")
	checkPolicies(t, sh, "spillway-system", "dns")
}
