//go:build e2e

package e2e

import (
	"strings"
	"testing"

	"github.com/spillway-dns/spillway/api/v1alpha1"
)

const (
	otherNamespace = namespace + "-other"
	smallPool      = "{apiVersion: dns.spillway.dev/v1alpha1, kind: ResolverPool, metadata: {name: small}, " +
		"spec: {upstreams: [{simulated: {}}]}}"
)

func namespaceDeleted(t *testing.T) {
	createNamespace(t, otherNamespace)
	busy := testManifest("busy", "target: {pool: small, isolated: true}, queries: {inline: a.example A}, "+endless)
	must(t, smallPool+"\n---\n"+busy, "kubectl", "apply", "--namespace", otherNamespace, "--filename=-")
	must(t, "", "kubectl", "wait", "--namespace", otherNamespace, "loadtest/busy",
		"--for=jsonpath={.status.phase}=Running", waitTimeout)
	kubectl(t, "delete", "namespace", otherNamespace, waitTimeout)
}

func confined(t *testing.T) {
	must(t, "", "helm", "upgrade", "spillway", "../../charts/spillway",
		"--namespace", operatorNamespace, "--reuse-values",
		"--set", "watchNamespaces={"+namespace+"}", "--wait", waitTimeout)
	eventually(t, "the old operator is gone", func() bool {
		return len(strings.Fields(inOperatorNamespace(t, "get", "pods", operator, "--output=name"))) == 1
	})
	createNamespace(t, otherNamespace)
	must(t, smallPool, "kubectl", "apply", "--namespace", otherNamespace, "--filename=-")
	apply(t, smallPool)
	cleanUp(t, "resolverpool/small")
	applyTest(t, "inside", "target: {pool: small}, queries: {inline: a.example A}, "+
		"traffic: {maxQPS: 10, ramp: 0s, hold: 1s}")
	complete(t, "inside")
	outside := get[v1alpha1.ResolverPool](t, "resolverpool/small", "--namespace", otherNamespace).Status
	if outside.ObservedGeneration != -1 {
		t.Errorf("a pool in another namespace was served: %+v", outside)
	}
	kubectl(t, "delete", "namespace", otherNamespace, waitTimeout)
}
