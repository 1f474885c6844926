package chart

import (
	"strings"
	"testing"

	"github.com/spillway-dns/spillway/test/internal/sandbox"
)

func TestBadValuesAreNamed(t *testing.T) {
	sh := sandbox.New(t)
	cases := map[string]string{
		"watchNamespace: [dns]":                        "'watchNamespace' not allowed",
		"watchNamespaces: dns":                         "/watchNamespaces",
		"watchNamespaces: ['']":                        "/watchNamespaces/0",
		"image: {pullPolicy: Sometimes}":               "/image/pullPolicy",
		"image: {tag: 1.10}":                           "/image/tag", // YAML reads it as 1.1
		"replicas: -1":                                 "/replicas",
		"loadTests: {maxQPS: 0}":                       "/loadTests/maxQPS",
		"loadTests: {maxDuration: soon}":               "/loadTests/maxDuration",
		"loadTests: {allowedTargets: [dns.example]}":   "/loadTests/allowedTargets/0",
		"git: {allowedHosts: ['https://git.example']}": "/git/allowedHosts/0",
		"monitoring: {alerts: true}":                   "/monitoring/alerts",
		"networkPolicies: {metricsFrom: [{}]}":         "/networkPolicies/metricsFrom/0",
		"pools: {edge: 2}":                             "/pools/edge",
		"{pools: {edge: {}}, watchNamespaces: [dns]}":  "watchNamespaces must list default",
	}
	for values, cause := range cases {
		sh.Refuses("helm template charts/spillway -f - <<<"+sandbox.Quote(values), cause)
	}
}

func TestValuesReachTheOperator(t *testing.T) {
	sh := sandbox.New(t)
	sh.Write("values.yaml", `
image: {repository: "registry.example:5000/spillway", tag: 20260101, pullSecrets: [pull]}
watchNamespaces: [red, "123"]
loadTests: {allowedTargets: [192.0.2.0/24, "2001:db8::1"], allowedTargetNamespaces: [shared], maxQPS: 10000000}
`)
	text := sh.Run("helm template charts/spillway -f values.yaml")
	wants := []string{
		"--image=registry.example:5000/spillway:20260101", "--image-pull-secret=pull", "--watch-namespace=red",
		"--watch-namespace=123", `namespace: "123"`,
		"--allow-target=192.0.2.0/24", "--allow-target=2001:db8::1", "--allow-target-namespace=shared",
		"--max-qps=10000000\n",
	}
	for _, want := range wants {
		if !strings.Contains(text, want) {
			t.Errorf("there is no %q", want)
		}
	}
}

func TestAnyReleaseNameWillDo(t *testing.T) {
	sh := sandbox.New(t).WithCluster()
	addMonitoringKinds(sh)
	sh.Write("values.yaml", everything)
	sh.Run("kubectl apply -k config/crd")
	sh.Await("kubectl get resolverpools,loadtests")
	for _, name := range []string{"123", "a.b", strings.Repeat("x", 53)} {
		render := "helm template " + name + " charts/spillway -f values.yaml --set crds.install=false"
		sh.Run(render + " | kubectl apply --dry-run=server -f -")
	}
}
