package controllers

import (
	"context"
	"errors"
	"fmt"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/condition"
)

// How soon to look again at something that no watch reports.
const (
	pollFast = time.Second
	pollSlow = 5 * time.Second
	pollIdle = 30 * time.Second
)

// halt is an error that ends a pass with a condition. Any other error is retried with backoff.
type halt struct {
	reason, message string
	stalled         bool
	after           time.Duration
	// fault is the reason with which a test ends if this keeps it from starting. The default is StartTimeout.
	fault string
}

func (h *halt) Error() string { return h.message }

// waiting is for something that is expected to come about by itself.
func waiting(after time.Duration, reason, format string, args ...any) error {
	return &halt{reason: reason, message: fmt.Sprintf(format, args...), after: after}
}

// stalled is for something that a person must put right.
func stalled(reason, format string, args ...any) error {
	return &halt{reason: reason, message: fmt.Sprintf(format, args...), stalled: true, after: pollSlow}
}

// notice is an event. It is sent once the status that it tells of has been saved.
type notice struct {
	kind, reason, message string
}

// pass is one reconciliation of an object.
type pass struct {
	object     client.Object
	original   client.Object
	conditions condition.Set
	notices    []notice
	after      time.Duration
}

// again asks for another pass within after. Zero asks for none.
func (p *pass) again(after time.Duration) {
	if after != 0 && (p.after == 0 || after < p.after) {
		p.after = max(after, time.Millisecond)
	}
}

func (p *pass) note(kind, reason, message string) {
	p.notices = append(p.notices, notice{kind, reason, condition.Shorten(message)})
}

// finish turns err into conditions, saves the status if it has changed, and then sends the events.
func (c cluster) finish(ctx context.Context, p *pass, err error) (reconcile.Result, error) {
	h, halted := errors.AsType[*halt](err)
	switch {
	case halted && h.stalled:
		if p.conditions.Get(v1alpha1.ConditionStalled).Reason != h.reason {
			p.note(corev1.EventTypeWarning, h.reason, h.message)
		}
		p.conditions.Stalled(h.reason, h.message)
	case halted:
		p.conditions.Reconciling(h.reason, h.message)
	case err != nil:
		p.conditions.Reconciling("Retrying", err.Error())
	}
	if halted {
		p.again(h.after)
		err = nil
	}

	if !equality.Semantic.DeepEqual(p.original, p.object) {
		if saving := c.Status().Update(ctx, p.object); apierrors.IsConflict(saving) {
			return reconcile.Result{RequeueAfter: 100 * time.Millisecond}, nil // it was edited during the pass
		} else if saving != nil {
			return reconcile.Result{}, errors.Join(err, client.IgnoreNotFound(saving))
		}
	}
	for _, n := range p.notices {
		c.events.Eventf(p.object, nil, n.kind, n.reason, "Reconcile", "%s", n.message)
	}
	if err != nil {
		return reconcile.Result{}, err
	}
	return reconcile.Result{RequeueAfter: p.after}, nil
}
