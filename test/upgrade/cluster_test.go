package upgrade

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-logr/logr"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	utilruntime "k8s.io/apimachinery/pkg/util/runtime"
	clientscheme "k8s.io/client-go/kubernetes/scheme"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/envtest"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/yaml"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers"
)

const (
	namespace = "dns"
	// patience is how long anything may take. Nothing in the test depends on being fast.
	patience = 2 * time.Minute
)

var scheme = func() *runtime.Scheme {
	s := runtime.NewScheme()
	utilruntime.Must(clientscheme.AddToScheme(s))
	utilruntime.Must(v1alpha1.AddToScheme(s))
	return s
}()

// etcdPrefixes says where the API server keeps each kind.
var etcdPrefixes = map[string]string{
	"ResolverPool": "dns.spillway.dev/resolverpools", "LoadTest": "dns.spillway.dev/loadtests",
	"ConfigMap": "configmaps", "Service": "services/specs", "Pod": "pods",
	"Deployment": "deployments", "Job": "jobs", "PodDisruptionBudget": "poddisruptionbudgets",
}

// cluster is a real API server with today's CRDs. It has no kubelet and none of Kubernetes' controllers.
type cluster struct {
	client.WithWatch
	environment *envtest.Environment
}

func startCluster(t *testing.T) cluster {
	if os.Getenv("KUBEBUILDER_ASSETS") == "" {
		t.Fatal("this test needs an API server: run it with make, or set KUBEBUILDER_ASSETS")
	}
	log.SetLogger(logr.Discard())
	environment := &envtest.Environment{
		CRDDirectoryPaths: []string{"../../config/crd"}, ErrorIfCRDPathMissing: true, UseExistingCluster: new(false),
		CRDInstallOptions:        envtest.CRDInstallOptions{MaxTime: patience},
		ControlPlaneStartTimeout: patience, ControlPlaneStopTimeout: patience,
	}
	flags := environment.ControlPlane.GetAPIServer().Configure()
	flags.Set("advertise-address", "127.0.0.1").Set("endpoint-reconciler-type", "none")
	t.Cleanup(func() { must(t, environment.Stop()) })
	config, err := environment.Start()
	must(t, err)
	admin, err := client.NewWithWatch(config, client.Options{Scheme: scheme})
	must(t, err)
	space := new(corev1.Namespace)
	space.Name = namespace
	must(t, admin.Create(t.Context(), space))
	return cluster{WithWatch: admin, environment: environment}
}

// restore writes objects straight into etcd. The API server would give them new UIDs, on which the names of runs rest,
// and would not take their statuses, generations or field managers.
func (c cluster) restore(t *testing.T, objects []*unstructured.Unstructured) {
	url := c.environment.ControlPlane.Etcd.URL.JoinPath("v3/kv/put").String()
	for _, object := range objects {
		value, err := object.MarshalJSON()
		must(t, err)
		key := path.Join("/registry", etcdPrefixes[object.GetKind()], namespace, object.GetName())
		request, err := json.Marshal(map[string][]byte{"key": []byte(key), "value": value})
		must(t, err)
		response, err := http.Post(url, "application/json", bytes.NewReader(request))
		must(t, err)
		must(t, response.Body.Close())
		if response.StatusCode != http.StatusOK {
			t.Fatalf("etcd answered %s to %s", response.Status, key)
		}
		must(t, c.Get(t.Context(), client.ObjectKeyFromObject(object), object.DeepCopy()))
	}
}

// startOperator runs today's operator with the options that the release had. logs has the workers' logs by pod.
func (c cluster) startOperator(t *testing.T, logs map[string]string) {
	config := rest.CopyConfig(c.environment.Config)
	config.Wrap(func(next http.RoundTripper) http.RoundTripper { return logServer{next: next, logs: logs} })
	var settings manager.Options
	settings.Metrics.BindAddress = "0"
	settings.Controller.SkipNameValidation = new(true) // so that go test -count can start another
	operator, err := controllers.NewManager(config, settings, controllers.Options{
		Image: "localhost/spillway:test", MaxQPS: 5000, MaxWorkers: 4, MaxDuration: time.Minute,
	})
	must(t, err)
	background(t, func() {
		if err := operator.Start(t.Context()); err != nil {
			t.Error("the operator stopped:", err)
		}
	})
}

// logServer answers requests for pods' logs, as a kubelet would through the API server.
type logServer struct {
	next http.RoundTripper
	logs map[string]string
}

func (s logServer) RoundTrip(request *http.Request) (*http.Response, error) {
	pod, isLog := strings.CutSuffix(request.URL.Path, "/log")
	text, found := s.logs[path.Base(pod)]
	if !isLog || !found {
		return s.next.RoundTrip(request)
	}
	return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(strings.NewReader(text)), Request: request}, nil
}

// background runs work, which must return once the test's context ends.
func background(t *testing.T, work func()) {
	var running sync.WaitGroup
	running.Go(work)
	t.Cleanup(running.Wait)
}

// await returns the named object once it exists and is as wanted.
func await[T any, P pointer[T]](t *testing.T, c cluster, name string, wanted func(P) bool) P {
	t.Helper()
	deadline := time.Now().Add(patience)
	for {
		object := P(new(T))
		err := c.Get(t.Context(), client.ObjectKey{Namespace: namespace, Name: name}, object)
		if err == nil && wanted(object) {
			return object
		}
		if time.Now().After(deadline) {
			object.SetManagedFields(nil)
			t.Fatalf("gave up waiting for %T %s (%v):\n%s", object, name, err, show(object))
		}
		time.Sleep(100 * time.Millisecond)
	}
}

func get[T any, P pointer[T]](t *testing.T, c cluster, name string) P {
	t.Helper()
	return await(t, c, name, func(P) bool { return true })
}

// follow returns a function that gives each state that the objects in a list have been in since now.
// A fault that mends itself then shows too.
func follow[T any, P pointer[T]](t *testing.T, c cluster, list client.ObjectList) func() []P {
	// A watch that starts from a list's version misses nothing, and needs no cache to have caught up.
	must(t, c.List(t.Context(), list, client.InNamespace(namespace)))
	since := &client.ListOptions{Namespace: namespace, Raw: &metav1.ListOptions{ResourceVersion: list.GetResourceVersion()}}
	watcher, err := c.Watch(t.Context(), list, since)
	must(t, err)
	var (
		lock   sync.Mutex
		states []P
	)
	background(t, func() {
		for event := range watcher.ResultChan() {
			object, ok := event.Object.(P)
			if !ok {
				break
			}
			lock.Lock()
			states = append(states, object)
			lock.Unlock()
		}
		watcher.Stop()
		if t.Context().Err() == nil {
			t.Errorf("the watch of %T broke off", list)
		}
	})
	return func() []P {
		lock.Lock()
		defer lock.Unlock()
		return states
	}
}

func show[T any](value T) string {
	text, err := yaml.Marshal(value)
	if err != nil {
		return fmt.Sprint(value)
	}
	return string(text)
}
