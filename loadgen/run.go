// Package loadgen sends open-loop DNS traffic and measures the replies. It also has the simulated
// upstream that lets a test send nothing to anyone else.
package loadgen

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"sync"
	"time"

	"github.com/spillway-dns/spillway/internal/udpbatch"
)

const (
	// flowCount is how many source ports a worker sends from. A Service picks a replica for each
	// port, and this many keeps the replicas' shares within a few percent.
	flowCount = 256
	batchSize = 32
	// maxDelay is how late a query may leave and still count as on time.
	maxDelay = 100 * time.Millisecond
)

// Plan describes one worker's part in a run. All workers get the same Plan but for Worker.
type Plan struct {
	// Targets share the traffic evenly.
	Targets []netip.AddrPort
	// Ramp is the total over all workers.
	Ramp    Ramp
	Queries Queries
	// Timeout is how long after it was due a query counts as lost.
	Timeout time.Duration
	// Seed makes the questions repeatable.
	Seed uint64
	// Worker counts from zero. If Workers is zero, there is one.
	Worker, Workers int
	// Start is when the ramp begins; now, if zero. A worker that is late catches up, and its result says so.
	Start time.Time
}

func (p Plan) validate() error {
	switch {
	case len(p.Targets) == 0:
		return errors.New("the plan has no target")
	case p.Queries == nil:
		return errors.New("the plan has no queries")
	case !(p.Ramp.MaxQPS > 0) || p.Ramp.Rise < 0 || p.Ramp.Hold < 0 || p.Ramp.Duration() == 0:
		return errors.New("the ramp needs a rate and a duration above zero")
	case p.Timeout <= 0:
		return errors.New("the timeout must be above zero")
	case p.Worker < 0 || p.Worker >= p.Workers:
		return fmt.Errorf("there is no worker %d among %d", p.Worker, p.Workers)
	}
	return nil
}

// share is how many of the run's first n queries are this worker's.
func (p Plan) share(n uint64) uint64 { return (n + uint64(p.Workers-1-p.Worker)) / uint64(p.Workers) }

// Run sends the worker's share of the plan over UDP, never waiting for a reply and never retrying,
// and then waits for the last replies. If ctx ends first, it returns the result so far with ctx's
// error; queries then in flight count as lost.
func Run(ctx context.Context, plan Plan) (Result, error) {
	plan.Workers = max(plan.Workers, 1)
	if err := plan.validate(); err != nil {
		return Result{}, err
	}
	question, err := plan.Queries.open(rand.New(rand.NewPCG(plan.Seed, uint64(plan.Worker))))
	if err != nil {
		return Result{}, err
	}
	flows, err := dial(plan.Targets)
	if err != nil {
		return Result{}, err
	}
	start := time.Now()
	if !plan.Start.IsZero() {
		start = start.Add(plan.Start.Sub(start)) // keeps the monotonic clock
	}

	w := &worker{plan: plan, start: start, question: question, flows: flows, ledger: newLedger(plan)}
	replies := udpbatch.NewPool(batchSize, maxQuery) // only a reply's header and question are read
	var readers sync.WaitGroup
	for _, f := range flows {
		readers.Go(func() { w.listen(f, replies) })
	}
	if err = w.send(ctx); err == nil {
		err = w.linger(ctx)
	}
	var drops uint64
	for _, f := range flows {
		drops += f.conn.Drops()
		_ = f.conn.Close()
	}
	readers.Wait()
	result := w.ledger.close(flows)
	result.SocketDrops = drops
	return result, err
}

func dial(targets []netip.AddrPort) ([]*flow, error) {
	flows := make([]*flow, max(flowCount/len(targets), 1)*len(targets))
	for i := range flows {
		conn, err := udpbatch.Dial(targets[i%len(targets)])
		if err != nil {
			for _, f := range flows[:i] {
				_ = f.conn.Close()
			}
			return nil, fmt.Errorf("open a socket: %w", err)
		}
		flows[i] = &flow{conn: conn}
	}
	return flows, nil
}

type worker struct {
	plan     Plan
	start    time.Time
	question questioner
	flows    []*flow
	ledger   *ledger
}

func (w *worker) send(ctx context.Context) error {
	ramp, batch := w.plan.Ramp, udpbatch.NewBatch(batchSize, maxQuery)
	next, total := uint64(w.plan.Worker), ramp.Due(ramp.Duration())
	timer := time.NewTimer(0)
	defer timer.Stop()
	for turn := 0; next < total; turn++ {
		if err := w.sleep(ctx, timer, ramp.at(next+1)); err != nil {
			return err
		}
		f, now := w.flows[turn%len(w.flows)], time.Since(w.start)
		if now > ramp.Duration()+w.plan.Timeout {
			return nil // too far behind for any reply to count
		}
		w.ledger.mu.Lock()
		w.ledger.expire(f, now)
		for ; next < total && !batch.Full() && ramp.at(next+1) <= now; next += uint64(w.plan.Workers) {
			query := w.question(append(batch.Buffer(), queryHeader...), next)
			w.ledger.sent(f, query, ramp.at(next+1), now)
			batch.Add(query, udpbatch.Path{})
		}
		w.ledger.mu.Unlock()
		failed, _ := f.conn.Write(batch)
		w.ledger.result.SendErrors += uint64(failed) // only this goroutine touches it
	}
	return nil
}

// linger waits until every query has been answered or has timed out.
func (w *worker) linger(ctx context.Context) error {
	timer := time.NewTimer(0)
	defer timer.Stop()
	for !w.ledger.settled() && time.Since(w.start) < w.plan.Ramp.Duration()+w.plan.Timeout {
		if err := w.sleep(ctx, timer, time.Since(w.start)+10*time.Millisecond); err != nil {
			return err
		}
	}
	return nil
}

func (w *worker) sleep(ctx context.Context, timer *time.Timer, until time.Duration) error {
	if wait := until - time.Since(w.start); wait > 0 {
		timer.Reset(wait)
		select {
		case <-ctx.Done():
		case <-timer.C:
		}
	}
	return ctx.Err()
}

func (w *worker) listen(f *flow, pool *udpbatch.Pool) {
	for {
		batch, err := f.conn.Borrow(pool)
		if udpbatch.Stopped(err) {
			return
		} else if err != nil { // an ICMP error: its query will count as lost
			continue
		}
		w.ledger.mu.Lock()
		now := time.Since(w.start)
		w.ledger.expire(f, now)
		for _, p := range batch.Packets {
			w.ledger.received(f, p.Data, now)
		}
		w.ledger.mu.Unlock()
		pool.Put(batch)
	}
}
