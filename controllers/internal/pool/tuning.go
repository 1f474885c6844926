package pool

import (
	"bytes"
	"context"
	"fmt"

	appsv1 "k8s.io/api/apps/v1"
	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/children"
	"github.com/spillway-dns/spillway/internal/autotune"
	"github.com/spillway-dns/spillway/internal/spec/condition"
)

// tune takes one step of autotune, and returns the values that the pods should run with once its state is saved.
func (s *scope) tune(ctx context.Context) (values v1alpha1.TunedValues, err error) {
	state, err := s.loadState(ctx)
	if err != nil {
		return values, err
	}
	seen, err := s.observe(ctx)
	if err != nil {
		return values, err
	}
	next, plan := autotune.Step(state, seen)
	if err := s.saveState(ctx, state, next); err != nil {
		return values, err
	}
	plan.NoAdvice = s.windows.lastFinding(s.pool, seen.Window != nil, plan.NoAdvice)
	s.Again(plan.After)
	s.Announce(next.Show(s.pool, plan)...)
	return plan.Values, nil
}

func (s *scope) observe(ctx context.Context) (autotune.Observation, error) {
	seen := autotune.Observation{Now: s.Clock.Now(), Pool: s.pool, Fleet: s.reading.fleet}
	var err error
	if seen.Tests, err = s.TestsOf(ctx, s.pool); err != nil {
		return seen, fmt.Errorf("list tests: %w", err)
	}
	if seen.Wanted, err = s.wantedReplicas(ctx); err != nil {
		return seen, err
	}
	start, after := s.windows.turn(seen, s.reading.detail)
	seen.Window = start
	s.Again(after)
	return seen, nil
}

// wantedReplicas is the spec's count, or else the one that an autoscaler has given the Deployment.
func (s *scope) wantedReplicas(ctx context.Context) (int, error) {
	if s.pool.Spec.Replicas != nil {
		return int(*s.pool.Spec.Replicas), nil
	}
	var deployment appsv1.Deployment
	key := client.ObjectKey{Namespace: s.pool.Namespace, Name: children.ResolverName(s.pool)}
	if err := s.Get(ctx, key, &deployment); client.IgnoreNotFound(err) != nil {
		return 0, fmt.Errorf("read Deployment %s: %w", key.Name, err)
	}
	return int(ptr.Deref(deployment.Spec.Replicas, 1)), nil
}

func (s *scope) loadState(ctx context.Context) (autotune.State, error) {
	stored := children.TuningState(s.pool, nil)
	if found, err := s.Load(ctx, s.pool, stored); !found {
		return autotune.State{}, err
	}
	state, err := autotune.DecodeState([]byte(stored.Data[children.StateKey]))
	if err != nil {
		return state, condition.Stalled(v1alpha1.ReasonStateUnreadable, "ConfigMap %q is left as it is: %v", stored.Name, err)
	}
	return state, nil
}

func (s *scope) saveState(ctx context.Context, old, next autotune.State) error {
	before, err := old.Encode()
	if err != nil {
		return err
	}
	after, err := next.Encode()
	if err != nil || bytes.Equal(before, after) {
		return err
	}
	return s.ApplyChild(ctx, s.pool, children.TuningState(s.pool, after))
}
