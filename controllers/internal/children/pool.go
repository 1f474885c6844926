package children

import (
	"fmt"
	"net/netip"
	"path"
	"strconv"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/intstr"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/daemon"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/resolver"
)

const (
	// DNSPort is the port of every Service. The pods behind it use one that needs no privilege.
	DNSPort    = 53
	podDNSPort = 5353
	adminPort  = 9153
	adminName  = "metrics"

	// drain must outlast the readiness probe's failures and kube-proxy's next sync. Until then the node
	// keeps each client's UDP flow on the pod, terminating or not.
	drain = 10 * time.Second

	// LockAnnotation says which token may read a pod's popular names. The pod sees it as lockFile.
	LockAnnotation = "dns.spillway.dev/questions-lock"
	lockFile       = "questions-lock"

	// ReloadAnnotation means nothing to a pod. Changing it has the kubelet refresh the pod's volumes.
	ReloadAnnotation = "dns.spillway.dev/reload"

	configFile = "config.yaml"
	// StateKey is the tuning state's key in its ConfigMap.
	StateKey = "state.json"
	// LeaseTest is the key of a Lease's test.
	LeaseTest = "loadTest"
	// LeaseRun is the key of that test's run.
	LeaseRun = "run"
)

// ResolverName is that of a pool's Deployment and Service.
func ResolverName(pool *v1alpha1.ResolverPool) string { return name(pool.Name, "") }

func poolMeta(pool *v1alpha1.ResolverPool, suffix string) metav1.ObjectMeta {
	return objectMeta(pool, Resolver, ResolverName(pool), suffix)
}

// ResolverConfig holds the pods' config file. They reload it, so it is no part of their template.
func ResolverConfig(pool *v1alpha1.ResolverPool, text []byte) *corev1.ConfigMap {
	return &corev1.ConfigMap{ObjectMeta: poolMeta(pool, "-resolver"), Data: map[string]string{configFile: string(text)}}
}

// TuningState holds what the operator remembers of a pool's tuning.
func TuningState(pool *v1alpha1.ResolverPool, state []byte) *corev1.ConfigMap {
	return &corev1.ConfigMap{ObjectMeta: poolMeta(pool, "-tuning"), Data: map[string]string{StateKey: string(state)}}
}

// ResolverService is the pool's address.
func ResolverService(pool *v1alpha1.ResolverPool) *corev1.Service {
	s, custom := service(poolMeta(pool, "")), pool.Spec.Service.DeepCopy()
	s.Annotations = custom.Annotations
	s.Spec.Type = custom.Type
	s.Spec.ClusterIP = custom.ClusterIP
	s.Spec.ExternalTrafficPolicy = custom.ExternalTrafficPolicy
	return s
}

// Lease says which run of which test has the pool to itself.
func Lease(pool *v1alpha1.ResolverPool, test *v1alpha1.LoadTest) *corev1.ConfigMap {
	holder := map[string]string{LeaseTest: test.Name, LeaseRun: RunName(test)}
	return &corev1.ConfigMap{ObjectMeta: poolMeta(pool, "-turn"), Data: holder}
}

// ResolverBudget lets a drain take one pod at a time.
func ResolverBudget(pool *v1alpha1.ResolverPool) *policyv1.PodDisruptionBudget {
	meta := poolMeta(pool, "")
	return &policyv1.PodDisruptionBudget{ObjectMeta: meta, Spec: policyv1.PodDisruptionBudgetSpec{
		Selector:                   &metav1.LabelSelector{MatchLabels: meta.Labels},
		MaxUnavailable:             new(intstr.FromInt32(1)),
		UnhealthyPodEvictionPolicy: new(policyv1.AlwaysAllow),
	}}
}

// ResolverDeployment runs the pool's pods, with the memory that config needs.
func ResolverDeployment(pool *v1alpha1.ResolverPool, image Image, config resolver.Config) (*appsv1.Deployment, error) {
	resources, err := requirements(pool.Spec.Pod.Resources, daemon.MemoryLimit(config))
	if err != nil {
		return nil, err
	}
	probe := func(path string, period, failures int32) *corev1.Probe {
		get := &corev1.HTTPGetAction{Path: path, Port: intstr.FromString(adminName)}
		return &corev1.Probe{
			ProbeHandler:     corev1.ProbeHandler{HTTPGet: get},
			PeriodSeconds:    period,
			FailureThreshold: failures,
			TimeoutSeconds:   5,
		}
	}
	admin := corev1.ContainerPort{Name: adminName, ContainerPort: adminPort, Protocol: corev1.ProtocolTCP}
	container := corev1.Container{
		Name: string(Resolver),
		Args: []string{
			"resolver",
			fmt.Sprintf("--listen=:%d", podDNSPort),
			fmt.Sprintf("--admin=:%d", adminPort),
			"--config=" + path.Join(mountPath, configFile),
			"--questions-lock=" + path.Join(mountPath, lockFile),
			"--drain=" + drain.String(),
			// Flags win over the file, so an old pod does not reload its way past its memory limit.
			fmt.Sprintf("--cache-memory=%d", config.Cache.Memory),
			fmt.Sprintf("--recursive-clients=%d", config.Limits.RecursiveClients),
			fmt.Sprintf("--tcp-clients=%d", config.Limits.TCPClients),
		},
		Ports:          append(dnsPorts(), admin),
		ReadinessProbe: probe("/readyz", 2, 2),
		LivenessProbe:  probe("/healthz", 20, 3),
		Resources:      resources,
	}
	pod := podSpec(image, container, configMapFiles(ResolverConfig(pool, nil).Name), annotationFile(LockAnnotation, lockFile))
	d := deployment(poolMeta(pool, ""), pod, pool.Spec.Pod)
	d.Spec.Replicas = pool.Spec.Replicas
	return d, nil
}

// AdminAddress is where a resolver pod serves its statistics. It is not valid for a pod that has none yet.
func AdminAddress(pod *corev1.Pod) netip.AddrPort {
	ip, _ := netip.ParseAddr(pod.Status.PodIP)
	for _, c := range pod.Spec.Containers {
		for _, port := range c.Ports {
			if c.Name == string(Resolver) && port.Name == adminName {
				return netip.AddrPortFrom(ip, uint16(port.ContainerPort))
			}
		}
	}
	return netip.AddrPort{}
}

func upstreamMeta(pool *v1alpha1.ResolverPool, u v1alpha1.Upstream) metav1.ObjectMeta {
	return objectMeta(pool, Upstream, name(pool.Name, "-upstream-"+hash(translate.Zone(u.Zone))), "")
}

// UpstreamService is the address of an upstream that is simulated.
func UpstreamService(pool *v1alpha1.ResolverPool, u v1alpha1.Upstream) *corev1.Service {
	return service(upstreamMeta(pool, u))
}

// UpstreamDeployment runs an upstream that is simulated.
func UpstreamDeployment(pool *v1alpha1.ResolverPool, u v1alpha1.Upstream, image Image) *appsv1.Deployment {
	s := u.Simulated
	container := corev1.Container{
		Name: string(Upstream),
		Args: []string{
			"upstream",
			fmt.Sprintf("--listen=:%d", podDNSPort),
			"--zone=" + translate.Zone(u.Zone),
			"--latency=" + string(s.Latency),
			"--jitter=" + string(s.Jitter),
			"--loss=" + string(s.Loss),
			"--ttl=" + string(s.TTL),
			"--empty=" + strconv.FormatBool(s.Empty),
		},
		Ports: dnsPorts(),
		ReadinessProbe: &corev1.Probe{
			ProbeHandler:   corev1.ProbeHandler{TCPSocket: &corev1.TCPSocketAction{Port: intstr.FromInt32(podDNSPort)}},
			PeriodSeconds:  2,
			TimeoutSeconds: 5,
		},
		Resources: corev1.ResourceRequirements{
			Requests: corev1.ResourceList{
				corev1.ResourceCPU:    resource.MustParse("50m"),
				corev1.ResourceMemory: resource.MustParse("64Mi"),
			},
			Limits: corev1.ResourceList{corev1.ResourceMemory: resource.MustParse("256Mi")},
		},
	}
	custom := pool.Spec.Pod
	d := deployment(upstreamMeta(pool, u), podSpec(image, container), v1alpha1.Pod{
		NodeSelector:     custom.NodeSelector,
		Tolerations:      custom.Tolerations,
		ImagePullSecrets: custom.ImagePullSecrets,
	})
	d.Spec.Replicas = new(int32(1))
	return d
}

func deployment(meta metav1.ObjectMeta, pod corev1.PodSpec, custom v1alpha1.Pod) *appsv1.Deployment {
	return &appsv1.Deployment{ObjectMeta: meta, Spec: appsv1.DeploymentSpec{
		Selector: &metav1.LabelSelector{MatchLabels: meta.Labels},
		Template: template(meta.Labels, pod, custom),
		Strategy: appsv1.DeploymentStrategy{
			Type:          appsv1.RollingUpdateDeploymentStrategyType,
			RollingUpdate: &appsv1.RollingUpdateDeployment{MaxUnavailable: new(intstr.FromInt32(0))},
		},
	}}
}

func dnsPorts() []corev1.ContainerPort {
	return []corev1.ContainerPort{
		{Name: "dns", ContainerPort: podDNSPort, Protocol: corev1.ProtocolUDP},
		{Name: "dns-tcp", ContainerPort: podDNSPort, Protocol: corev1.ProtocolTCP},
	}
}

func service(meta metav1.ObjectMeta) *corev1.Service {
	s := &corev1.Service{ObjectMeta: meta, Spec: corev1.ServiceSpec{Selector: meta.Labels}}
	for _, p := range dnsPorts() {
		s.Spec.Ports = append(s.Spec.Ports, corev1.ServicePort{
			Name:       p.Name,
			Protocol:   p.Protocol,
			Port:       DNSPort,
			TargetPort: intstr.FromString(p.Name),
		})
	}
	return s
}
