package controllers

import (
	"context"
	"fmt"
	"strings"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/decide"
)

// recommendedPool maps a test with a recommendation to the pool that it is for.
func recommendedPool(_ context.Context, object client.Object) []reconcile.Request {
	test, ok := object.(*v1alpha1.LoadTest)
	if !ok || test.Status.Recommendation == nil || test.Spec.Target.Pool == "" {
		return nil
	}
	return []reconcile.Request{{NamespacedName: client.ObjectKey{Namespace: test.Namespace, Name: test.Spec.Target.Pool}}}
}

// tune brings the stored tuning state up to date, and returns the values that the pods should run with.
func (r *poolReconciler) tune(ctx context.Context, p *pass, pool *v1alpha1.ResolverPool) (values v1alpha1.TunedValues, err error) {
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

	state.Retire(pool.Spec)
	latest, err := r.latestRecommendation(ctx, pool, state.Recommendation)
	if err != nil {
		return values, err
	}
	if latest != state.Recommendation {
		state.Adopt(pool.Spec, latest)
		p.note(corev1.EventTypeNormal, "Recommended", fmt.Sprintf("LoadTest %q recommends %s", latest.LoadTest, describeValues(latest.TunedValues)))
	}
	if state.Recommendation != nil {
		data, err := state.Encode()
		if err == nil && string(data) != stored.Data[children.StateKey] {
			err = r.apply(ctx, pool, children.TuningState(pool, data))
		}
		if err != nil {
			return values, err
		}
	}
	if pool.Status.Recommendation = state.Recommendation; pool.Spec.Tuning.Mode == v1alpha1.TuningDisabled {
		pool.Status.Recommendation = nil
	}
	return state.Effective(pool.Spec), nil
}

// latestRecommendation returns the newest of latest and those that were measured on the pool as it is now.
func (r *poolReconciler) latestRecommendation(ctx context.Context, pool *v1alpha1.ResolverPool, latest *v1alpha1.Recommendation) (*v1alpha1.Recommendation, error) {
	var tests v1alpha1.LoadTestList
	if err := r.List(ctx, &tests, client.InNamespace(pool.Namespace)); err != nil {
		return nil, fmt.Errorf("list tests: %w", err)
	}
	for _, test := range tests.Items {
		found := test.Status.Recommendation
		if found == nil || test.Spec.Target.Pool != pool.Name || test.Status.ObservedGeneration != test.Generation {
			continue
		}
		current := found.PoolGeneration == pool.Generation && !found.Time.Before(&pool.CreationTimestamp)
		if current && (latest == nil || latest.Time.Before(&found.Time)) {
			latest = found
		}
	}
	return latest, nil
}

func describeValues(v v1alpha1.TunedValues) string {
	parts := []string{fmt.Sprintf("clientsPerQuery %d, maxClientsPerQuery %d", v.ClientsPerQuery, v.MaxClientsPerQuery)}
	for _, t := range v.TTLs {
		parts = append(parts, fmt.Sprintf("TTL %s for %s", t.TTL, t.Zone))
	}
	return strings.Join(parts, ", ")
}
