// Package git commits a pool's verified values to the branch that its spec names. It has a queue of its own,
// so that a slow server holds up no pool. Package autotune says which values are due.
package git

import (
	"context"
	"errors"
	"fmt"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/util/retry"
	"sigs.k8s.io/controller-runtime/pkg/builder"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/event"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/controller-runtime/pkg/predicate"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/controllers/internal/kube"
	"github.com/spillway-dns/spillway/internal/autotune"
	"github.com/spillway-dns/spillway/internal/gitops/export"
	"github.com/spillway-dns/spillway/internal/gitops/gitsync"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/spec/tuned"
)

const (
	// commitsAtOnce bounds the memory that repositories take.
	commitsAtOnce = 4
	// retryPermanent is for a fault that a person must put right, such as a wrong Secret, which no watch reports.
	retryPermanent = 2 * time.Minute
)

type reconciler struct {
	kube.Cluster
	committer gitsync.Committer
}

// outcome is what became of a commit.
type outcome struct {
	// status is set if the values are in Git.
	status *v1alpha1.GitStatus
	why    condition.Finding
	after  time.Duration
}

// Register adds the reconciler to a manager. It commits only to hosts.
func Register(m manager.Manager, cluster kube.Cluster, hosts gitsync.Hosts) error {
	return builder.ControllerManagedBy(m).Named("git").
		For(&v1alpha1.ResolverPool{}, builder.WithPredicates(predicate.Funcs{UpdateFunc: commitmentChanged})).
		WithOptions(kube.ControllerOptions(commitsAtOnce)).
		Complete(&reconciler{Cluster: cluster, committer: gitsync.Committer{Hosts: hosts}})
}

// commitmentChanged keeps other changes to the status, its own among them, from hurrying a retry.
func commitmentChanged(e event.UpdateEvent) bool {
	before, _ := e.ObjectOld.(*v1alpha1.ResolverPool)
	after, _ := e.ObjectNew.(*v1alpha1.ResolverPool)
	old, wasDue := autotune.Commit(before)
	now, due := autotune.Commit(after)
	return before.Generation != after.Generation || due != wasDue || !tuned.Same(old.Values, now.Values)
}

func (r *reconciler) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	pool := new(v1alpha1.ResolverPool)
	if err := r.Get(ctx, request.NamespacedName, pool); err != nil || pool.DeletionTimestamp != nil {
		return reconcile.Result{}, client.IgnoreNotFound(err)
	}
	git, last := pool.Spec.Tuning.Git, pool.Status.Git
	commitment, due := autotune.Commit(pool)
	switch {
	case git == nil || !due:
		// A failure to commit values that are no longer wanted is of no more interest.
		shown := condition.OfPool(pool).Get(v1alpha1.ConditionCommitted).Status
		if shown == metav1.ConditionFalse || git == nil && shown != "" {
			return reconcile.Result{}, r.show(ctx, pool, outcome{})
		}
		return reconcile.Result{}, nil
	case last != nil && last.Destination == translate.Hash(*git) && tuned.Same(last.Values, commitment.Values):
		return reconcile.Result{}, nil // once is enough: whoever reverts it means to
	}
	result := r.commit(ctx, pool, commitment)
	if err := r.show(ctx, pool, result); err != nil {
		return reconcile.Result{}, err
	}
	return reconcile.Result{RequeueAfter: result.after}, nil
}

func (r *reconciler) commit(ctx context.Context, pool *v1alpha1.ResolverPool, c autotune.Commitment) outcome {
	git := pool.Spec.Tuning.Git
	var secret corev1.Secret
	if git.SecretRef != nil {
		key := client.ObjectKey{Namespace: pool.Namespace, Name: git.SecretRef.Name}
		if err := r.Live.Get(ctx, key, &secret); err != nil {
			return outcome{why: condition.Because(v1alpha1.ReasonSecretUnreadable, "%v", err), after: condition.PollSlow}
		}
	}
	result, err := r.committer.Commit(ctx, gitsync.Request{
		URL:    git.Repository,
		Branch: git.Branch,
		Base:   git.Base,
		Path:   git.Path,
		Secret: secret.Data,
		Edit: func(old []byte) ([]byte, error) {
			edit, err := export.For(pool, c.Values).Manifest(old)
			return edit.Text, err
		},
		Message: gitsync.Message{
			Subject: fmt.Sprintf("Tune ResolverPool %s/%s", pool.Namespace, pool.Name),
			Details: append([]string{"Set " + tuned.Describe(c.Values) + "."}, c.Evidence...),
		},
	})
	if err != nil {
		return failed(err)
	}
	reason := v1alpha1.ReasonCommitted
	if !result.Changed {
		reason = v1alpha1.ReasonUpToDate
	}
	return outcome{
		status: &v1alpha1.GitStatus{
			Commit:      result.Commit,
			Time:        metav1.NewTime(r.Clock.Now()),
			Values:      c.Values,
			Destination: translate.Hash(*git),
		},
		why: condition.Because(reason, "commit %.12s has %s", result.Commit, tuned.Describe(c.Values)),
	}
}

func failed(err error) outcome {
	o := outcome{why: condition.Because(v1alpha1.ReasonRetrying, "%v", err), after: condition.PollIdle}
	if failure, known := errors.AsType[*gitsync.Error](err); known {
		o.why.Reason = string(failure.Reason)
		if failure.Permanent() {
			o.after = retryPermanent
		}
	}
	return o
}

// show saves an outcome in the status of the pool as it is by now.
func (r *reconciler) show(ctx context.Context, committed *v1alpha1.ResolverPool, o outcome) error {
	return client.IgnoreNotFound(retry.RetryOnConflict(retry.DefaultBackoff, func() error {
		pool := new(v1alpha1.ResolverPool)
		if err := r.Live.Get(ctx, client.ObjectKeyFromObject(committed), pool); err != nil || pool.UID != committed.UID {
			return err
		}
		conditions := condition.OfPool(pool)
		scope := kube.NewScope(pool, conditions)
		news := condition.Event{Finding: o.why, Decision: condition.DecisionCommit, Outcome: condition.OutcomeCommitted}
		switch {
		case o.status != nil:
			if shown := pool.Status.Git; shown == nil || shown.Commit != o.status.Commit {
				scope.Announce(news)
			}
			pool.Status.Git = o.status
		case pool.Spec.Tuning.Git == nil:
			pool.Status.Git = nil
		case o.why.Found() && o.why.Reason != conditions.Get(v1alpha1.ConditionCommitted).Reason:
			news.Warning = true
			news.Outcome = condition.OutcomeFailed
			scope.Announce(news)
		}
		conditions.Offer(v1alpha1.ConditionCommitted, o.status != nil, o.why.Reason, o.why.Message)
		return r.SaveStatus(ctx, scope)
	}))
}
