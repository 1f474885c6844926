package local

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/spillway-dns/spillway/internal/report/progress"
	"github.com/spillway-dns/spillway/loadgen"
)

// senders are a trial's workers, as goroutines. If one fails, all stop.
type senders struct {
	cancel context.CancelCauseFunc
	// result and err are set once done is closed. A run that was cut short has both.
	done   chan struct{}
	result loadgen.Result
	err    error
}

func startSenders(ctx context.Context, plan loadgen.Plan, line *progress.Line) *senders {
	ctx, cancel := context.WithCancelCause(ctx)
	s := &senders{cancel: cancel, done: make(chan struct{})}
	results := make([]loadgen.Result, plan.Workers)
	var workers sync.WaitGroup
	for i := range results {
		own := plan
		own.Worker = i
		own.Progress = func(p loadgen.Progress) { line.Update(i, p) }
		workers.Go(func() {
			var err error
			if results[i], err = loadgen.Run(ctx, own); err != nil {
				cancel(err)
			}
		})
	}
	go func() {
		defer close(s.done)
		workers.Wait()
		neverRan := func(r loadgen.Result) bool { return r.Version == 0 }
		sum, err := loadgen.Merge(slices.DeleteFunc(results, neverRan)...)
		s.result = sum
		s.err = cmp.Or(context.Cause(ctx), err)
	}()
	return s
}

func (s *senders) finished() bool {
	select {
	case <-s.done:
		return true
	default:
		return false
	}
}

func (s *senders) stop() {
	s.cancel(nil)
	<-s.done
}
