// Package condition is how pools and tests tell of their state: findings, obstacles, events, and the
// status conditions, which it keeps to kstatus's rules. Ready is always there, and never both Reconciling
// and Stalled. It only edits objects in memory.
package condition

import (
	"strings"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/spillway-dns/spillway/api/v1alpha1"
)

// maxMessage is also the most that an event's note may hold.
const maxMessage = 1000

// Set is the conditions of one object, at one generation.
type Set struct {
	Conditions *[]metav1.Condition
	Generation int64
}

// OfPool returns a pool's conditions.
func OfPool(pool *v1alpha1.ResolverPool) Set { return Set{&pool.Status.Conditions, pool.Generation} }

// OfTest returns a test's conditions.
func OfTest(test *v1alpha1.LoadTest) Set { return Set{&test.Status.Conditions, test.Generation} }

// Serves reports whether a pool has pods, and all of them run with its spec and its effective values.
func Serves(pool *v1alpha1.ResolverPool) bool {
	return OfPool(pool).Holds(v1alpha1.ConditionReady) && pool.Status.ReadyReplicas > 0 && pool.Status.Effective != nil
}

// Ready marks the object as being what its spec asks for.
func (s Set) Ready(reason, message string) { s.state(v1alpha1.ConditionReady, reason, message) }

// Reconciling marks it as on its way there.
func (s Set) Reconciling(reason, message string) {
	s.state(v1alpha1.ConditionReconciling, reason, message)
}

// Stalled marks it as unable to get there.
func (s Set) Stalled(reason, message string) { s.state(v1alpha1.ConditionStalled, reason, message) }

func (s Set) state(state, reason, message string) {
	s.Put(v1alpha1.ConditionReady, state == v1alpha1.ConditionReady, reason, message)
	for _, kind := range []string{v1alpha1.ConditionReconciling, v1alpha1.ConditionStalled} {
		if kind == state {
			s.Put(kind, true, reason, message)
		} else {
			meta.RemoveStatusCondition(s.Conditions, kind)
		}
	}
}

// Put sets any one condition.
func (s Set) Put(kind string, holds bool, reason, message string) {
	status := metav1.ConditionFalse
	if holds {
		status = metav1.ConditionTrue
	}
	meta.SetStatusCondition(s.Conditions, metav1.Condition{
		Type: kind, Status: status, Reason: reason, Message: Shorten(message), ObservedGeneration: s.Generation,
	})
}

// Offer is Put, but with no reason it removes the condition.
func (s Set) Offer(kind string, holds bool, reason, message string) {
	if reason == "" {
		meta.RemoveStatusCondition(s.Conditions, kind)
	} else {
		s.Put(kind, holds, reason, message)
	}
}

// Holds reports whether a condition is True for this generation.
func (s Set) Holds(kind string) bool {
	c := s.Get(kind)
	return c.Status == metav1.ConditionTrue && c.ObservedGeneration == s.Generation
}

// Get returns a condition, or the zero value.
func (s Set) Get(kind string) metav1.Condition {
	if c := meta.FindStatusCondition(*s.Conditions, kind); c != nil {
		return *c
	}
	return metav1.Condition{}
}

// Shorten makes message fit a condition or an event.
func Shorten(message string) string {
	if len(message) > maxMessage {
		message = message[:maxMessage] + "…"
	}
	return strings.ToValidUTF8(message, "")
}
