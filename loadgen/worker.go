package loadgen

import (
	"context"
	"errors"
	"io"
	"math"
	"time"

	"github.com/spillway-dns/spillway/loadgen/internal/link"
)

const (
	// longestSleep bounds how late a worker notices a timeout, or that it was cancelled.
	longestSleep  = 20 * time.Millisecond
	progressEvery = 200 * time.Millisecond
	// cancelGrace lets most of the replies in flight arrive, so that an interrupt does not look like loss.
	cancelGrace = 500 * time.Millisecond
)

// worker is one goroutine that owns everything it touches, so that a query takes no lock.
type worker struct {
	plan     Plan
	schedule *schedule
	question questionSource
	link     *link.Link
	sender   sender
	tally    *tally

	start time.Time
	// now is the time since start. It is read anew for the first reply after a wait.
	now   time.Duration
	stale bool
	// wake is when the sender has its next deadline.
	wake time.Duration

	phase    Phase
	reported time.Duration
}

func (w *worker) connect() error {
	finisher, err := newFinisher(w.plan.EDNS, w.plan.TSIG)
	if err != nil {
		return err
	}
	config, err := w.plan.link(finisher.longest())
	if err != nil {
		return err
	}
	if len(w.plan.Clients) > 0 {
		w.sender = newLookups(w.plan, &config, w.tally)
	} else {
		flows := len(config.Datagrams) + len(config.Streams)
		w.sender = &oneShot{inFlight: newInFlight(w.plan.Timeout, flows, w.tally), finisher: finisher}
	}
	w.link, err = link.Open(config, w)
	w.sender.attach(w.link)
	return err
}

func (w *worker) readClock() {
	w.now = time.Since(w.start)
	w.stale = false
}

// currentTime returns now, after reading the clock if the worker has waited since it last did.
func (w *worker) currentTime() time.Duration {
	if w.stale {
		w.readClock()
	}
	return w.now
}

// send follows the schedule to its end, or until a reason to stop.
func (w *worker) send(ctx context.Context) error {
	end := w.plan.Ramp.Duration()
	maxOutstanding := w.plan.shareOfLimit(w.plan.MaxOutstanding, math.MaxInt)
	maxBacklog := w.plan.shareOfLimit(w.plan.MaxBacklog, math.MaxInt)
	w.readClock()
	for w.schedule.due != never || w.now < end {
		w.report(w.sendingPhase())
		backlog := w.schedule.backlog(w.now)
		switch {
		case ctx.Err() != nil:
			return w.fail(ctx, ctx.Err())
		case backlog >= maxBacklog || w.now > end+w.plan.Timeout: // too late for any reply to count
			w.stop(StopBehind, backlog)
			return nil
		case w.schedule.due > w.now: // nothing is due yet
		case w.sender.outstanding() >= maxOutstanding || !w.sender.nextBurst(w.now):
			w.stop(StopOutstanding, w.sender.outstanding())
			return nil
		default:
			if err := w.burst(maxOutstanding); err != nil {
				return w.fail(ctx, err)
			}
			w.readClock()
		}
		w.receive(min(w.schedule.due, end))
	}
	return nil
}

// burst sends what is due with one system call. So bursts grow only as the worker gets busy.
func (w *worker) burst(maxOutstanding int) error {
	defer w.sender.flush()
	s := w.schedule
	for s.due <= w.now && w.sender.outstanding() < maxOutstanding && w.sender.fits() {
		header := append(w.sender.buffer(), queryHeader...)
		query, err := w.question(header, s.due)
		if err != nil {
			return err
		}
		w.sender.begin(query, s.due, w.now)
		s.advance()
	}
	return nil
}

// fail stops sending, and returns cause unless that is only the end of the queries.
func (w *worker) fail(ctx context.Context, cause error) error {
	switch {
	case ctx.Err() != nil:
		w.stop(StopCancelled, 0)
	case errors.Is(cause, io.EOF):
		w.stop(StopOutOfQueries, 0)
		return nil
	default:
		w.stop(StopUnreadable, 0)
		w.tally.result.Stop.Cause = cause.Error()
	}
	return cause
}

func (w *worker) stop(reason StopReason, count int) {
	at := min(max(w.now, 0), w.plan.Ramp.Duration())
	w.tally.result.Stop = &Stop{
		Reason:    reason,
		AtSeconds: at.Seconds(),
		QPS:       w.plan.Ramp.Rate(at),
		Count:     count,
	}
}

// linger waits until every query has been answered or has timed out.
func (w *worker) linger(ctx context.Context) {
	deadline := never
	if w.plan.Linger > 0 {
		deadline = w.plan.Ramp.Duration() + w.plan.Linger
	}
	w.report(PhaseLinger)
	for !w.sender.settled() && w.now < deadline {
		if ctx.Err() != nil {
			deadline = min(deadline, w.now+cancelGrace)
		}
		w.receive(w.now + longestSleep)
		w.report(PhaseLinger)
	}
}

// receive takes what has arrived. If nothing has, it waits until a time at the latest.
func (w *worker) receive(until time.Duration) {
	w.stale = true
	w.link.Receive(min(until, w.wake) - w.now)
	w.readClock()
	w.wake = w.sender.expire(w.now)
}

func (w *worker) sendingPhase() Phase {
	switch {
	case w.now < 0:
		return PhaseWarmUp
	case w.now < w.plan.Ramp.Rise || w.plan.Ramp.Hold == 0:
		return PhaseRise
	}
	return PhaseHold
}

func (w *worker) report(phase Phase) {
	if w.plan.Progress == nil {
		return
	}
	if phase == w.phase && (w.now-w.reported).Abs() < progressEvery {
		return
	}
	w.phase = phase
	w.reported = w.now
	r := &w.tally.result
	w.plan.Progress(Progress{
		Phase:    phase,
		Elapsed:  w.now,
		Sent:     r.Sent,
		Answered: r.Answered,
		Lost:     r.Lost,
		Stop:     r.Stop,
	})
}

// The rest is link.Receiver.

func (w *worker) Reply(flow int, message []byte) {
	w.sender.received(flow, message, w.currentTime())
}

func (w *worker) Undelivered(flow int, id uint16) { w.sender.undelivered(flow, id, w.currentTime()) }

func (w *worker) Refused(flow int) { w.sender.refused(flow, w.currentTime()) }

func (w *worker) Fault(cause error, unsent int) {
	if w.now >= 0 {
		w.tally.fault(cause, unsent)
	}
}

func (w *worker) Connected(took time.Duration, again bool) {
	if w.now >= 0 {
		w.tally.connected(took, w.now, again)
	}
}

func (w *worker) Status(code int) {
	if w.now >= 0 {
		w.tally.status(code)
	}
}
