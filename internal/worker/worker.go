package worker

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spillway-dns/spillway/loadgen"
)

// maxLateness is how late a worker may hear of the start. Later than that, catching up would be a
// burst that no one asked for.
const maxLateness = time.Second

// Run reads the files in dir, waits for the start, sends the share of the worker with this index,
// and writes its result to log.
func Run(ctx context.Context, dir string, index int, log io.Writer) error {
	plan, err := load(ctx, dir)
	if err != nil {
		return err
	}
	plan.Worker = index
	_, _ = fmt.Fprintf(log, "worker %d of %d is waiting for the others\n", index+1, plan.Workers)
	if plan.Start, err = awaitStart(ctx, filepath.Join(dir, StartFile)); err != nil {
		return err
	}
	if late := time.Since(plan.Start) + plan.WarmUp.Duration(); late > maxLateness {
		return fmt.Errorf("heard of the start %s too late: the kubelet is slow, or the nodes' clocks differ",
			late.Round(time.Millisecond))
	}
	_, _ = fmt.Fprintf(log, "starting at %s\n", plan.Start.Format(time.RFC3339Nano))
	result, err := loadgen.Run(ctx, plan)
	unreadable := result.Stop != nil && result.Stop.Reason == loadgen.StopUnreadable
	if err != nil && !unreadable { // a file that stops being readable still leaves a result, which says so
		return err
	}
	_, _ = fmt.Fprintf(log, "sent %d, answered %d, lost %d\n", result.Sent, result.Answered, result.Lost)
	return WriteResult(log, result)
}

func load(ctx context.Context, dir string) (loadgen.Plan, error) {
	data, err := os.ReadFile(filepath.Join(dir, PlanFile))
	if err != nil {
		return loadgen.Plan{}, err
	}
	plan, err := decodePlan(data)
	if err != nil {
		return loadgen.Plan{}, err
	}
	path := cmp.Or(plan.QueriesPath, filepath.Join(dir, QueriesFile))
	queries, err := plan.Queries(OnDisk(path))
	if err != nil {
		return loadgen.Plan{}, err
	}
	if err := loadgen.Check(ctx, queries); err != nil { // before the other workers are let go
		return loadgen.Plan{}, err
	}
	return plan.Open(queries, os.Getenv(SecretEnv))
}

func awaitStart(ctx context.Context, name string) (time.Time, error) {
	poll := time.NewTicker(50 * time.Millisecond)
	defer poll.Stop()
	for {
		// A read can fail while the kubelet swaps the volume's contents.
		if data, err := os.ReadFile(name); err == nil && len(data) > 0 {
			return time.Parse(time.RFC3339Nano, strings.TrimSpace(string(data)))
		}
		select {
		case <-ctx.Done():
			return time.Time{}, fmt.Errorf("wait for the start: %w", ctx.Err())
		case <-poll.C:
		}
	}
}
