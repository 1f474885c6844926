package controllers

import (
	"context"
	"errors"
	"fmt"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/util/retry"
	"sigs.k8s.io/controller-runtime/pkg/builder"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/event"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/controller-runtime/pkg/predicate"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/decide"
	"github.com/spillway-dns/spillway/internal/gitops/export"
	"github.com/spillway-dns/spillway/internal/gitops/gitsync"
	"github.com/spillway-dns/spillway/internal/spec/condition"
)

const (
	// commitsAtOnce bounds the memory that repositories take.
	commitsAtOnce = 4
	// gitRetry is for a fault that a person must put right, such as a wrong Secret, which no watch reports.
	gitRetry = 2 * time.Minute
)

// gitReconciler commits verified values. It is apart from the pools' reconciler, which a slow server must not hold up.
type gitReconciler struct {
	cluster
	committer gitsync.Committer
}

// gitOutcome is what became of a commit.
type gitOutcome struct {
	// status is set if the values are in Git.
	status *v1alpha1.GitStatus
	why    decide.Finding
	after  time.Duration
}

func (r *gitReconciler) register(m manager.Manager) error {
	return builder.ControllerManagedBy(m).Named("git").
		For(&v1alpha1.ResolverPool{}, builder.WithPredicates(predicate.Funcs{UpdateFunc: commitmentChanged})).
		WithOptions(controllerOptions(commitsAtOnce)).
		Complete(r)
}

// commitmentChanged keeps other changes to the status, its own among them, from hurrying a retry.
func commitmentChanged(e event.UpdateEvent) bool {
	before, _ := e.ObjectOld.(*v1alpha1.ResolverPool)
	after, _ := e.ObjectNew.(*v1alpha1.ResolverPool)
	old, wasDue := decide.Commit(before)
	now, due := decide.Commit(after)
	return before.Generation != after.Generation || due != wasDue || !decide.Same(old.Values, now.Values)
}

func (r *gitReconciler) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	pool := new(v1alpha1.ResolverPool)
	if err := r.Get(ctx, request.NamespacedName, pool); err != nil || pool.DeletionTimestamp != nil {
		return reconcile.Result{}, client.IgnoreNotFound(err)
	}
	git, last := pool.Spec.Tuning.Git, pool.Status.Git
	commitment, due := decide.Commit(pool)
	switch {
	case git == nil || !due:
		// A failure to commit values that are no longer wanted is of no more interest.
		if c := condition.OfPool(pool).Get(v1alpha1.ConditionCommitted); c.Status == metav1.ConditionFalse || git == nil && c.Status != "" {
			return reconcile.Result{}, r.show(ctx, pool, gitOutcome{})
		}
		return reconcile.Result{}, nil
	case last != nil && last.Destination == decide.Digest(*git) && decide.Same(last.Values, commitment.Values):
		return reconcile.Result{}, nil // once is enough: whoever reverts it means to
	}
	outcome := r.commit(ctx, pool, commitment)
	return reconcile.Result{RequeueAfter: outcome.after}, r.show(ctx, pool, outcome)
}

func (r *gitReconciler) commit(ctx context.Context, pool *v1alpha1.ResolverPool, c decide.Commitment) gitOutcome {
	git, secret := pool.Spec.Tuning.Git, new(corev1.Secret)
	if git.SecretRef != nil {
		if err := r.live.Get(ctx, client.ObjectKey{Namespace: pool.Namespace, Name: git.SecretRef.Name}, secret); err != nil {
			return gitOutcome{why: decide.Finding{Reason: "SecretUnreadable", Message: err.Error()}, after: pollSlow}
		}
	}
	result, err := r.committer.Commit(ctx, gitsync.Request{
		URL: git.Repository, Branch: git.Branch, Base: git.Base, Path: git.Path, Secret: secret.Data,
		Edit: func(old []byte) ([]byte, error) {
			edit, err := export.For(pool, c.Values).Manifest(old)
			return edit.Text, err
		},
		Message: gitsync.Message{
			Subject: fmt.Sprintf("Tune ResolverPool %s/%s", pool.Namespace, pool.Name),
			Details: append([]string{"Set " + decide.Describe(c.Values) + "."}, c.Evidence...),
		},
	})
	if failure, failed := errors.AsType[*gitsync.Error](err); failed {
		outcome := gitOutcome{why: decide.Finding{Reason: string(failure.Reason), Message: failure.Error()}, after: pollIdle}
		if failure.Permanent() {
			outcome.after = gitRetry
		}
		return outcome
	}
	reason := "Committed"
	if !result.Changed {
		reason = "UpToDate"
	}
	return gitOutcome{
		status: &v1alpha1.GitStatus{Commit: result.Commit, Time: metav1.Now(), Values: c.Values, Destination: decide.Digest(*git)},
		why:    decide.Finding{Reason: reason, Message: fmt.Sprintf("commit %.12s has %s", result.Commit, decide.Describe(c.Values))},
	}
}

// show saves an outcome in the status of the pool as it is by now.
func (r *gitReconciler) show(ctx context.Context, committed *v1alpha1.ResolverPool, o gitOutcome) error {
	return client.IgnoreNotFound(retry.RetryOnConflict(retry.DefaultBackoff, func() error {
		pool := new(v1alpha1.ResolverPool)
		if err := r.live.Get(ctx, client.ObjectKeyFromObject(committed), pool); err != nil || pool.UID != committed.UID {
			return err
		}
		original, conditions, kind := pool.DeepCopy(), condition.OfPool(pool), corev1.EventTypeWarning
		news := o.status != nil || o.why.Reason != "" && o.why.Reason != conditions.Get(v1alpha1.ConditionCommitted).Reason
		conditions.Offer(v1alpha1.ConditionCommitted, o.status != nil, o.why.Reason, o.why.Message)
		if o.status != nil || pool.Spec.Tuning.Git == nil {
			pool.Status.Git, kind = o.status, corev1.EventTypeNormal
		}
		if equality.Semantic.DeepEqual(original.Status, pool.Status) {
			return nil
		}
		err := r.Status().Update(ctx, pool)
		if err == nil && news {
			r.events.Eventf(pool, nil, kind, o.why.Reason, "Commit", "%s", condition.Shorten(o.why.Message))
		}
		return err
	}))
}
