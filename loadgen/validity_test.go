package loadgen

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/cespare/xxhash/v2"
)

// responder is a server as a function of the time. It returns a query's latency, which is negative for loss.
type responder func(at time.Duration) time.Duration

// rampAgainst ramps to 2,000 qps in 20 s.
func rampAgainst(names uint64, serve responder) Result {
	p := Plan{Workers: 1, Ramp: Ramp{MaxQPS: 2000, Rise: 20 * time.Second}}
	t := newTally(p)
	var n uint64
	for s := newSchedule(p); s.due != never; s.advance() {
		n++
		interval := t.sent(xxhash.Sum64String(fmt.Sprint(n%names)), s.due, s.due)
		if latency := serve(s.due); latency < 0 {
			t.lost(interval)
		} else {
			t.answered(interval, reply{}, latency)
		}
	}
	r := t.close(p.Ramp.Duration())
	r.Planned = r.Sent
	return r
}

func ample(time.Duration) time.Duration { return time.Millisecond }

// queue takes 1 ms a query, and drops those that would wait longer than maxWait.
func queue(maxWait time.Duration) responder {
	var free time.Duration
	return func(at time.Duration) time.Duration {
		if free-at > maxWait {
			return -1
		}
		free = max(free, at) + time.Millisecond
		return free - at
	}
}

func TestAResultJudgesItself(t *testing.T) {
	changed := func(change func(*Result)) Result {
		r := rampAgainst(5000, queue(0))
		change(&r)
		return r
	}
	for name, c := range map[string]struct {
		result Result
		want   string
	}{
		"a server that drops":  {rampAgainst(5000, queue(time.Millisecond)), "[] false"},
		"a server that queues": {rampAgainst(5000, queue(time.Hour)), "[] false"},
		"a server with room":   {rampAgainst(5000, ample), "[NeverFlattened] false"},
		"few names":            {rampAgainst(50, queue(0)), "[SmallWorkingSet] false"},
		"a slow generator":     {changed(func(r *Result) { r.Delayed = 1000 }), "[FellBehind] true"},
		"full sockets":         {changed(func(r *Result) { r.SocketDrops = 3 }), "[SocketDrops] true"},
		"a file that ran out": {changed(func(r *Result) {
			r.Planned = r.Sent + 1
			r.Stop = &Stop{Reason: StopOutOfQueries}
		}), "[StoppedEarly] false"},
		"a generator that gave up": {changed(func(r *Result) {
			r.Planned = r.Sent + 1
			r.Stop = &Stop{Reason: StopBehind}
		}), "[StoppedEarly] true"},
	} {
		reasons := []CaveatReason{}
		for _, caveat := range c.result.Caveats() {
			reasons = append(reasons, caveat.Reason)
		}
		if got := fmt.Sprint(reasons, " ", c.result.Doubt() != ""); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestDistinctQuestionsAreCountedOverWorkers(t *testing.T) {
	for _, names := range []uint64{1, 100, 10_000} {
		sum, _ := Merge(rampAgainst(names, ample), rampAgainst(max(names/2, 1), ample))
		if got := sum.DistinctQuestions(); math.Abs(got/float64(names)-1) > 0.2 {
			t.Errorf("%d are counted as %.0f", names, got)
		}
	}
}

func TestCapacityIsWhereTheThresholdsLastHold(t *testing.T) {
	except := func(from, to, latency time.Duration, otherwise responder) responder {
		return func(at time.Duration) time.Duration {
			usual := otherwise(at) // a queue must see every query
			if at < from || at >= to {
				return usual
			}
			return latency
		}
	}
	behind := rampAgainst(1, ample)
	for i := 30; i < len(behind.Intervals); i++ {
		behind.Intervals[i].Delayed = 100
	}
	for name, c := range map[string]struct {
		result Result
		want   Capacity
	}{
		"by loss":    {rampAgainst(1, queue(5*time.Millisecond)), Capacity{974, BoundServer}},
		"by latency": {rampAgainst(1, queue(time.Hour)), Capacity{974, BoundServer}},
		"whatever a cold start did": {
			rampAgainst(1, except(0, time.Second, -1, queue(time.Hour))),
			Capacity{974, BoundServer},
		},
		"or a lucky moment": {
			rampAgainst(1, except(15*time.Second, 15500*time.Millisecond, 0, queue(time.Hour))),
			Capacity{974, BoundServer},
		},
		"beyond the ramp":      {rampAgainst(1, ample), Capacity{1974, BoundRamp}},
		"beyond the generator": {behind, Capacity{1474, BoundGenerator}},
		"nowhere":              {rampAgainst(1, except(0, time.Hour, -1, ample)), Capacity{0, BoundServer}},
	} {
		got := c.result.Capacity(Thresholds{MaxLoss: 0.001, MaxFailed: 1, MaxP99: 10 * time.Millisecond})
		if math.Abs(got.QPS-c.want.QPS) > 2 || got.Bound != c.want.Bound {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
