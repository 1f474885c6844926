package kube

import (
	"context"
	"errors"
	"time"

	"k8s.io/apimachinery/pkg/api/equality"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/condition"
)

// afterConflict is how soon an object that was edited during its reconcile is reconciled again.
const afterConflict = 100 * time.Millisecond

// InvalidSpec is the obstacle for a fault in a spec that the schema cannot catch.
func InvalidSpec(fault error) error {
	return condition.Stalled(v1alpha1.ReasonInvalidSpec, "%v", fault)
}

// Scope is one reconcile of one object. It gathers what is to happen once the status is saved.
type Scope struct {
	object, original client.Object
	conditions       condition.Set
	news             []condition.Event
	after            time.Duration
}

// NewScope notes an object as it was read. conditions are its own.
func NewScope(object client.Object, conditions condition.Set) *Scope {
	original, _ := object.DeepCopyObject().(client.Object)
	return &Scope{object: object, original: original, conditions: conditions}
}

// Again asks for another reconcile within after. Zero asks for none.
func (s *Scope) Again(after time.Duration) {
	if after != 0 && (s.after == 0 || after < s.after) {
		s.after = max(after, time.Millisecond)
	}
}

// Announce has events sent once the status is saved. They are dropped if it is not, so each must follow from
// a difference between that status and the one that was read: the next reconcile then finds it again.
func (s *Scope) Announce(news ...condition.Event) { s.news = append(s.news, news...) }

// Finish turns err into conditions, saves the status, and then sends the events.
func (c Cluster) Finish(ctx context.Context, s *Scope, err error) (reconcile.Result, error) {
	var failure error
	if obstacle := condition.AsObstacle(err); obstacle != nil {
		s.show(obstacle)
		failure = obstacle.Cause
	}
	switch err := c.SaveStatus(ctx, s); {
	case apierrors.IsConflict(err):
		return reconcile.Result{RequeueAfter: afterConflict}, nil
	case err != nil || failure != nil:
		return reconcile.Result{}, errors.Join(failure, client.IgnoreNotFound(err))
	}
	return reconcile.Result{RequeueAfter: s.after}, nil
}

func (s *Scope) show(obstacle *condition.Obstacle) {
	s.Again(obstacle.After)
	if !obstacle.Stalled {
		s.conditions.Reconciling(obstacle.Reason, obstacle.Message)
		return
	}
	if s.conditions.Get(v1alpha1.ConditionStalled).Reason != obstacle.Reason {
		s.Announce(condition.Event{Finding: obstacle.Finding, Warning: true})
	}
	s.conditions.Stalled(obstacle.Reason, obstacle.Message)
}

// SaveStatus patches the status if it has changed, and then sends the events. It fails with a conflict if the
// object has changed since it was read, as a patch replaces the whole list of conditions, which has two writers.
func (c Cluster) SaveStatus(ctx context.Context, s *Scope) error {
	if !equality.Semantic.DeepEqual(s.original, s.object) {
		patch := client.MergeFromWithOptions(s.original, client.MergeFromWithOptimisticLock{})
		if err := c.Status().Patch(ctx, s.object, patch); err != nil {
			return err
		}
	}
	c.Send(ctx, s.object, s.news...)
	return nil
}
