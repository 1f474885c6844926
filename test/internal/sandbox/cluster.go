package sandbox

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/go-logr/logr"
	appsv1 "k8s.io/api/apps/v1"
	"k8s.io/client-go/tools/clientcmd"
	clientcmdapi "k8s.io/client-go/tools/clientcmd/api"
	"sigs.k8s.io/controller-runtime/pkg/envtest"
	"sigs.k8s.io/controller-runtime/pkg/log"
)

// WithCluster starts a real API server, which enforces RBAC and Pod Security. It has no CRDs, controllers or nodes.
func (s Shell) WithCluster() Shell {
	s.t.Helper()
	if os.Getenv("KUBEBUILDER_ASSETS") == "" {
		s.t.Fatal("this test needs an API server: run it with make, or set KUBEBUILDER_ASSETS")
	}
	log.SetLogger(logr.Discard())
	environment := &envtest.Environment{
		UseExistingCluster:       new(false),
		ControlPlaneStartTimeout: waitTimeout,
		ControlPlaneStopTimeout:  time.Minute,
	}
	flags := environment.ControlPlane.GetAPIServer().Configure()
	flags.Set("advertise-address", "127.0.0.1")
	flags.Set("endpoint-reconciler-type", "none")
	flags.Append("enable-admission-plugins", "OwnerReferencesPermissionEnforcement") // as OpenShift does
	s.t.Cleanup(func() {
		if err := environment.Stop(); err != nil {
			s.t.Error(err)
		}
	})
	if _, err := environment.Start(); err != nil {
		s.t.Fatal(err)
	}
	s.Write("kubeconfig", string(environment.KubeConfig))
	return s
}

// Restricted makes namespaces that enforce the restricted Pod Security level.
func (s Shell) Restricted(namespaces ...string) {
	s.t.Helper()
	const labels = "{pod-security.kubernetes.io/enforce: restricted}"
	var list strings.Builder
	for _, name := range namespaces {
		fmt.Fprintf(&list, "---\n{apiVersion: v1, kind: Namespace, metadata: {name: %q, labels: %s}}\n", name, labels)
	}
	s.Apply(list.String())
}

// Apply applies manifests.
func (s Shell) Apply(manifests string) {
	s.t.Helper()
	s.Write("applied.yaml", manifests)
	s.Run("kubectl apply -f applied.yaml")
}

// As is the shell of a pod that has a service account's token, and no other rights.
func (s Shell) As(namespace, account string) Shell {
	s.t.Helper()
	config, err := clientcmd.Load([]byte(s.Read("kubeconfig")))
	if err != nil {
		s.t.Fatal(err)
	}
	current := config.Contexts[config.CurrentContext]
	file := filepath.Join(s.Dir, "kubeconfig-"+namespace+"-"+account)
	current.Namespace = namespace
	token := strings.TrimSpace(s.Run("kubectl create token -n " + Quote(namespace, account)))
	config.AuthInfos[current.AuthInfo] = &clientcmdapi.AuthInfo{Token: token}
	if err := clientcmd.WriteToFile(*config, file); err != nil {
		s.t.Fatal(err)
	}
	return s.With("KUBECONFIG=" + file)
}

// Get reads what kubectl get finds, for arguments such as "-n dns pod/a".
func Get[T any](s Shell, arguments string) (object T) {
	s.t.Helper()
	if err := json.Unmarshal([]byte(s.Run("kubectl get -o json "+arguments)), &object); err != nil {
		s.t.Fatal(err)
	}
	return object
}

// StartOperator runs an installed operator as its pod would, with its arguments and its account.
// It serves metrics at an address, or not at all for "0".
func (s Shell) StartOperator(namespace, deployment, metrics string) {
	s.t.Helper()
	pod := Get[appsv1.Deployment](s, "deployment -n "+Quote(namespace, deployment)).Spec.Template.Spec
	line := "spillway " + Quote(pod.Containers[0].Args...)
	for _, v := range pod.Containers[0].Env {
		if v.ValueFrom != nil {
			from := v.ValueFrom.ConfigMapKeyRef
			v.Value = s.Run("kubectl get configmap -n " + Quote(namespace, from.Name, "-o=jsonpath={.data."+from.Key+"}"))
		}
		line = strings.ReplaceAll(line, "$("+v.Name+")", v.Value)
	}
	line += " --health-probe-bind-address=0 --metrics-bind-address=" + metrics
	s.As(namespace, pod.ServiceAccountName).Start(line)
}
