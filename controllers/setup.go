// Package controllers reconciles ResolverPools and LoadTests. NewManager is its one entry, for the operator and
// for programs that embed it. It only wires the reconcilers together.
package controllers

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/runtime"
	corev1client "k8s.io/client-go/kubernetes/typed/core/v1"
	"k8s.io/client-go/rest"
	"k8s.io/utils/clock"
	"sigs.k8s.io/controller-runtime/pkg/manager"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/controllers/internal/git"
	"github.com/spillway-dns/spillway/controllers/internal/kube"
	"github.com/spillway-dns/spillway/controllers/internal/loadtest"
	"github.com/spillway-dns/spillway/controllers/internal/pool"
	"github.com/spillway-dns/spillway/internal/gitops/gitsync"
	"github.com/spillway-dns/spillway/internal/trial"
)

// +kubebuilder:rbac:groups=dns.spillway.dev,resources=loadtests,verbs=get;list;watch
// +kubebuilder:rbac:groups=dns.spillway.dev,resources=resolverpools,verbs=get;list;watch;create;patch;delete
// +kubebuilder:rbac:groups=dns.spillway.dev,resources=resolverpools/status;loadtests/status,verbs=patch
// +kubebuilder:rbac:groups=dns.spillway.dev,resources=resolverpools/finalizers;loadtests/finalizers,verbs=update
// +kubebuilder:rbac:groups="",resources=configmaps;services,verbs=get;list;watch;create;patch;delete
// +kubebuilder:rbac:groups="",resources=secrets,verbs=create
// +kubebuilder:rbac:groups="",resources=pods,verbs=list;watch;patch
// +kubebuilder:rbac:groups="",resources=pods/log,verbs=get
// +kubebuilder:rbac:groups=apps,resources=deployments,verbs=get;list;watch;create;patch;delete
// +kubebuilder:rbac:groups=batch,resources=jobs,verbs=get;list;watch;create;patch;delete
// +kubebuilder:rbac:groups=policy,resources=poddisruptionbudgets,verbs=get;list;watch;create;patch
// +kubebuilder:rbac:groups=events.k8s.io,resources=events,verbs=create;patch

// maxLog is the most that is read of a worker's log.
const maxLog = 4 << 20

// clusterTiming leaves every kubelet time to tell its worker of the start.
var clusterTiming = trial.Timing{Lead: 5 * time.Second, LeadPerWorker: 100 * time.Millisecond, CollectFor: time.Minute}

// Options configures the controllers.
type Options struct {
	// Image is what resolver, upstream and worker pods run.
	Image           string
	ImagePullPolicy corev1.PullPolicy
	// ImagePullSecrets name Secrets in the namespace of each pool and test.
	ImagePullSecrets []string

	// A test may always aim at a pool, or at a Service that selects pods in its own namespace.
	// It may also aim at AllowedTargets, and at such Services in AllowedTargetNamespaces.
	AllowedTargets          []netip.Prefix
	AllowedTargetNamespaces []string

	// The caps on one test. Each must be above zero.
	MaxQPS      int
	MaxWorkers  int
	MaxDuration time.Duration

	// Namespaces are those whose pools and tests are served. Empty means all.
	Namespaces []string
	// AllowedGitHosts are the only hosts that a pool's spec.tuning.git may lead to, such as
	// git.example, *.git.example or git.example:2222. Its Secret needs the verb get on secrets.
	AllowedGitHosts []string
}

// NewManager returns a manager that runs the controllers. It sets the scheme and the cache's
// selectors in settings, so that only Spillway's own objects are held in memory.
func NewManager(config *rest.Config, settings manager.Options, options Options) (manager.Manager, error) {
	core, err := corev1client.NewForConfig(config)
	if err != nil {
		return nil, err
	}
	return newManager(config, settings, options, environment{
		clock:  clock.RealClock{},
		timing: clusterTiming,
		readLog: func(ctx context.Context, pod *corev1.Pod) ([]byte, error) {
			request := &corev1.PodLogOptions{Container: string(children.Worker), LimitBytes: new(int64(maxLog))}
			return core.Pods(pod.Namespace).GetLogs(pod.Name, request).DoRaw(ctx)
		},
	})
}

// environment is what the reconcilers take from outside the API server.
type environment struct {
	clock   clock.PassiveClock
	timing  trial.Timing
	readLog func(context.Context, *corev1.Pod) ([]byte, error)
}

func newManager(config *rest.Config, settings manager.Options, options Options, env environment) (manager.Manager, error) {
	if options.Image == "" || options.MaxQPS < 1 || options.MaxWorkers < 1 || options.MaxDuration <= 0 {
		return nil, errors.New("the operator needs an image, and caps above zero on a test's rate, workers and duration")
	}
	hosts, err := gitsync.ParseHosts(options.AllowedGitHosts...)
	if err != nil {
		return nil, fmt.Errorf("the allowed Git hosts: %w", err)
	}
	settings.Scheme = runtime.NewScheme()
	kinds := runtime.NewSchemeBuilder(
		corev1.AddToScheme, appsv1.AddToScheme, batchv1.AddToScheme, policyv1.AddToScheme, v1alpha1.AddToScheme)
	if err := kinds.AddToScheme(settings.Scheme); err != nil {
		return nil, err
	}
	kube.Confine(&settings.Cache, options.Namespaces)
	m, err := manager.New(config, settings)
	if err != nil {
		return nil, fmt.Errorf("create the manager: %w", err)
	}

	cluster := kube.Cluster{
		Client: m.GetClient(),
		Live:   m.GetAPIReader(),
		Events: m.GetEventRecorder(children.Manager),
		Clock:  env.clock,
	}
	image := children.Image{Reference: options.Image, PullPolicy: options.ImagePullPolicy, PullSecrets: options.ImagePullSecrets}
	tests := loadtest.Options{Image: image, Policy: options.policy(), Timing: env.timing, ReadLog: env.readLog}
	err = errors.Join(
		kube.Index(m.GetFieldIndexer()),
		pool.Register(m, cluster, image),
		loadtest.Register(m, cluster, tests),
		git.Register(m, cluster, hosts),
	)
	if err != nil {
		return nil, fmt.Errorf("set up the controllers: %w", err)
	}
	return m, nil
}

func (o Options) policy() loadtest.Policy {
	return loadtest.Policy{
		Targets:     o.AllowedTargets,
		Namespaces:  o.AllowedTargetNamespaces,
		MaxQPS:      o.MaxQPS,
		MaxWorkers:  o.MaxWorkers,
		MaxDuration: o.MaxDuration,
	}
}
