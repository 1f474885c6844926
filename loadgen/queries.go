package loadgen

import (
	"context"
	"math/rand/v2"
	"strconv"
	"sync"
	"time"
)

// Queries is a source of questions: a Synthetic, File, *List, Weighted or FlashCrowds.
type Queries interface {
	open(*runInfo) (questionSource, error)
}

// questionSource appends the worker's next question, which is due at the given time, as on the wire.
// It returns io.EOF if there are no more.
type questionSource func(dst []byte, due time.Duration) ([]byte, error)

// runInfo is what a source of questions is told about the run.
type runInfo struct {
	ctx             context.Context // ends with the run
	random          *rand.Rand
	worker, workers int
	// tag is the same for all workers and differs between runs, so that a name with it is in no cache.
	tag   string
	skips skipLog
}

func newRunInfo(ctx context.Context, p Plan) (info *runInfo, end func()) {
	start := p.Start
	if start.IsZero() {
		start = time.Now()
	}
	ctx, cancel := context.WithCancel(ctx)
	info = &runInfo{
		ctx:     ctx,
		random:  rand.New(rand.NewPCG(p.Seed, uint64(p.Worker))),
		worker:  p.Worker,
		workers: max(p.Workers, 1),
		tag:     strconv.FormatInt(start.UnixMilli(), 36),
	}
	return info, func() {
		cancel()
		info.skips.close()
	}
}

// Check reports what would keep a run from starting with these queries. Of a long File it reads only the beginning.
func Check(ctx context.Context, queries Queries) error {
	info, end := newRunInfo(ctx, Plan{})
	defer end()
	_, err := queries.open(info)
	return err
}

// skipLog counts a file's bad lines, which another goroutine may be reading.
type skipLog struct {
	mu     sync.Mutex
	count  uint64
	first  string
	closed bool
}

func (l *skipLog) add(fault error, warn func(error)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closed {
		return
	}
	l.count++
	if l.count == 1 {
		l.first = fault.Error()
	}
	if warn != nil {
		warn(fault)
	}
}

func (l *skipLog) close() (count uint64, first string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.closed = true
	return l.count, l.first
}
