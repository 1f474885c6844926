package controllers

import (
	"fmt"
	"net"
	"net/netip"
	"reflect"
	"strings"
	"testing"

	appsv1 "k8s.io/api/apps/v1"
	autoscalingv1 "k8s.io/api/autoscaling/v1"
	corev1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"sigs.k8s.io/cli-utils/pkg/kstatus/status"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/controllers/internal/kube"
	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/internal/spec/manifest/manifesttest"
)

const forwarding = "upstreams: [{addresses: [127.0.0.1]}], "

func TestAPoolOwnsAndRestoresItsChildren(t *testing.T) {
	s := newSpace(t)
	s.apply(manifesttest.Pool("replicas: 3, upstreams: [{zone: shop.test, simulated: {latency: 5ms}}]"))
	pool := s.pool(status.InProgressStatus, "RollingOut")
	service := await[corev1.Service](s, "edge")
	deployment := await[appsv1.Deployment](s, "edge")
	ports := fmt.Sprint(service.Spec.Ports)
	servesDNS := strings.Contains(ports, "UDP <nil> 53 ") && strings.Contains(ports, "TCP <nil> 53 ")
	if !servesDNS || pool.Status.Address != service.Spec.ClusterIP {
		t.Errorf("the ports are %s, and the address %s", ports, pool.Status.Address)
	}
	pod := deployment.Spec.Template.Spec
	memoryLimit := pod.Containers[0].Resources.Limits.Memory().String()
	if *deployment.Spec.Replicas != 3 || *pod.AutomountServiceAccountToken || memoryLimit != "354Mi" {
		t.Errorf("got %+v", deployment.Spec)
	}
	const memoryFlags = "--cache-memory=134217728 --recursive-clients=10000 --tcp-clients=1000"
	if args := pod.Containers[0].Args; !strings.Contains(fmt.Sprint(args), memoryFlags) {
		t.Errorf("what sets the memory limit is not fixed for the pod's life: %v", args)
	}
	upstream := await[corev1.Service](s, children.UpstreamService(pool, pool.Spec.Upstreams[0]).Name)
	config := await(s, "edge-resolver", func(c *corev1.ConfigMap) bool {
		return strings.Contains(c.Data["config.yaml"], upstream.Spec.ClusterIP+":53")
	})

	budget := await[policyv1.PodDisruptionBudget](s, "edge")
	upstreamDeployment := await[appsv1.Deployment](s, upstream.Name)
	for _, child := range []client.Object{service, deployment, config, budget, upstreamDeployment} {
		deleted := child.GetUID()
		s.must(admin.Delete(t.Context(), child))
		dnstest.Eventually(t, child.GetName()+" is back", func() bool {
			err := admin.Get(t.Context(), client.ObjectKeyFromObject(child), child)
			return err == nil && child.GetUID() != deleted && metav1.IsControlledBy(child, pool)
		})
	}
	s.apply(manifesttest.Pool(forwarding))
	awaitGone(s, upstream)
	awaitGone(s, &appsv1.Deployment{ObjectMeta: upstream.ObjectMeta})
}

func TestAPoolWithoutReplicasLeavesScalingAlone(t *testing.T) {
	s := newSpace(t)
	s.apply(manifesttest.Pool(forwarding))
	await[appsv1.Deployment](s, "edge")
	s.apply("{apiVersion: apps/v1, kind: Deployment, metadata: {name: edge}, spec: {replicas: 7}}")
	s.apply(manifesttest.Pool(forwarding + "limits: {overflow: Stale}"))
	s.pool(status.InProgressStatus, "RollingOut")
	if got := *await[appsv1.Deployment](s, "edge").Spec.Replicas; got != 7 {
		t.Errorf("the Deployment has %d replicas", got)
	}
}

func TestAPoolNeverTakesOverAnObject(t *testing.T) {
	s := newSpace(t)
	s.apply("{apiVersion: v1, kind: Service, metadata: {name: edge}, spec: {ports: [{port: 80}]}}")
	theirs := await[corev1.Service](s, "edge")
	s.apply(manifesttest.Pool(forwarding))
	s.pool(status.FailedStatus, `NameTaken: Service "edge"`)
	if !reflect.DeepEqual(await[corev1.Service](s, "edge"), theirs) {
		t.Error("the Service was changed")
	}
	s.must(admin.Delete(t.Context(), theirs))
	s.pool(status.InProgressStatus, "RollingOut")
}

func TestAPoolWaitsForItsUpstreamService(t *testing.T) {
	s := newSpace(t)
	s.apply(manifesttest.Pool("upstreams: [{service: {name: dns, port: 5353}}]"))
	s.pool(status.InProgressStatus, fmt.Sprintf(`ServiceNotFound: Service "%s/dns"`, s.name))
	s.apply("{apiVersion: v1, kind: Service, metadata: {name: dns}, spec: {ports: [{port: 5353, protocol: UDP}]}}")
	address := await[corev1.Service](s, "dns").Spec.ClusterIP + ":5353"
	await(s, "edge-resolver", func(c *corev1.ConfigMap) bool { return strings.Contains(c.Data["config.yaml"], address) })
}

func TestEditedChildrenAreRestored(t *testing.T) {
	s := newSpace(t)
	s.apply(manifesttest.Pool(forwarding + "replicas: 2"))
	s.pool(status.InProgressStatus, "RollingOut")
	deployment := await[appsv1.Deployment](s, "edge")
	service := await[corev1.Service](s, "edge")
	config := await[corev1.ConfigMap](s, "edge-resolver")
	s.patch(deployment.DeepCopy(), "spec: {replicas: 9, template: {spec: {containers: [{name: resolver, image: other}]}}}")
	s.patch(service.DeepCopy(), "spec: {selector: {more: labels}}")
	s.patch(config.DeepCopy(), "{metadata: {labels: null}, data: {config.yaml: broken}}")
	await(s, "edge", func(d *appsv1.Deployment) bool { return reflect.DeepEqual(d.Spec, deployment.Spec) })
	await(s, "edge", func(v *corev1.Service) bool { return reflect.DeepEqual(v.Spec, service.Spec) })
	await(s, "edge-resolver", func(c *corev1.ConfigMap) bool { return reflect.DeepEqual(c.Data, config.Data) })
}

func TestAPoolIsScaledThroughItsSubresource(t *testing.T) {
	s := newSpace(t)
	s.apply(manifesttest.Pool(forwarding + "replicas: 1"))
	s.startReplica()
	pool := s.pool(status.CurrentStatus, "Serving")
	scale := new(autoscalingv1.Scale)
	s.must(admin.SubResource("scale").Get(t.Context(), pool, scale))
	selector, err := labels.Parse(scale.Status.Selector)
	s.must(err)
	if scale.Status.Replicas != 1 || selector.Empty() ||
		!selector.Matches(labels.Set(await[corev1.Pod](s, "edge-0").Labels)) {
		t.Errorf("an autoscaler sees %+v", scale.Status)
	}
	scale.ResourceVersion = ""
	scale.Spec.Replicas = 3
	s.must(admin.SubResource("scale").Update(t.Context(), pool, client.WithSubResourceBody(scale)))
	await(s, "edge", func(d *appsv1.Deployment) bool { return *d.Spec.Replicas == 3 })
}

func TestCustomisationsComeAndGo(t *testing.T) {
	s := newSpace(t)
	s.apply(manifesttest.Pool(forwarding +
		"service: {type: NodePort, externalTrafficPolicy: Local, annotations: {lb: internal}},\n" +
		"  pod: {labels: {team: dns}, nodeSelector: {disk: ssd}, imagePullSecrets: [{name: pull}], " +
		"resources: {limits: {cpu: 2000m, memory: 1Gi}}}"))
	await(s, "edge", func(v *corev1.Service) bool {
		return v.Spec.Type == corev1.ServiceTypeNodePort && v.Annotations["lb"] == "internal"
	})
	template := await[appsv1.Deployment](s, "edge").Spec.Template
	pod := template.Spec
	limits := template.Spec.Containers[0].Resources.Limits
	got := fmt.Sprintln(template.Labels["team"], pod.NodeSelector, pod.ImagePullSecrets,
		limits.Cpu(), limits.Memory(), pod.TopologySpreadConstraints[0].TopologyKey)
	if got != "dns map[disk:ssd] [{pull}] 2 1Gi kubernetes.io/hostname\n" {
		t.Errorf("got %s", got)
	}

	s.apply(manifesttest.Pool(forwarding + "pod: {resources: {limits: {memory: 64Mi}}}"))
	s.pool(status.FailedStatus, "InvalidSpec: spec.pod.resources.limits.memory: 64Mi is below the 354Mi")
	s.apply(manifesttest.Pool(forwarding))
	await(s, "edge", func(v *corev1.Service) bool {
		return v.Spec.Type == corev1.ServiceTypeClusterIP && v.Annotations["lb"] == ""
	})
	await(s, "edge", func(d *appsv1.Deployment) bool {
		return d.Spec.Template.Labels["team"] == "" && d.Spec.Template.Spec.NodeSelector == nil
	})
}

func TestPodsThatNeverAnswerHoldUpOnlyTheirOwnPools(t *testing.T) {
	s := newSpace(t)
	silent, err := net.Listen("tcp", dnstest.Loopback.String())
	s.must(err)
	defer func() { _ = silent.Close() }()
	for i := range kube.Concurrency + 1 {
		name := fmt.Sprint("slow-", i)
		s.apply(named(name, manifesttest.Pool(forwarding)))
		deployment := await[appsv1.Deployment](s, name)
		s.addPod(deployment, 0, netip.MustParseAddrPort(silent.Addr().String()))
		s.rollOut(deployment, 1)
	}
	s.apply(manifesttest.Pool(forwarding))
	s.startReplica()
	await(s, "slow-0", func(p *v1alpha1.ResolverPool) bool {
		return is(p, p.Status.Conditions, status.InProgressStatus, "PodUnreachable")
	})
}
