package controllers

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"os"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-logr/logr"
	corev1 "k8s.io/api/core/v1"
	rbacv1 "k8s.io/api/rbac/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/kubernetes/scheme"
	"k8s.io/client-go/rest"
	"k8s.io/utils/clock"
	"sigs.k8s.io/cli-utils/pkg/kstatus/status"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/envtest"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/yaml"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/internal/worker"
	"github.com/spillway-dns/spillway/loadgen"
)

// The tests share a real API server, and an operator that has only the ClusterRole that is shipped.
// There is no kubelet or Job controller, so each test plays their part.
var (
	admin client.Client
	// APIServer reaches that server, for the example.
	APIServer *rest.Config
	// workerResults holds a loadgen.Result by pod UID, in place of the pods' logs.
	workerResults sync.Map
	// frozenPods holds, by namespace, the *corev1.PodList that the operator's cache is stuck at.
	frozenPods sync.Map
	// statusHooks holds, by namespace, a func(client.Object) to call before the operator writes a status.
	statusHooks sync.Map
)

// operatorClient is the operator's own, apart from frozenPods and statusHooks.
type operatorClient struct{ client.Client }

func (c operatorClient) Status() client.SubResourceWriter { return hookedStatus{c.Client.Status()} }

type hookedStatus struct{ client.SubResourceWriter }

func (w hookedStatus) Patch(
	ctx context.Context, object client.Object, patch client.Patch, options ...client.SubResourcePatchOption,
) error {
	if hook, found := statusHooks.Load(object.GetNamespace()); found {
		hook.(func(client.Object))(object)
	}
	return w.SubResourceWriter.Patch(ctx, object, patch, options...)
}

func (c operatorClient) List(ctx context.Context, list client.ObjectList, options ...client.ListOption) error {
	frozen, found := frozenPods.Load(new(client.ListOptions).ApplyOptions(options).Namespace)
	if pods, ofPods := list.(*corev1.PodList); found && ofPods {
		frozen.(*corev1.PodList).DeepCopyInto(pods)
		return nil
	}
	return c.Client.List(ctx, list, options...)
}

func TestMain(m *testing.M) {
	if os.Getenv("KUBEBUILDER_ASSETS") == "" {
		fmt.Fprintln(os.Stderr, "these tests need an API server: run make test, or set KUBEBUILDER_ASSETS")
		os.Exit(1)
	}
	log.SetLogger(logr.FromSlogHandler(slog.NewJSONHandler(&decisions, nil)))
	server := &envtest.Environment{
		CRDDirectoryPaths: []string{"../config/crd"}, ErrorIfCRDPathMissing: true, UseExistingCluster: new(false),
		ControlPlaneStartTimeout: 2 * time.Minute, CRDInstallOptions: envtest.CRDInstallOptions{MaxTime: time.Minute},
	}
	server.ControlPlane.GetAPIServer().Configure().Set("advertise-address", "127.0.0.1").Set("endpoint-reconciler-type", "none")
	ctx, stop := context.WithCancel(context.Background())
	code, err := 1, startOperator(ctx, server)
	if err == nil {
		code = m.Run()
	}
	stop()
	if err := errors.Join(err, server.Stop()); err != nil {
		fmt.Fprintln(os.Stderr, err)
		code = 1
	}
	os.Exit(code)
}

func startOperator(ctx context.Context, server *envtest.Environment) error {
	config, err := server.Start()
	if err = errors.Join(err, v1alpha1.AddToScheme(scheme.Scheme)); err != nil {
		return err
	}
	if admin, err = client.New(config, client.Options{FieldValidation: metav1.FieldValidationStrict}); err != nil {
		return err
	}
	text, err := os.ReadFile("../config/rbac/role.yaml")
	role := new(rbacv1.ClusterRole)
	err = errors.Join(err, yaml.Unmarshal(text, role))
	forGit := rbacv1.PolicyRule{APIGroups: []string{""}, Resources: []string{"secrets"}, Verbs: []string{"get"}}
	role.Rules = append(role.Rules, forGit)
	if err := errors.Join(err, admin.Create(ctx, role), admin.Create(ctx, &rbacv1.ClusterRoleBinding{
		ObjectMeta: metav1.ObjectMeta{Name: role.Name}, RoleRef: rbacv1.RoleRef{Kind: "ClusterRole", Name: role.Name},
		Subjects: []rbacv1.Subject{{Kind: rbacv1.UserKind, Name: "operator"}},
	})); err != nil {
		return err
	}
	APIServer = config
	config = rest.CopyConfig(config)
	config.Impersonate.UserName = "operator"

	var settings manager.Options
	settings.Metrics.BindAddress = "0"
	settings.NewClient = func(config *rest.Config, options client.Options) (client.Client, error) {
		c, err := client.New(config, options)
		return operatorClient{c}, err
	}
	env := environment{clock: clock.RealClock{}, timing: clusterTiming, readLog: readResult}
	env.timing.CollectFor = 5 * time.Second
	m, err := newManager(config, settings, Options{
		Image: "localhost/spillway:test", MaxQPS: 5000, MaxWorkers: 4, MaxDuration: time.Hour,
		AllowedTargets: []netip.Prefix{netip.MustParsePrefix("127.0.0.8/29")}, AllowedTargetNamespaces: []string{"kube-public"},
		AllowedGitHosts: []string{"127.0.0.1"},
	}, env)
	if err == nil {
		go func() { _ = m.Start(ctx) }()
	}
	return err
}

func readResult(_ context.Context, pod *corev1.Pod) ([]byte, error) {
	var out bytes.Buffer
	if stored, found := workerResults.Load(pod.UID); found {
		_ = worker.WriteResult(&out, stored.(loadgen.Result))
	}
	return out.Bytes(), nil
}

// space is one test's namespace, which enforces the restricted Pod Security level.
type space struct {
	*testing.T
	name string
}

func newSpace(t *testing.T) space {
	t.Parallel()
	restricted := map[string]string{"pod-security.kubernetes.io/enforce": "restricted"}
	namespace := &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{GenerateName: "test-", Labels: restricted}}
	s := space{T: t}
	s.must(admin.Create(t.Context(), namespace))
	s.name = namespace.Name
	return s
}

func (s space) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s space) parse(manifest string) *unstructured.Unstructured {
	s.Helper()
	object := new(unstructured.Unstructured)
	s.must(yaml.Unmarshal([]byte(manifest), object))
	if object.GetNamespace() == "" {
		object.SetNamespace(s.name)
	}
	return object
}

func (s space) apply(manifest string) {
	s.Helper()
	object := client.ApplyConfigurationFromUnstructured(s.parse(manifest))
	s.must(admin.Apply(s.Context(), object, client.FieldOwner("user"), client.ForceOwnership))
}

// named gives a manifest from manifesttest another name.
func named(name, manifest string) string {
	return regexp.MustCompile(`metadata: .*`).ReplaceAllLiteralString(manifest, "metadata: {name: "+name+"}")
}

func (s space) patch(object client.Object, text string) {
	s.Helper()
	patch, err := yaml.YAMLToJSON([]byte(text))
	s.must(err)
	s.must(admin.Patch(s.Context(), object, client.RawPatch(types.StrategicMergePatchType, patch)))
}

func (s space) setStatus(object client.Object, status string) {
	s.Helper()
	patch, err := yaml.YAMLToJSON([]byte("status: {" + status + "}"))
	s.must(err)
	s.must(admin.Status().Patch(s.Context(), object, client.RawPatch(types.MergePatchType, patch)))
}

type pointer[T any] interface {
	*T
	client.Object
}

// await returns the named object once it exists and every check holds.
func await[T any, P pointer[T]](s space, name string, checks ...func(P) bool) (object P) {
	s.Helper()
	defer func() {
		if s.Failed() {
			text, _ := yaml.Marshal(object)
			s.Logf("%s", text)
		}
	}()
	dnstest.Eventually(s, fmt.Sprintf("%T %s is as wanted", object, name), func() bool {
		object = new(T)
		holds := admin.Get(s.Context(), client.ObjectKey{Namespace: s.name, Name: name}, object) == nil
		object.SetManagedFields(nil)
		for _, check := range checks {
			holds = holds && check(object)
		}
		return holds
	})
	return object
}

func awaitGone(s space, object client.Object) {
	s.Helper()
	dnstest.Eventually(s, object.GetName()+" is gone", func() bool {
		err := admin.Get(s.Context(), client.ObjectKeyFromObject(object), object)
		return err != nil && client.IgnoreNotFound(err) == nil
	})
}

// is checks what kstatus makes of an object, and how its Ready condition's "reason: message" starts.
func is(object client.Object, conditions []metav1.Condition, want status.Status, prefix string) bool {
	content, _ := runtime.DefaultUnstructuredConverter.ToUnstructured(object)
	result, err := status.Compute(&unstructured.Unstructured{Object: content})
	ready := meta.FindStatusCondition(conditions, v1alpha1.ConditionReady)
	return err == nil && result.Status == want && ready != nil && ready.ObservedGeneration == object.GetGeneration() &&
		strings.HasPrefix(ready.Reason+": "+ready.Message, prefix)
}

func (s space) pool(want status.Status, prefix string, checks ...func(*v1alpha1.ResolverPool) bool) *v1alpha1.ResolverPool {
	s.Helper()
	shown := func(p *v1alpha1.ResolverPool) bool { return is(p, p.Status.Conditions, want, prefix) }
	return await(s, "edge", append(checks, shown)...)
}

func (s space) test(want status.Status, prefix string) *v1alpha1.LoadTest {
	s.Helper()
	return await(s, "peak", func(t *v1alpha1.LoadTest) bool { return is(t, t.Status.Conditions, want, prefix) })
}
