//go:build e2e

package e2e

import (
	"context"
	"encoding/json"
	"fmt"
	"net/netip"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/gitops/gitsync/gittest"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/loadgen"
)

const shop = `# The shop's resolvers.
apiVersion: dns.spillway.dev/v1alpha1
kind: ResolverPool
metadata:
  name: shop
spec:
  replicas: 2
  upstreams:
    - zone: shop.example
      simulated: {latency: 200ms, ttl: 1s}
  tuning:
    mode: Apply
    watch: 10s
    coolDown: 0s
    git: {repository: %q, branch: main, path: dns/shop.yaml, secretRef: {name: git}}
---
apiVersion: dns.spillway.dev/v1alpha1
kind: LoadTest
metadata:
  name: crowd
spec:
  target: {pool: shop, isolated: true}
  traffic: {maxQPS: 2000, ramp: 0s, hold: 8s, timeout: 1s}
  queries:
    synthetic: {zone: shop.example, names: 100}
    flashCrowds: {first: 2s, every: 3s, duration: 1s, share: 80%%}
`

func nodeAddress(t *testing.T) string {
	return kubectl(t, "get", "nodes", `--output=jsonpath={.items[0].status.addresses[?(@.type=="InternalIP")].address}`)
}

func awaitPool(t *testing.T, name, what string, holds func(*v1alpha1.ResolverPool) bool) (pool v1alpha1.ResolverPool) {
	t.Helper()
	eventually(t, what, func() bool {
		pool = get[v1alpha1.ResolverPool](t, "resolverpool/"+name)
		observed := pool.Status.ObservedGeneration == pool.Generation
		return observed && condition.OfPool(&pool).Holds(v1alpha1.ConditionReady) && holds(&pool)
	})
	return pool
}

func awaitNoCopy(t *testing.T, test string) {
	t.Helper()
	eventually(t, "no copy of the pool is left", func() bool {
		return !strings.Contains(kubectl(t, "get", "resolverpools,deployments,services", "--output=name"), "/"+test+"-")
	})
}

// tuningFromTestToGit follows one pool through a promotion, a commit and a rollback.
func tuningFromTestToGit(t *testing.T) {
	needNode(t)
	server := gittest.Start(t, gittest.Options{IP: nodeAddress(t)})
	server.Commit("main", map[string]string{"dns/shop.yaml": fmt.Sprintf(shop, server.URL)})
	secret, _ := json.Marshal(corev1.Secret{
		TypeMeta:   metav1.TypeMeta{APIVersion: "v1", Kind: "Secret"},
		ObjectMeta: metav1.ObjectMeta{Name: "git"},
		Data:       server.Secret(),
	})
	apply(t, string(secret))
	apply(t, server.File("main", "dns/shop.yaml"))
	cleanUp(t, "resolverpool/shop", "loadtest/crowd")
	kubectl(t, "wait", "resolverpool/shop", "--for=condition=Ready", waitTimeout)
	pods := identities(t, "shop")

	inTurn(t, []step{
		{"a flash crowd is verified on a copy and promoted with no lost query", flashCrowd},
		{
			"the commit, once applied, leaves spec and status.effective equal",
			func(t *testing.T) { applyCommit(t, server) },
		},
		{"a harmful change is rolled back", rollback},
	})
	if now := identities(t, "shop"); now != pods {
		t.Errorf("the pods restarted: %s became %s", pods, now)
	}
	if commits := server.Git("rev-list", "--count", "main"); commits != "2" {
		t.Errorf("want one commit by the operator; got\n%s", server.Git("log"))
	}
}

func flashCrowd(t *testing.T) {
	live := startClients(t, "shop")
	s := complete(t, "crowd").Status
	v := s.Verification
	if v == nil || *s.Result.Spilled < s.Result.Sent/50 || s.Recommendation.Verified == nil ||
		v.Sent != s.Result.Sent || *v.Spilled > v.Sent/10_000 {
		t.Fatalf("want over 2%% spilled, and then at most 0.01%% of the same traffic; got %+v", s)
	}
	pool := awaitPool(t, "shop", "the change is kept", func(p *v1alpha1.ResolverPool) bool {
		return len(p.Status.History) == 1 && p.Status.History[0].State == v1alpha1.ChangeKept
	})
	live.stop()
	t.Logf("%s; %+v", live, pool.Status.History[0])
	if !reflect.DeepEqual(*pool.Status.Effective, s.Recommendation.Verified.TunedValues) || live.retried.Load() > 0 {
		t.Errorf("the pool runs with %+v, and %s", pool.Status.Effective, live)
	}
	if got := received(t, "shop"); got != live.lookups.Load() {
		t.Errorf("the live pool had %d queries, and its own clients sent %d", got, live.lookups.Load())
	}
	awaitNoCopy(t, "crowd")
}

func applyCommit(t *testing.T, server *gittest.Server) {
	kubectl(t, "wait", "resolverpool/shop", "--for=condition=Committed", waitTimeout)
	t.Log(server.Git("show", "main"))
	versions := func() string {
		return kubectl(t, "get", "configmap/shop-resolver", "deployment/shop", "loadtest/crowd",
			"--output=jsonpath={.items[*].metadata.resourceVersion}")
	}
	before := versions()
	manifest := server.File("main", "dns/shop.yaml")
	apply(t, manifest)
	pool := awaitPool(t, "shop", "the spec has the values", func(p *v1alpha1.ResolverPool) bool {
		return condition.OfPool(p).Get(v1alpha1.ConditionRecommended).Reason == "InSpec"
	})
	limits := pool.Spec.Limits
	got := *pool.Status.Effective
	if got.ClientsPerQuery != *limits.ClientsPerQuery || got.MaxClientsPerQuery != *limits.MaxClientsPerQuery ||
		got.ClientsPerQuery <= 100 {
		t.Errorf("the pool runs with %+v under\n%s", got, manifest)
	}
	state := kubectl(t, "get", "configmap/shop-tuning", "--output=jsonpath={.data}")
	if strings.Contains(state, "replaces") {
		t.Errorf("an override has not retired: %s", state)
	}
	must(t, manifest, "kubectl", "--namespace", namespace, "diff", "--filename=-")
	if after := versions(); after != before {
		t.Errorf("the pods' config, their Deployment or the test changed: %s became %s", before, after)
	}
	// The first takes over from the client-side apply.
	for _, line := range []string{"apply --force-conflicts", "apply", "diff"} {
		args := append(strings.Fields(line), "--namespace", namespace, "--server-side", "--filename=-")
		must(t, manifest, "kubectl", args...)
	}
	again := get[v1alpha1.ResolverPool](t, "resolverpool/shop")
	if again.Generation != pool.Generation || get[v1alpha1.LoadTest](t, "loadtest/crowd").Generation != 1 {
		t.Error("a server-side apply of the same manifests changed a spec")
	}
}

// rollback lets a test that is far lighter than the live traffic bring the limits down.
func rollback(t *testing.T) {
	before := get[v1alpha1.ResolverPool](t, "resolverpool/shop").Status
	ctx, stop := context.WithCancel(t.Context())
	var live sync.WaitGroup
	defer live.Wait()
	defer stop()
	live.Go(func() {
		_, _ = loadgen.Run(ctx, loadgen.Plan{
			Targets:   []netip.AddrPort{netip.AddrPortFrom(netip.MustParseAddr(before.Address), 53)},
			Queries:   loadgen.Synthetic{Zone: "shop.example", Names: 1},
			Ramp:      loadgen.Ramp{MaxQPS: 600, Hold: longestTraffic},
			Timeout:   time.Second,
			Transport: loadgen.Transport{Sockets: 64},
		})
	})
	applyTest(t, "light", "target: {pool: shop, isolated: true}, traffic: {maxQPS: 60, ramp: 0s, hold: 3s}, "+
		"queries: {synthetic: {zone: shop.example, names: 10}}")
	complete(t, "light")
	pool := awaitPool(t, "shop", "the previous values are back", func(p *v1alpha1.ResolverPool) bool {
		return p.Status.History[0].State == v1alpha1.ChangeRolledBack &&
			reflect.DeepEqual(p.Status.Effective, before.Effective)
	})
	change := pool.Status.History[0]
	t.Logf("%+v", change)
	if change.To.ClientsPerQuery > 20 || !strings.Contains(change.Message, "live queries spilled") {
		t.Error("want a low limit that was undone for its spill")
	}
	awaitEvents(t, "RolledBack")
}
