package gitops

import (
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/yaml"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/gitops/export"
	"github.com/spillway-dns/spillway/internal/spec/manifest"
	"github.com/spillway-dns/spillway/test/internal/sandbox"
)

const (
	poolSpec = "{replicas: 2, upstreams: [{simulated: {}}], limits: {recursiveClients: 1000000}, " +
		"ttls: [{zone: other.example, ttl: 1h}]}"
	values = "pools: {edge: " + poolSpec + ", unwanted: null}"
)

var advice = export.Advice{
	Namespace: "dns",
	Name:      "edge",
	SpecTTLs:  []v1alpha1.ZoneTTL{{Zone: "other.example", TTL: "1h"}},
	Values: v1alpha1.TunedValues{
		ClientsPerQuery:    460,
		MaxClientsPerQuery: 500,
		TTLs:               []v1alpha1.ZoneTTL{{Zone: "shop.example", TTL: "2s"}},
	},
}

func TestChartCreatesPoolsAlongWithTheirCRD(t *testing.T) {
	const (
		release = " spillway charts/spillway -n dns -f values.yaml"
		state   = "kubectl get -n dns resolverpools -o jsonpath=" +
			"{.items[*].metadata.generation}/{..spec.replicas}/{..maxClientsPerQuery}/{..spec.ttls[*].ttl}"
		uid = "kubectl get -n dns resolverpool/edge -o jsonpath={.metadata.uid}"
		crd = "charts/spillway/generated/dns.spillway.dev_resolverpools.yaml"
	)
	sh := sandbox.New(t).WithCluster()
	sh.Write("values.yaml", values)
	// No controller here makes the operator ready. It becomes so once the pools' kind is served, as the real one would.
	const becomeReady = `kubectl patch -n dns deployment/spillway-operator --subresource status -p '{"status": {
		"observedGeneration": 1, "replicas": 1, "updatedReplicas": 1, "readyReplicas": 1, "availableReplicas": 1,
		"conditions": [
			{"type": "Available", "status": "True"},
			{"type": "Progressing", "status": "True", "reason": "NewReplicaSetAvailable"}]}}'`
	sh.Start("bash -c " + sandbox.Quote("until kubectl get resolverpools && "+becomeReady+"; do sleep 0.2; done"))
	sh.Run("helm install --create-namespace --wait" + release)
	sh.Expect(state, "1/2/100/1h")
	first := sh.Run(uid)

	// The first upgrade adopts the pool, changes and removes fields of it, and upgrades the CRD.
	tuned, err := export.HelmValues([]export.Advice{advice})
	if err != nil {
		t.Fatal(err)
	}
	sh.Write("tuned.yaml", string(tuned))
	sh.Write("values.yaml", strings.Replace(values, "replicas: 2, ", "", 1))
	sh.Write(crd, strings.Replace(sh.Read(crd), "    - pools\n", "    - pools\n    - fleets\n", 1))
	for range 2 {
		sh.Run("helm upgrade" + release + " -f tuned.yaml")
		sh.Expect(state, "2//500/1h 2s")
	}
	sh.Expect("kubectl get crd resolverpools.dns.spillway.dev -o jsonpath={.spec.names.shortNames[*]}",
		"pool pools fleets")
	sh.Expect(`kubectl get -n dns resolverpool/edge -o jsonpath='{.metadata.annotations.helm\.sh/hook}'`, "")

	lines := []string{
		"helm rollback spillway 1 -n dns", "helm uninstall spillway -n dns", "helm install" + release,
	}
	for _, line := range lines {
		sh.Run(line)
		sh.Expect(uid, first)
	}
	sh.Expect(state, "3//100/1h")
}

func TestRenderedChartHasPlainPools(t *testing.T) {
	sh := sandbox.New(t)
	sh.Write("values.yaml", values+"\ngit: {allowedHosts: ['*.git.example']}")
	text := sh.Run("helm template charts/spillway --skip-tests -f values.yaml")
	var set manifest.Set
	err := set.Read("the chart", strings.NewReader(text))
	if err != nil || len(set.Pools) != 1 || set.Pools[0].Annotations["helm.sh/hook"] != "" {
		t.Errorf("got %v, %v", set.Pools, err)
	}
	if !strings.Contains(text, `"--allow-git-host=*.git.example"`) {
		t.Error("the operator is not given its Git hosts")
	}
}

func TestKustomizeTakesAnExportedPatch(t *testing.T) {
	sh := sandbox.New(t)
	patch, err := advice.Patch()
	if err != nil {
		t.Fatal(err)
	}
	sh.Write("tuned.yaml", string(patch))
	const header = "apiVersion: dns.spillway.dev/v1alpha1\nkind: ResolverPool\nmetadata: {name: edge}\n"
	sh.Write("pool.yaml", header+"spec: "+poolSpec)
	sh.Write("kustomization.yaml", `
namespace: dns
resources: [pool.yaml]
patches: [{path: tuned.yaml, target: {kind: ResolverPool, name: edge}}]
`)
	var pool v1alpha1.ResolverPool
	text := sh.Run("kubectl kustomize")
	err = yaml.UnmarshalStrict([]byte(text), &pool)
	if err != nil || *pool.Spec.Limits.MaxClientsPerQuery != 500 ||
		pool.Spec.Limits.RecursiveClients != 1000000 || len(pool.Spec.TTLs) != 2 {
		t.Errorf("%v\n%s", err, text)
	}
}

func TestHealthChecksJoinArgoCDsSettings(t *testing.T) {
	sh := sandbox.New(t)
	sh.Write("argocd.yaml", "apiVersion: v1\nkind: ConfigMap\nmetadata: {name: argocd-cm, namespace: argocd}\n"+
		"data: {theirs: kept}")
	sh.Write("kustomization.yaml", "resources: [argocd.yaml]\ncomponents: [config/argocd]")
	lines := []string{
		"kubectl kustomize",
		"kubectl patch --local -f argocd.yaml --type merge --patch-file config/argocd/health.yaml -o yaml",
	}
	for _, line := range lines {
		var settings corev1.ConfigMap
		text := sh.Run(line)
		err := yaml.UnmarshalStrict([]byte(text), &settings)
		hasScript := func(kind string) bool { return strings.Contains(settings.Data[healthKey+kind], "Degraded") }
		if err != nil || settings.Data["theirs"] != "kept" || !hasScript("ResolverPool") || !hasScript("LoadTest") {
			t.Errorf("%s: %v\n%s", line, err, text)
		}
	}
}
