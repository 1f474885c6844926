package controllers

import (
	"fmt"
	"log/slog"
	"net/netip"
	"os"
	"path/filepath"
	"sync/atomic"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/cli-utils/pkg/kstatus/status"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/daemon"
	"github.com/spillway-dns/spillway/internal/daemon/configfile"
	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/resolver"
)

// Each resolver listens on one loopback address, so a pod is made unreadable, or restarted, by giving it another.
const (
	usualIP     = "127.0.0.1"
	restartedIP = "127.0.0.3"
	deadIP      = "127.0.0.4"
)

// replica is a real resolver that stands behind a Pod object.
type replica struct {
	*daemon.Daemon
	space
	of     string
	pod    *corev1.Pod
	text   atomic.Pointer[string]
	reload chan os.Signal
	lock   string
}

func (s space) startReplica() *replica { return s.startReplicaOf("edge") }

func (s space) startReplicaOf(pool string) *replica { return s.startReplicas(pool, 1)[0] }

// startReplicas does for a pool what the Deployment controller and a kubelet would.
func (s space) startReplicas(pool string, count int) (replicas []*replica) {
	deployment := await[appsv1.Deployment](s, pool)
	for i := range count {
		r := &replica{space: s, of: pool, lock: filepath.Join(s.TempDir(), "lock")}
		r.start(dnstest.Loopback)
		r.pod = s.addPod(deployment, i, r.AdminAddr())
		replicas = append(replicas, r)
	}
	s.rollOut(deployment, count)
	await(s, pool, func(p *v1alpha1.ResolverPool) bool {
		return is(p, p.Status.Conditions, status.CurrentStatus, fmt.Sprintf("Serving: %d of %[1]d", count))
	})
	return replicas
}

func (r *replica) start(admin netip.AddrPort) {
	reload := make(chan os.Signal, 1)
	r.reload = reload
	r.mount()
	started, err := daemon.Start(daemon.Options{
		Listen:        dnstest.Loopback,
		Admin:         admin,
		Logger:        slog.New(slog.DiscardHandler),
		QuestionsLock: r.lock,
		Load:          func() (resolver.Config, error) { return configfile.Parse([]byte(*r.text.Load())) },
	})
	r.must(err)
	r.Daemon = started
	go func() { _ = started.Run(r.Context(), reload) }()
}

func (s space) addPod(deployment *appsv1.Deployment, index int, statistics netip.AddrPort) *corev1.Pod {
	template := deployment.Spec.Template.DeepCopy()
	pod := &corev1.Pod{ObjectMeta: template.ObjectMeta, Spec: template.Spec}
	pod.Namespace = s.name
	pod.Name = fmt.Sprint(deployment.Name, "-", index)
	pod.Spec.Containers[0].Ports[2].ContainerPort = int32(statistics.Port())
	s.must(admin.Create(s.Context(), pod))
	s.setStatus(pod, "podIP: "+usualIP+`, conditions: [{type: Ready, status: "True"}]`)
	return pod
}

func (s space) rollOut(deployment *appsv1.Deployment, replicas int) {
	s.setStatus(deployment, fmt.Sprintf(
		"observedGeneration: %d, replicas: %d, updatedReplicas: %[2]d, readyReplicas: %[2]d, availableReplicas: %[2]d",
		deployment.Generation, replicas))
}

func (r *replica) moveTo(ip string) {
	r.setStatus(r.pod, fmt.Sprintf("podIP: %s, podIPs: [{ip: %[1]s}]", ip))
}

// restart puts a new resolver, with counters at zero, behind the same pod.
func (r *replica) restart() {
	r.start(netip.AddrPortFrom(netip.MustParseAddr(restartedIP), r.AdminAddr().Port()))
	r.moveTo(restartedIP)
}

// mount shows the replica what its ConfigMap now holds.
func (r *replica) mount() {
	r.text.Store(new(await[corev1.ConfigMap](r.space, r.of+"-resolver").Data["config.yaml"]))
	r.reload <- os.Interrupt
}

// takeUp has a pool's only replica take up new values as soon as the operator asks it to.
func (r *replica) takeUp(clients int32) *v1alpha1.ResolverPool {
	r.Helper()
	return r.reloadAll(clients, r)
}

func (s space) reloadAll(clients int32, replicas ...*replica) *v1alpha1.ResolverPool {
	s.Helper()
	s.pool(status.InProgressStatus, fmt.Sprintf("Reloading: %d of %[1]d", len(replicas)))
	for _, r := range replicas {
		r.mount()
	}
	return s.pool(status.CurrentStatus, "Serving", effective(clients))
}

// send asks 200 times for four names, the first of them most often. Each query waits for the one
// before, so that none shares a fetch and the demand is the same however busy the machine is.
func (r *replica) send(zone string) {
	asker := dnstest.Dial(r, "udp", r.Addr())
	for i, count := range []int{100, 50, 30, 20} {
		for range count {
			asker.Ask(fmt.Sprintf("n%d.%s.", i+1, zone))
		}
	}
}
