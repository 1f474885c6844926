package chart

import (
	"strings"
	"testing"

	"github.com/spillway-dns/spillway/test/internal/sandbox"
)

// rights checks lines such as "no: get secrets -n dns".
func rights(t *testing.T, sh sandbox.Shell, user string, lines ...string) {
	t.Helper()
	for _, line := range lines {
		want, request, _ := strings.Cut(line, ": ")
		canI := "kubectl auth can-i --as " + user + " " + request
		sh.Await("answer=$(" + canI + " || true); echo $answer; [[ $answer == " + want + " ]]")
	}
}

func TestTenants(t *testing.T) {
	const (
		release  = " spillway charts/spillway -n system -f values.yaml"
		operator = "system:serviceaccount:system:spillway-operator"
	)
	sh := sandbox.New(t).WithCluster()
	sh.Restricted("system", "red", "blue", "other", "shared")
	sh.Write("values.yaml", "")
	sh.Run("helm install" + release)
	sh.Await("kubectl get resolverpools,loadtests")

	t.Run("by default the operator reads no Secret, and edits no test", func(t *testing.T) {
		rights(t, sh.For(t), operator,
			"yes: watch resolverpools -A",
			"no: get secrets -n red",
			"no: patch loadtests -n red",
		)
	})
	t.Run("a viewer reads, and an editor writes all but a status", func(t *testing.T) {
		sh := sh.For(t)
		for _, role := range []string{"viewer", "editor"} {
			sh.Run("kubectl create rolebinding -n red " + role + " --user " + role + " --clusterrole spillway-" + role)
		}
		rights(t, sh, "viewer",
			"yes: list resolverpools -n red",
			"yes: watch loadtests -n red",
			"no: create loadtests -n red",
			"no: list resolverpools -n blue",
		)
		rights(t, sh, "editor",
			"yes: create loadtests -n red",
			"yes: patch resolverpools --subresource scale -n red",
			"no: update loadtests --subresource status -n red",
			"no: patch resolverpools --subresource status -n red",
		)
		for builtIn, role := range map[string]string{"view": "viewer", "edit": "editor"} {
			selector := "rbac.authorization.k8s.io/aggregate-to-" + builtIn + "=true,app.kubernetes.io/name=spillway"
			want := "clusterrole.rbac.authorization.k8s.io/spillway-" + role
			sh.Expect("kubectl get clusterroles -o name -l "+selector, want)
		}
	})

	sh.Write("values.yaml", `
watchNamespaces: [red, blue]
upstreamNamespaces: [shared]
userRoles: {enabled: false}
git: {allowedHosts: [git.example]}
`)
	sh.Run("helm upgrade" + release)

	t.Run("a confined operator has rights only where it must", func(t *testing.T) {
		sh := sh.For(t)
		sh.Expect("kubectl get clusterroles,clusterrolebindings -o name -l app.kubernetes.io/name=spillway", "")
		rights(t, sh, operator,
			"yes: get secrets -n red",
			"no: list secrets -n red",
			"no: get secrets -n system",
			"no: watch resolverpools -A",
			"no: create deployments -n other",
			"yes: get services -n shared",
			"no: list services -n shared",
			"no: get services -n other",
		)
	})
	t.Run("and serves only its namespaces", func(t *testing.T) {
		sh := sh.For(t)
		const service = "{apiVersion: v1, kind: Service, metadata: {name: dns, namespace: shared}, " +
			"spec: {ports: [{port: 53, protocol: UDP}]}}\n"
		sh.Apply(service +
			pool("other", "{simulated: {}}") +
			pool("red", "{simulated: {}}") +
			pool("blue", "{service: {namespace: shared, name: dns}}"))
		sh.StartOperator("system", "spillway-operator", "0")
		sh.Await("kubectl get -n red deployment/edge && kubectl get -n blue deployment/edge")
		sh.Expect("kubectl get -n other resolverpool/edge -o jsonpath={.status.observedGeneration}", "-1")
	})
}
