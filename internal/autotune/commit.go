package autotune

import (
	"slices"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/spec/tuned"
)

// Commitment is values that belong in Git.
type Commitment struct {
	// Values has only the TTLs that are tuned.
	Values   v1alpha1.TunedValues
	Evidence []string
}

// Commit returns the verified values that the pool's spec lacks: in Apply mode, those that were watched and kept.
func Commit(pool *v1alpha1.ResolverPool) (c Commitment, due bool) {
	switch {
	case pool.Status.ObservedGeneration != pool.Generation || pool.Status.Effective == nil:
		return c, false
	case pool.Spec.Tuning.Mode == v1alpha1.TuningApply:
		c, due = keptValues(pool)
	default:
		c, due = verifiedValues(pool)
	}
	return c, due && !tuned.Same(c.Values, tuned.Part(pool.Spec, translate.SpecValues(pool.Spec)))
}

// keptValues are those of the last change that was kept, if the pods run with it and no other is being watched.
func keptValues(pool *v1alpha1.ResolverPool) (Commitment, bool) {
	history := pool.Status.History
	i := slices.IndexFunc(history, func(c v1alpha1.Change) bool { return c.State == v1alpha1.ChangeKept })
	if i < 0 || history[0].State == v1alpha1.ChangeWatching {
		return Commitment{}, false
	}
	c := Commitment{
		Values:   tuned.Part(pool.Spec, history[i].To),
		Evidence: append(slices.Clone(history[i].Evidence), "Kept: "+history[i].Message+"."),
	}
	return c, tuned.Same(c.Values, tuned.Part(pool.Spec, *pool.Status.Effective))
}

// verifiedValues are the recommendation's, unless the pool tried such values in Apply mode and they did harm.
func verifiedValues(pool *v1alpha1.ResolverPool) (Commitment, bool) {
	r := pool.Status.Recommendation
	standing := condition.OfPool(pool).Get(v1alpha1.ConditionRecommended)
	if r == nil || r.Verified == nil || standing.Reason != v1alpha1.ReasonVerified {
		return Commitment{}, false
	}
	c := Commitment{Values: tuned.Part(pool.Spec, r.Verified.TunedValues), Evidence: append(evidence(r), r.Reason)}
	return c, rollbackOf(pool.Spec, pool.Status.History, r) == nil
}
