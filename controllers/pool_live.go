package controllers

import (
	"slices"
	"sync"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/decide"
	"github.com/spillway-dns/spillway/internal/spec/translate"
)

// window is a stretch of live traffic that is being measured. A restart of the operator only starts it again.
type window struct {
	began    time.Time
	baseline *decide.Baseline
	// obstacle is why the last one gave no recommendation.
	obstacle decide.Finding
}

// liveWindows has a window for each pool's namespace and name.
type liveWindows struct{ sync.Map }

// remaining is not above zero when the pool's window is over, or has yet to begin.
func (all *liveWindows) remaining(pool *v1alpha1.ResolverPool) (w window, left time.Duration) {
	stored, _ := all.Load(client.ObjectKeyFromObject(pool))
	if w, _ = stored.(window); w.baseline == nil || w.baseline.PoolUID != string(pool.UID) || w.baseline.PoolGeneration != pool.Generation {
		return window{}, 0
	}
	return w, translate.Duration(pool.Spec.Tuning.Live.Window) - time.Since(w.began)
}

func measuresLive(pool *v1alpha1.ResolverPool) bool {
	return pool.Spec.Tuning.Live != nil && pool.Spec.Tuning.Mode != v1alpha1.TuningDisabled
}

// due reports whether the pods' popular names are needed now.
func (all *liveWindows) due(pool *v1alpha1.ResolverPool) bool {
	if !measuresLive(pool) {
		return false
	}
	_, left := all.remaining(pool)
	return left <= 0
}

// advance ends a window that is over, and begins the next. It reports whether the recommended values have changed.
func (all *liveWindows) advance(p *pass, pool *v1alpha1.ResolverPool, state *decide.State, seen *reading, tests []v1alpha1.LoadTest) (changed bool, obstacle decide.Finding) {
	if !measuresLive(pool) {
		all.Delete(client.ObjectKeyFromObject(pool))
		return false, obstacle
	}
	w, left := all.remaining(pool)
	if len(seen.pods) == 0 {
		return false, w.obstacle
	} else if left > 0 || seen.err != nil || !seen.withNames || pool.Status.Effective == nil {
		p.again(max(left, pollFast))
		return false, w.obstacle
	}
	tested := slices.ContainsFunc(tests, func(t v1alpha1.LoadTest) bool {
		return !t.Spec.Target.Isolated && (underWay(t) || t.Status.CompletionTime != nil && t.Status.CompletionTime.After(w.began))
	})
	if w.baseline != nil && !tested {
		changed, w.obstacle = state.LearnLive(pool, w.baseline, seen.stats, time.Now())
	}
	w.began, w.baseline = time.Now(), decide.NewBaseline(pool.DeepCopy(), seen.stats)
	all.Store(client.ObjectKeyFromObject(pool), w)
	p.again(translate.Duration(pool.Spec.Tuning.Live.Window))
	return changed, w.obstacle
}
