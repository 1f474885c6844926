package controllers

// This file belongs in the controllers package of commit 11c292e. See README.md.

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/configfile"
	"github.com/spillway-dns/spillway/internal/daemon"
	"github.com/spillway-dns/spillway/internal/dnstest"
	"github.com/spillway-dns/spillway/internal/worker"
	"github.com/spillway-dns/spillway/loadgen"
	"github.com/spillway-dns/spillway/resolver"
)

const (
	capturedPool = `
apiVersion: dns.spillway.dev/v1alpha1
kind: ResolverPool
metadata: {name: %s}
spec:
  replicas: 1
  upstreams: [{zone: shop.example, simulated: {latency: 400ms, ttl: 1s}}]
  ttls: [{zone: static.shop.example, ttl: 1h}]
  tuning:
    mode: %s
    watch: %s
    verifications: %d
    ttls: [{zone: shop.example, min: 1s, max: 60s, upstreamBudgetQPS: 2}]
`
	capturedTest = `
apiVersion: dns.spillway.dev/v1alpha1
kind: LoadTest
metadata: {name: %[1]s}
spec:
  target: {pool: %[1]s}
  traffic: {maxQPS: 200, ramp: 0s, hold: 12s, timeout: 2s}
  queries: {synthetic: {zone: shop.example, names: 4, zipf: "1.5"}}
  thresholds: {maxLoss: 0.1%%}
`
)

type capture struct {
	space
	upstream netip.AddrPort
	replicas map[string]*replica
}

func TestCapture(t *testing.T) {
	admin = client.WithFieldOwner(admin, "kubernetes") // for what the kubelet and Kubernetes' controllers would write
	upstream, err := loadgen.ListenUpstream(dnstest.Loopback, loadgen.Simulation{Latency: 400 * time.Millisecond, TTL: time.Second})
	c := capture{space: space{T: t, name: "dns"}, replicas: map[string]*replica{}}
	c.must(err)
	c.upstream = upstream.Addr()
	c.must(admin.Create(t.Context(), &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: c.name}}))

	c.verify(c.begin("recommended", "Recommend", "5m", 3))

	c.verify(c.begin("kept", "Apply", "1s", 3))
	c.promote("kept")
	await(c.space, "kept", func(p *v1alpha1.ResolverPool) bool { return p.Status.History[0].State == v1alpha1.ChangeKept })

	c.verify(c.begin("watching", "Apply", "15s", 3))

	trial := c.begin("verifying", "Apply", "5m", 1).Status.Run + "-v1"
	copied := c.serve(trial + "-c")
	pod := c.release(trial)
	finished := make(chan []byte)
	go func() { finished <- c.work(trial, pod, copied) }()
	c.promote("watching")
	await(c.space, "watching-tuning", func(m *corev1.ConfigMap) bool { return strings.Contains(m.Data[children.StateKey], `"began"`) })

	var pods struct {
		Time       time.Time                 `json:"time"`
		Resolvers  map[string]resolver.Stats `json:"resolvers"`
		Afterwards struct {
			Time      time.Time      `json:"time"`
			Worker    string         `json:"worker"`
			WorkerLog string         `json:"workerLog"`
			Copy      string         `json:"copy"`
			CopyStats resolver.Stats `json:"copyStats"`
		} `json:"afterwards"`
	}
	pods.Time, pods.Resolvers = time.Now().UTC(), map[string]resolver.Stats{}
	for _, pool := range []string{"recommended", "kept", "watching", "verifying", copied.of} {
		pods.Resolvers[pool+"-0"] = c.stats(c.replicas[pool])
	}
	c.write("objects.jsonl", c.objects())

	log := <-finished
	after := &pods.Afterwards
	after.Time, after.Worker, after.WorkerLog = time.Now().UTC(), pod.Name, string(log)
	after.Copy, after.CopyStats = copied.of+"-0", c.stats(copied)
	text, err := json.Marshal(pods)
	c.must(err)
	c.write("pods.json", append(text, '\n'))

	// The release itself verifies and promotes on this evidence.
	c.finish(pod, log)
	c.promote("verifying")
}

// begin makes a pool and a test of one name, and runs the test up to its first verification.
func (c capture) begin(name, mode, watch string, verifications int) *v1alpha1.LoadTest {
	c.apply(fmt.Sprintf(capturedPool, name, mode, watch, verifications))
	live := c.serve(name)
	c.apply(fmt.Sprintf(capturedTest, name))
	run := await(c.space, name, func(t *v1alpha1.LoadTest) bool { return t.Status.Run != "" }).Status.Run
	pod := c.release(run)
	c.finish(pod, c.work(run, pod, live))
	return await(c.space, name, func(t *v1alpha1.LoadTest) bool { return t.Status.Phase == v1alpha1.PhaseVerifying })
}

// verify plays a test's verifications until it is complete.
func (c capture) verify(test *v1alpha1.LoadTest) {
	for n := 1; ; n++ {
		trial := fmt.Sprint(test.Status.Run, "-v", n)
		test = await(c.space, test.Name, func(t *v1alpha1.LoadTest) bool {
			next := client.ObjectKey{Namespace: c.name, Name: trial + "-c"}
			return t.Status.Phase == v1alpha1.PhaseComplete || admin.Get(c.Context(), next, new(v1alpha1.ResolverPool)) == nil
		})
		if test.Status.Phase == v1alpha1.PhaseComplete {
			break
		}
		copied := c.serve(trial + "-c")
		pod := c.release(trial)
		c.finish(pod, c.work(trial, pod, copied))
	}
	if test.Status.Recommendation.Verified == nil {
		c.Fatalf("not verified: %+v", test.Status)
	}
}

func (c capture) promote(pool string) {
	await(c.space, pool, func(p *v1alpha1.ResolverPool) bool {
		c.replicas[pool].mount()
		return len(p.Status.History) > 0 && p.Status.Effective.ClientsPerQuery == p.Status.History[0].To.ClientsPerQuery
	})
}

// serve gives a pool a real resolver, which forwards to the simulated upstream on loopback.
func (c capture) serve(pool string) *replica {
	deployment := await[appsv1.Deployment](c.space, pool)
	r := &replica{space: c.space, of: pool, reload: make(chan os.Signal, 1)}
	r.mount()
	var err error
	r.Daemon, err = daemon.Start(daemon.Options{
		Listen: dnstest.Loopback, Admin: dnstest.Loopback, Logger: slog.New(slog.DiscardHandler),
		Load: func() (resolver.Config, error) {
			config, err := configfile.Parse([]byte(*r.text.Load()))
			config.Upstreams[0].Addresses = []string{c.upstream.String()}
			return config, err
		},
	})
	c.must(err)
	go func() { _ = r.Run(c.Context(), r.reload) }()
	c.addPod(deployment, r.AdminAddr())
	var upstreams appsv1.DeploymentList
	c.must(admin.List(c.Context(), &upstreams, client.MatchingLabels(children.Selector(children.Upstream, pool))))
	c.setStatus(&upstreams.Items[0], "observedGeneration: 1, replicas: 1, updatedReplicas: 1, readyReplicas: 1, availableReplicas: 1")
	await(c.space, pool, serves)
	c.replicas[pool] = r
	return r
}

// release starts a trial's worker, and returns its pod once that has been told of the start.
func (c capture) release(trial string) *corev1.Pod {
	_, pods := c.createWorkersOf(trial)
	c.setWorker(pods[0], "running: {}")
	return await(c.space, pods[0].Name, func(p *corev1.Pod) bool { return released(*p) })
}

// work runs a real worker, aimed at the resolver and not its Service, and returns its log.
func (c capture) work(trial string, pod *corev1.Pod, target *replica) []byte {
	plan := await[corev1.ConfigMap](c.space, trial+"-plan").Data[worker.PlanFile]
	service := await[v1alpha1.ResolverPool](c.space, target.of).Status.Address + ":53"
	if !strings.Contains(plan, service) {
		c.Fatalf("the plan does not name %s", service)
	}
	dir := c.TempDir()
	c.must(os.WriteFile(filepath.Join(dir, worker.PlanFile), []byte(strings.ReplaceAll(plan, service, target.Addr().String())), 0o600))
	c.must(os.WriteFile(filepath.Join(dir, worker.StartFile), []byte(pod.Annotations[children.StartAnnotation]), 0o600))
	var log bytes.Buffer
	c.must(worker.Run(c.Context(), dir, 0, &log))
	return log.Bytes()
}

func (c capture) finish(pod *corev1.Pod, log []byte) {
	result, err := worker.ReadResult(log)
	c.must(err)
	workerResults.Store(pod.UID, result)
	c.setWorker(pod, "terminated: {exitCode: 0}")
}

func (c capture) stats(r *replica) resolver.Stats {
	stats, err := daemon.FetchStats(c.Context(), r.AdminAddr(), true)
	c.must(err)
	return stats
}

// objects leaves out what the garbage collector would have deleted. Each kind comes after its owners.
func (c capture) objects() []byte {
	var text bytes.Buffer
	uids, deployments := map[types.UID]bool{}, map[string]bool{}
	for _, kind := range []schema.GroupVersionKind{
		v1alpha1.GroupVersion.WithKind("LoadTest"), v1alpha1.GroupVersion.WithKind("ResolverPool"),
		{Version: "v1", Kind: "ConfigMap"}, {Version: "v1", Kind: "Service"}, {Group: "apps", Version: "v1", Kind: "Deployment"},
		{Group: "policy", Version: "v1", Kind: "PodDisruptionBudget"}, {Group: "batch", Version: "v1", Kind: "Job"}, {Version: "v1", Kind: "Pod"},
	} {
		var list unstructured.UnstructuredList
		list.SetGroupVersionKind(kind)
		c.must(admin.List(c.Context(), &list, client.InNamespace(c.name)))
		for _, object := range list.Items {
			owner := metav1.GetControllerOf(&object)
			if owner != nil && !uids[owner.UID] || owner == nil && kind.Kind == "Pod" && !deployments[strings.TrimSuffix(object.GetName(), "-0")] {
				continue
			}
			uids[object.GetUID()] = true
			if kind.Kind == "Deployment" {
				deployments[object.GetName()] = true
			}
			object.SetResourceVersion("") // etcd does not hold it
			line, err := json.Marshal(object.Object)
			c.must(err)
			fmt.Fprintf(&text, "%s\n", line)
		}
	}
	return text.Bytes()
}

func (c capture) write(name string, text []byte) {
	c.must(os.WriteFile(filepath.Join(os.Getenv("FIXTURES"), name), text, 0o644))
}
