package loadgen

import (
	"cmp"
	"context"
	"time"
)

// Run sends the worker's share of the plan, never holding it back for a reply, and then
// waits for the last replies. If ctx ends, or the queries turn out to be unreadable, it returns the
// result so far with the error. The result is the zero value if the run could not begin.
func Run(ctx context.Context, plan Plan) (Result, error) {
	plan.Workers = max(plan.Workers, 1)
	if err := plan.Validate(); err != nil {
		return Result{}, err
	}
	info, closeQueries := newRunInfo(ctx, plan)
	defer closeQueries()
	w := &worker{plan: plan, schedule: newSchedule(plan), tally: newTally(plan)}
	var err error
	if w.question, err = plan.Queries.open(info); err != nil {
		return Result{}, err
	}
	if err = w.connect(); err != nil {
		return Result{}, err
	}
	w.start = rampStart(plan)
	w.wake = time.Since(w.start)

	err = w.send(ctx)
	sendingEnded := w.now
	w.linger(ctx)
	w.tally.result.SocketDrops = w.link.Close()
	w.sender.close(w.now)

	result := w.tally.close(sendingEnded)
	result.Planned = result.Begun() + w.schedule.remaining()
	result.RunSeconds = max(w.now, 0).Seconds()
	result.SkippedLines, result.FirstSkipped = info.skips.close()
	return result, cmp.Or(ctx.Err(), err)
}

// rampStart is when the ramp begins. It is reckoned from now, so that it carries a reading of the
// monotonic clock even if the plan's Start does not.
func rampStart(plan Plan) time.Time {
	now := time.Now()
	start := cmp.Or(plan.Start, now.Add(plan.WarmUp.Duration()))
	return now.Add(start.Sub(now))
}
