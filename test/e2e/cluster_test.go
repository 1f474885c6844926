//go:build e2e

// Package e2e installs Spillway on a real cluster and uses it with helm, kubectl and dig, as a person would.
// It must not use a cluster that it was not given by flag, or one that already has Spillway.
package e2e

import (
	"bytes"
	"encoding/json"
	"flag"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

var (
	kubeconfig = flag.String("cluster", "", "the kubeconfig of a cluster without Spillway; KUBECONFIG is never used")
	image      = flag.String("image", "", "the image, which the cluster can pull or has")
	onNode     = flag.Bool("on-node", false, "this runs on the node of hack/cluster.sh")
)

const (
	operatorNamespace = "spillway-system"
	namespace         = "spillway-e2e"
	lease             = "spillway.dns.spillway.dev"
	waitTimeout       = "--timeout=4m"
)

func command(stdin, program string, args ...string) *exec.Cmd {
	c := exec.Command(program, args...)
	c.Env = append(os.Environ(), "KUBECONFIG="+*kubeconfig)
	c.Stdin = strings.NewReader(stdin)
	return c
}

// must returns the output of a command that has to succeed.
func must(t *testing.T, stdin, program string, args ...string) string {
	t.Helper()
	var stderr bytes.Buffer
	c := command(stdin, program, args...)
	c.Stderr = &stderr
	out, err := c.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", c, err, out, &stderr)
	}
	return strings.TrimSpace(string(out))
}

// fromReadme runs the README's command that begins so, in the checkout and with more arguments.
func fromReadme(t *testing.T, start string, more ...string) string {
	t.Helper()
	readme, err := os.ReadFile("../../README.md")
	words := strings.Fields(string(regexp.MustCompile("(?m)^" + start + " .*").Find(readme)))
	if len(words) == 0 {
		t.Fatalf("the README has no command %q: %v", start, err)
	}
	return must(t, "", "env", slices.Concat([]string{"--chdir=../.."}, words, more)...)
}

func kubectl(t *testing.T, args ...string) string {
	t.Helper()
	return must(t, "", "kubectl", append([]string{"--namespace", namespace}, args...)...)
}

func apply(t *testing.T, manifest string) {
	t.Helper()
	must(t, manifest, "kubectl", "--namespace", namespace, "apply", "--filename=-")
}

func get[T any](t *testing.T, what ...string) (object T) {
	t.Helper()
	text := kubectl(t, append([]string{"get", "--output=json"}, what...)...)
	if err := json.Unmarshal([]byte(text), &object); err != nil {
		t.Fatal(err)
	}
	return object
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	deadline := time.Now().Add(2 * time.Minute)
	for !holds() {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
		time.Sleep(500 * time.Millisecond)
	}
}

type step struct {
	name string
	run  func(*testing.T)
}

// inTurn stops at the first step that fails, since each builds on those before it.
func inTurn(t *testing.T, steps []step) {
	for _, s := range steps {
		if !t.Run(s.name, s.run) {
			t.FailNow()
		}
	}
}

func needNode(t *testing.T) {
	if !*onNode {
		t.Skip("this needs the node's own network, files or processes")
	}
}

// cleanUp removes objects after a test that has passed. After a failure they are left to be shown.
func cleanUp(t *testing.T, objects ...string) {
	t.Cleanup(func() {
		if !t.Failed() {
			kubectl(t, append([]string{"delete", "--ignore-not-found"}, objects...)...)
		}
	})
}

func createNamespace(t *testing.T, name string) {
	kubectl(t, "create", "namespace", name)
	kubectl(t, "label", "namespace", name, "pod-security.kubernetes.io/enforce=restricted")
}

func awaitEvents(t *testing.T, reasons ...string) {
	t.Helper()
	for _, reason := range reasons {
		eventually(t, "there is an event "+reason, func() bool {
			return kubectl(t, "get", "events", "--field-selector=reason="+reason, "--output=name") != ""
		})
	}
}

// logClusterState shows what is needed to explain a failure.
func logClusterState(t *testing.T) {
	for _, args := range [][]string{
		{"get", "--namespace", namespace, "spillway", "--output=yaml"},
		{"get", "--all-namespaces", "pods,events"},
		{"logs", "--namespace", operatorNamespace, operator, "--tail=100"},
	} {
		out, _ := command("", "kubectl", args...).CombinedOutput()
		t.Logf("kubectl %s\n%s", strings.Join(args, " "), out)
	}
}

// prepare checks that the cluster is free to use, and sees to it that it is left as it was found.
func prepare(t *testing.T) {
	if *kubeconfig == "" || *image == "" {
		t.Fatal("run this with make e2e")
	}
	found := kubectl(t, "get", "--ignore-not-found", "--output=name", "crd/resolverpools.dns.spillway.dev",
		"namespace/"+namespace, "namespace/"+otherNamespace, "namespace/"+operatorNamespace)
	if found != "" {
		t.Fatalf("the cluster already has %s, which this test would remove", found)
	}
	t.Cleanup(func() {
		if t.Failed() {
			logClusterState(t)
		}
		kubectl(t, "delete", "namespace", "--ignore-not-found", namespace, otherNamespace, waitTimeout)
		// The release is already gone if the test got that far.
		_ = command("", "helm", "uninstall", "spillway", "--namespace", operatorNamespace).Run()
		must(t, "", "kubectl", "delete", "--kustomize=../../config/default", "--ignore-not-found", waitTimeout)
	})
	createNamespace(t, namespace)
	createNamespace(t, operatorNamespace)
}
