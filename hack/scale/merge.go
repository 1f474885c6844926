package main

import (
	"bytes"
	"context"
	"fmt"
	"net/netip"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/spillway-dns/spillway/internal/trial"
	"github.com/spillway-dns/spillway/internal/worker"
	"github.com/spillway-dns/spillway/loadgen"
)

const workers = 200

// merge times the way from workers' logs to a stored record, in one goroutine. Its logs come from real
// runs, sped up: one has the 120 intervals of the default ramp, and one the most that a test may have.
func merge(ctx context.Context) error {
	simulation := loadgen.Simulation{Latency: 50 * time.Millisecond, Jitter: 50 * time.Millisecond, Loss: 0.01}
	upstream, err := loadgen.ListenUpstream(netip.MustParseAddrPort("127.0.0.1:0"), simulation)
	if err != nil {
		return err
	}
	defer func() { _ = upstream.Close() }()
	for _, c := range []struct {
		name      string
		intervals int
		each      time.Duration
	}{{"usual", 120, 200 * time.Millisecond}, {"longest", 7200, 10 * time.Millisecond}} {
		logs, err := send(ctx, loadgen.Plan{
			Targets:   []netip.AddrPort{upstream.Addr()},
			Transport: loadgen.Transport{Sockets: 1},
			Queries:   loadgen.Synthetic{Zone: "shop.test", Names: 100_000},
			Ramp:      loadgen.Ramp{MaxQPS: 20_000, Hold: time.Duration(c.intervals) * c.each},
			Poisson:   true,
			Interval:  c.each,
			Timeout:   time.Second,
			Workers:   workers,
		})
		if err != nil {
			return err
		}
		began := time.Now()
		results := make([]loadgen.Result, workers)
		for i := range logs {
			if results[i], err = worker.ReadResult(logs[i].Bytes()); err != nil {
				return err
			}
		}
		read := time.Now()
		sum, err := loadgen.Merge(results...)
		if err != nil {
			return err
		}
		record := trial.Record{Result: &sum, Outcome: &trial.Outcome{Result: trial.Summarize(sum)}}
		stored, err := record.Encode()
		if err != nil {
			return err
		}
		fmt.Printf("%[1]s_read=%.2[2]f %[1]s_merge=%.2[3]f %[1]s_kib=%[4]d\n",
			c.name, read.Sub(began).Seconds(), time.Since(read).Seconds(), len(stored)>>10)
	}
	return nil
}

func send(ctx context.Context, plan loadgen.Plan) ([]bytes.Buffer, error) {
	logs := make([]bytes.Buffer, plan.Workers)
	group, ctx := errgroup.WithContext(ctx)
	for i := range logs {
		own := plan
		own.Worker = i
		group.Go(func() error {
			result, err := loadgen.Run(ctx, own)
			if err != nil {
				return err
			}
			return worker.WriteResult(&logs[own.Worker], result)
		})
	}
	return logs, group.Wait()
}
