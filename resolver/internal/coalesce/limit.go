package coalesce

import (
	"log/slog"
	"sync"
	"sync/atomic"
	"time"
)

// The steps of BIND's adaptive limit (lib/dns/resolver.c in 9.18).
const (
	limitStep  = 5
	limitDecay = 20 * time.Minute
)

// limit is the number of clients that may wait on one fetch. All names share it.
type limit struct {
	log     *slog.Logger
	current atomic.Int64 // zero if spilling is off

	mu             sync.Mutex
	floor, ceiling int64
	decay          *time.Timer
}

// configure starts afresh from a new floor. With the same floor it keeps what has been learnt,
// as far as the ceiling allows.
func (l *limit) configure(floor, ceiling int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	current := l.current.Load()
	if int64(floor) != l.floor {
		current = int64(floor)
	}
	l.floor = int64(floor)
	l.ceiling = int64(ceiling)
	l.current.Store(l.clamp(current))
}

// spills reports whether a fetch with so many clients turns the next one away. As in BIND, a
// fetch that has spilled goes on spilling even if the limit rises meanwhile.
func (l *limit) spills(clients int, spilled bool) bool {
	current := l.current.Load()
	return current != 0 && (spilled || int64(clients) >= current)
}

// raise is called for a fetch that spilled and was answered. Fetches that spill together raise
// the limit once, because only the first still matches it.
func (l *limit) raise(clients int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	current := l.current.Load()
	raised := l.clamp(current + limitStep)
	if int64(clients) != current || raised == current {
		return
	}
	l.current.Store(raised)
	l.log.Info("clients-per-query increased", "limit", raised)
	if l.decay == nil {
		l.decay = time.AfterFunc(limitDecay, l.lower)
	}
	l.decay.Reset(limitDecay)
}

func (l *limit) lower() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.current.Load() > l.floor {
		lowered := l.current.Add(-1)
		l.log.Info("clients-per-query decreased", "limit", lowered)
		l.decay.Reset(limitDecay)
	}
}

func (l *limit) clamp(n int64) int64 {
	if l.ceiling == 0 {
		return n
	}
	return min(n, l.ceiling)
}

func (l *limit) stop() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.decay != nil {
		l.decay.Stop()
	}
}
