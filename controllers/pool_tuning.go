package controllers

import (
	"context"
	"fmt"
	"slices"
	"time"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/decide"
	"github.com/spillway-dns/spillway/internal/spec/translate"
)

func testedPool(_ context.Context, object client.Object) []reconcile.Request {
	test, ok := object.(*v1alpha1.LoadTest)
	if !ok || translate.TunedPool(test) == "" {
		return nil
	}
	return []reconcile.Request{{NamespacedName: client.ObjectKey{Namespace: test.Namespace, Name: translate.TunedPool(test)}}}
}

func underWay(test v1alpha1.LoadTest) bool {
	return slices.Contains([]v1alpha1.Phase{v1alpha1.PhaseStarting, v1alpha1.PhaseRunning, v1alpha1.PhaseVerifying}, test.Status.Phase)
}

// tune brings the stored tuning state up to date, and returns the values that the pods should run with.
func (r *poolReconciler) tune(ctx context.Context, p *pass, pool *v1alpha1.ResolverPool, seen *reading) (values v1alpha1.TunedValues, err error) {
	var state decide.State
	stored := children.TuningState(pool, nil)
	found, err := r.load(ctx, pool, stored)
	if err != nil {
		return values, err
	}
	if found {
		if state, err = decide.DecodeState([]byte(stored.Data[children.StateKey])); err != nil {
			return values, stalled("StateUnreadable", "ConfigMap %q is left as it is: %v", stored.Name, err)
		}
	}
	var tests v1alpha1.LoadTestList
	if err := r.List(ctx, &tests, client.InNamespace(pool.Namespace), client.MatchingFields{byPool: pool.Name}); err != nil {
		return values, fmt.Errorf("list tests: %w", err)
	}

	state.Retire(pool.Spec)
	effective := pool.Status.Effective
	sight := decide.Sight{
		Now: time.Now(), Replicas: seen.stats, Testing: slices.ContainsFunc(tests.Items, underWay),
		Settled: seen.err == nil && len(seen.pods) > 0 && effective != nil && decide.Same(*effective, state.Effective(pool.Spec)),
	}
	fromTest := state.Learn(pool, tests.Items)
	fromLive, obstacle := r.windows.advance(p, pool, &state, seen, tests.Items)
	step := state.Advance(pool.Spec, sight)
	if state.Recommendation != nil {
		data, err := state.Encode()
		if err == nil && string(data) != stored.Data[children.StateKey] {
			err = r.apply(ctx, pool, children.TuningState(pool, data))
		}
		if err != nil {
			return values, err
		}
	}

	if fromTest || fromLive {
		p.note(corev1.EventTypeNormal, "Recommended", decide.Announce(state.Recommendation))
	}
	for _, event := range step.Events {
		kind := corev1.EventTypeNormal
		if event.Reason == string(v1alpha1.ChangeRolledBack) {
			kind = corev1.EventTypeWarning
		}
		p.note(kind, event.Reason, event.Message)
	}
	p.again(step.After)
	state.Show(pool, step, obstacle)
	return state.Effective(pool.Spec), nil
}
