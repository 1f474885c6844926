package trial

import (
	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/internal/spec/tuned"
)

func claimOf(pool *v1alpha1.ResolverPool) Claim {
	if pool == nil {
		return Claim{}
	}
	return Claim{
		PoolGeneration: pool.Generation,
		PoolUID:        string(pool.UID),
		PoolSpec:       translate.HashAtAnyScale(pool.Spec),
		PoolValues:     pool.Status.Effective.DeepCopy(),
	}
}

// replaced reports whether pool only has the name of the one that was claimed.
func (r Record) replaced(pool *v1alpha1.ResolverPool) bool {
	if r.PoolUID != "" {
		return string(pool.UID) != r.PoolUID
	}
	return r.Launched != nil && pool.CreationTimestamp.After(*r.Launched)
}

// untouched reports whether pool is the one that was claimed, with the same spec and scale.
// Values that are measured for a pool fit no other.
func (r Record) untouched(pool *v1alpha1.ResolverPool) bool {
	return pool != nil && !r.replaced(pool) && pool.Generation == r.PoolGeneration
}

// change says what has become of the claimed pool, so that a verdict on it no longer holds. It is empty if
// nothing has, or if the pool has only been scaled.
func (r Record) change(pool *v1alpha1.ResolverPool) string {
	switch {
	case pool == nil:
		return "deleted"
	case r.replaced(pool):
		return "replaced"
	case pool.Generation != r.PoolGeneration && translate.HashAtAnyScale(pool.Spec) != r.PoolSpec:
		return "edited"
	case r.PoolValues != nil && pool.Status.Effective != nil && !tuned.Same(*r.PoolValues, *pool.Status.Effective):
		return "given other values"
	}
	return ""
}
