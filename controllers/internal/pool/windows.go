package pool

import (
	"sync"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/autotune"
	"github.com/spillway-dns/spillway/internal/fleet"
	"github.com/spillway-dns/spillway/internal/recommend"
	"github.com/spillway-dns/spillway/internal/spec/condition"
	"github.com/spillway-dns/spillway/internal/spec/translate"
)

// window is a stretch of live traffic that is being measured. A restart of the operator only starts it again.
type window struct {
	began    time.Time
	baseline *recommend.Baseline
	// noAdvice is why the last one gave no recommendation.
	noAdvice condition.Finding
}

// liveWindows has a window for each pool that recommends from its own traffic.
type liveWindows struct {
	// byPool has a *window for each namespace and name. Only that pool's reconcile touches it.
	byPool sync.Map
}

func measuresLive(pool *v1alpha1.ResolverPool) bool {
	return pool.Spec.Tuning.Live != nil && pool.Spec.Tuning.Mode != v1alpha1.TuningDisabled
}

func (all *liveWindows) forget(pool client.ObjectKey) { all.byPool.Delete(pool) }

// current is the pool's window. If there is none for the pool as it is, it is one that is long over.
func (all *liveWindows) current(pool *v1alpha1.ResolverPool) *window {
	stored, _ := all.byPool.Load(client.ObjectKeyFromObject(pool))
	if w, found := stored.(*window); found && w.baseline.Describes(pool) {
		return w
	}
	return new(window)
}

func (w *window) end(pool *v1alpha1.ResolverPool) time.Time {
	return w.began.Add(translate.Duration(pool.Spec.Tuning.Live.Window))
}

// detail is how much must be read of the pool's pods now.
func (all *liveWindows) detail(pool *v1alpha1.ResolverPool, now time.Time) fleet.Detail {
	if measuresLive(pool) && !now.Before(all.current(pool).end(pool)) {
		return fleet.WithNames
	}
	return fleet.Totals
}

// turn ends a window that is over, and begins the next. It returns the start of the one that has ended, unless
// a test sent to the pool during it, and when to look again.
func (all *liveWindows) turn(seen autotune.Observation, detail fleet.Detail) (start *recommend.Baseline, after time.Duration) {
	pool := seen.Pool
	if !measuresLive(pool) {
		all.forget(client.ObjectKeyFromObject(pool))
		return nil, 0
	}
	if seen.Fleet.Serving() == 0 {
		return nil, 0
	}
	old := all.current(pool)
	readable := seen.Fleet.Missing() == nil && detail == fleet.WithNames && pool.Status.Effective != nil
	if left := old.end(pool).Sub(seen.Now); left > 0 || !readable {
		return nil, max(left, condition.PollFast)
	}
	next := &window{began: seen.Now, baseline: recommend.NewBaseline(pool, seen.Fleet.Replicas), noAdvice: old.noAdvice}
	all.byPool.Store(client.ObjectKeyFromObject(pool), next)
	if !autotune.LoadOn(pool, seen.Tests).Since(old.began) {
		start = old.baseline
	}
	return start, next.end(pool).Sub(seen.Now)
}

// lastFinding is why the last window that was judged gave no recommendation. If one just was, that is finding.
func (all *liveWindows) lastFinding(pool *v1alpha1.ResolverPool, judged bool, finding condition.Finding) condition.Finding {
	w := all.current(pool)
	if judged {
		w.noAdvice = finding
	}
	return w.noAdvice
}
