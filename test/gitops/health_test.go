// Package gitops tests Spillway as Flux, Argo CD, Helm and Kustomize meet it.
// It must use the scripts and manifests as they are shipped, and no cluster that it did not start.
package gitops

import (
	"errors"
	"os"
	"testing"
	"time"

	lua "github.com/yuin/gopher-lua"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"sigs.k8s.io/cli-utils/pkg/kstatus/status"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/yaml"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/trial"
)

// subject is a pool or a test, with what the operator sets on either.
type subject struct {
	client.Object
	observed   *int64
	conditions func() condition.Set
}

// newSubject has the status that the schema gives a new object.
func newSubject(kind string) subject {
	meta := metav1.ObjectMeta{Name: "a", Generation: 1}
	types := metav1.TypeMeta{APIVersion: v1alpha1.GroupVersion.String(), Kind: kind}
	if kind == "LoadTest" {
		test := &v1alpha1.LoadTest{
			TypeMeta:   types,
			ObjectMeta: meta,
			Status:     v1alpha1.LoadTestStatus{ObservedGeneration: -1},
		}
		return subject{test, &test.Status.ObservedGeneration, func() condition.Set { return condition.OfTest(test) }}
	}
	pool := &v1alpha1.ResolverPool{
		TypeMeta:   types,
		ObjectMeta: meta,
		Status:     v1alpha1.ResolverPoolStatus{ObservedGeneration: -1},
	}
	return subject{pool, &pool.Status.ObservedGeneration, func() condition.Set { return condition.OfPool(pool) }}
}

type step func(subject)

func set(state func(condition.Set, string, string), message string) step {
	return func(s subject) {
		*s.observed = s.GetGeneration()
		state(s.conditions(), "Because", message)
	}
}

func ends(outcome trial.Outcome) step {
	return func(s subject) { trial.Outcomes{outcome}.Show(s.Object.(*v1alpha1.LoadTest), "") }
}

func verdict(v v1alpha1.Verdict) step {
	return ends(trial.Outcome{Verdict: v, Why: condition.Finding{Reason: "Because", Message: string(v)}})
}

func TestFluxAndArgoCDAgreeOnHealth(t *testing.T) {
	const unseen = "The operator has not seen this spec yet"
	working := set(condition.Set.Reconciling, "working")
	ready := set(condition.Set.Ready, "serving")
	stalled := set(condition.Set.Stalled, "stuck")
	edited := func(s subject) { s.SetGeneration(s.GetGeneration() + 1) }
	deleted := func(s subject) { s.SetDeletionTimestamp(new(metav1.Now())) }
	argo := map[status.Status]string{
		status.InProgressStatus:  "Progressing",
		status.TerminatingStatus: "Progressing",
		status.CurrentStatus:     "Healthy",
		status.FailedStatus:      "Degraded",
	}
	both := []string{"ResolverPool", "LoadTest"}
	tests := []string{"LoadTest"}
	cases := []struct {
		name    string
		kinds   []string
		steps   []step
		want    status.Status
		message string
	}{
		{"new", both, nil, status.InProgressStatus, unseen},
		{"under way", both, []step{working}, status.InProgressStatus, "working"},
		{"ready", both, []step{working, ready}, status.CurrentStatus, "serving"},
		{"stalled", both, []step{ready, stalled}, status.FailedStatus, "stuck"},
		{"recovering", both, []step{stalled, working}, status.InProgressStatus, "working"},
		{"edited when ready", both, []step{ready, edited}, status.InProgressStatus, unseen},
		{"edited when stalled", both, []step{stalled, edited}, status.InProgressStatus, unseen},
		{"ready again", both, []step{stalled, edited, ready}, status.CurrentStatus, "serving"},
		{"being deleted", both, []step{ready, deleted}, status.TerminatingStatus, "It is being deleted"},
		{
			"passed with no recommendation", tests, []step{working, verdict(v1alpha1.VerdictPassed)},
			status.CurrentStatus, "Passed",
		},
		{"missed a threshold", tests, []step{working, verdict(v1alpha1.VerdictFailed)}, status.FailedStatus, "Failed"},
		{
			"inconclusive", tests, []step{working, verdict(v1alpha1.VerdictInconclusive)}, status.FailedStatus,
			"Inconclusive",
		},
		{
			"aborted", tests, []step{working, ends(trial.Abort(condition.Because("JobDeleted", "gone"), time.Now()))},
			status.FailedStatus, "gone",
		},
	}
	for _, c := range cases {
		for _, kind := range c.kinds {
			t.Run(kind+" "+c.name, func(t *testing.T) {
				s := newSubject(kind)
				for _, step := range c.steps {
					step(s)
				}
				fields, err := runtime.DefaultUnstructuredConverter.ToUnstructured(s.Object)
				if err != nil {
					t.Fatal(err)
				}
				object := &unstructured.Unstructured{Object: fields}
				if got, err := status.Compute(object); err != nil || got.Status != c.want {
					t.Errorf("kstatus gives %+v, %v; want %s", got, err, c.want)
				}
				if health, message := argoHealth(t, object); health != argo[c.want] || message != c.message {
					t.Errorf("Argo CD gives %s, %q; want %s, %q", health, message, argo[c.want], c.message)
				}
			})
		}
	}
}

const healthKey = "resource.customizations.health.dns.spillway.dev_"

// argoHealth runs the shipped script as Argo CD does, without Lua's string and math libraries.
func argoHealth(t *testing.T, object *unstructured.Unstructured) (health, message string) {
	var settings corev1.ConfigMap
	text, err := os.ReadFile("../../config/argocd/health.yaml")
	if err := errors.Join(err, yaml.UnmarshalStrict(text, &settings)); err != nil {
		t.Fatal(err)
	}
	vm := lua.NewState(lua.Options{SkipOpenLibs: true})
	defer vm.Close()
	lua.OpenBase(vm)
	vm.SetGlobal("obj", toLua(vm, object.Object))
	if err := vm.DoString(settings.Data[healthKey+object.GetKind()]); err != nil {
		t.Fatal(err)
	}
	result := vm.CheckTable(-1)
	return result.RawGetString("status").String(), result.RawGetString("message").String()
}

func toLua(vm *lua.LState, value any) lua.LValue {
	table := vm.NewTable()
	switch value := value.(type) {
	case string:
		return lua.LString(value)
	case int64:
		return lua.LNumber(value)
	case bool:
		return lua.LBool(value)
	case []any:
		for _, item := range value {
			table.Append(toLua(vm, item))
		}
	case map[string]any:
		for key, item := range value {
			table.RawSetString(key, toLua(vm, item))
		}
	default:
		return lua.LNil
	}
	return table
}
