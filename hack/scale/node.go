package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strconv"
	"strings"
	"sync"

	appsv1 "k8s.io/api/apps/v1"
	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/builder"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/controller/controllerutil"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/spillway-dns/spillway/internal/daemon/configfile"
	"github.com/spillway-dns/spillway/internal/worker"
	"github.com/spillway-dns/spillway/loadgen"
	"github.com/spillway-dns/spillway/resolver"
)

const (
	nodeName = "node"
	// Each test asks so many names so many times.
	names          = 200
	queriesPerName = 50
)

// node plays the Deployment and Job controllers, the kubelet and the pods, for which no machine has room.
type node struct {
	client.Client
	// tested has the numbers of the pools whose tests have sent their traffic.
	tested sync.Map
}

// startNode returns a client that reads from a cache.
func startNode(ctx context.Context, config *rest.Config) (client.Client, error) {
	var settings manager.Options
	settings.Metrics.BindAddress = "0"
	config.QPS = -1
	settings.Controller.MaxConcurrentReconciles = 8
	m, err := manager.New(config, settings)
	if err != nil {
		return nil, err
	}
	n := &node{Client: m.GetClient()}
	admin, err := new(net.ListenConfig).Listen(ctx, "tcp", ":9153") // each pod has a loopback address of its own
	if err != nil {
		return nil, err
	}
	go func() { _ = http.Serve(admin, http.HandlerFunc(n.serveStats)) }()
	kubelet := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_ = worker.WriteResult(w, loadgen.Result{
			Version:  loadgen.ResultVersion,
			Sent:     names * queriesPerName,
			Answered: names * queriesPerName,
		})
	}))
	object := &corev1.Node{ObjectMeta: metav1.ObjectMeta{Name: nodeName}}
	object.Status.Addresses = []corev1.NodeAddress{{Type: corev1.NodeInternalIP, Address: "127.0.0.1"}}
	kubeletAddress := netip.MustParseAddrPort(kubelet.Listener.Addr().String())
	object.Status.DaemonEndpoints.KubeletEndpoint.Port = int32(kubeletAddress.Port())
	control := func(kind client.Object) *builder.Builder {
		return builder.ControllerManagedBy(m).For(kind).Owns(&corev1.Pod{})
	}
	err = errors.Join(
		n.Create(ctx, object),
		control(&appsv1.Deployment{}).Complete(reconcile.AsReconciler(n, step[*appsv1.Deployment](n.deploy))),
		control(&batchv1.Job{}).Complete(reconcile.AsReconciler(n, step[*batchv1.Job](n.work))),
	)
	go func() { _ = m.Start(ctx) }()
	m.GetCache().WaitForCacheSync(ctx)
	return n.Client, err
}

type step[T client.Object] func(context.Context, T) error

func (s step[T]) Reconcile(ctx context.Context, object T) (reconcile.Result, error) {
	return reconcile.Result{}, s(ctx, object)
}

// number is that of the pool or test to which a child belongs.
func number(child client.Object) int {
	n, _ := strconv.Atoi(child.GetLabels()["dns.spillway.dev/owner"][1:])
	return n
}

// pod creates an owner's one pod, unless that exists.
func (n *node) pod(ctx context.Context, owner client.Object, template corev1.PodTemplateSpec) (*corev1.Pod, error) {
	pod := new(corev1.Pod)
	if n.Get(ctx, client.ObjectKeyFromObject(owner), pod) == nil {
		return pod, nil
	}
	pod.ObjectMeta = template.ObjectMeta
	pod.Spec = template.Spec
	pod.Namespace = namespace
	pod.Name = owner.GetName()
	pod.Spec.NodeName = nodeName
	if err := controllerutil.SetControllerReference(owner, pod, n.Scheme()); err != nil {
		return nil, err
	}
	return pod, n.Create(ctx, pod)
}

func (n *node) deploy(ctx context.Context, d *appsv1.Deployment) error {
	pod, err := n.pod(ctx, d, *d.Spec.Template.DeepCopy())
	if err == nil && pod.Status.PodIP == "" {
		pod.Status.PodIP = fmt.Sprintf("127.1.%d.%d", number(d)/256, number(d)%256)
		pod.Status.Conditions = []corev1.PodCondition{{Type: corev1.PodReady, Status: corev1.ConditionTrue}}
		err = n.Status().Update(ctx, pod)
	}
	if err != nil || d.Status.ObservedGeneration == d.Generation {
		return err
	}
	d.Status = appsv1.DeploymentStatus{
		ObservedGeneration: d.Generation,
		Replicas:           1,
		UpdatedReplicas:    1,
		ReadyReplicas:      1,
		AvailableReplicas:  1,
	}
	return n.Status().Update(ctx, d)
}

func (n *node) work(ctx context.Context, job *batchv1.Job) error {
	pod, err := n.pod(ctx, job, job.Spec.Template)
	if err != nil {
		return err
	}
	var state corev1.ContainerState
	switch statuses := pod.Status.ContainerStatuses; {
	case len(statuses) == 0:
		state.Running = new(corev1.ContainerStateRunning)
	case statuses[0].State.Running != nil && pod.Annotations["dns.spillway.dev/start"] != "":
		n.tested.Store(number(job), true)
		state.Terminated = new(corev1.ContainerStateTerminated)
	default:
		return nil
	}
	pod.Status.ContainerStatuses = []corev1.ContainerStatus{{Name: pod.Spec.Containers[0].Name, State: state}}
	return n.Status().Update(ctx, pod)
}

// testedZone is what a resolver has counted once its test has run.
func testedZone(withNames bool) resolver.ZoneStats {
	const fetches = 5
	zone := resolver.ZoneStats{
		Zone:                "shop.test",
		Queries:             names * queriesPerName,
		Fetches:             names * fetches,
		LatencyMicroseconds: []resolver.Bucket{{Value: 200_000, Count: names * fetches}},
		Demand:              []resolver.Bucket{{Value: 2, Count: names * fetches}},
	}
	if !withNames {
		return zone
	}
	for id := range uint64(names) {
		zone.Names = append(zone.Names, resolver.NameStats{
			ID:         id,
			Queries:    queriesPerName,
			Fetches:    fetches,
			TTLSeconds: 2,
		})
	}
	return zone
}

func (n *node) serveStats(w http.ResponseWriter, r *http.Request) {
	address := netip.MustParseAddrPort(r.Host).Addr().As4()
	pool := int(address[2])*256 + int(address[3])
	file := new(corev1.ConfigMap)
	_ = n.Get(r.Context(), client.ObjectKey{Namespace: namespace, Name: fmt.Sprintf("p%d-resolver", pool)}, file)
	config, _ := configfile.Parse([]byte(file.Data["config.yaml"])) // without it, the operator waits for the revision
	stats := resolver.Stats{Version: resolver.StatsVersion, Instance: r.Host, Revision: config.Revision}
	if _, tested := n.tested.Load(pool); tested {
		stats.UptimeSeconds = 10
		stats.Zones = []resolver.ZoneStats{testedZone(strings.Contains(r.URL.RawQuery, "names"))}
	}
	_ = json.NewEncoder(w).Encode(stats)
}
