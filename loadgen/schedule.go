package loadgen

import (
	"math"
	"math/rand/v2"
	"time"
)

// never is when a schedule that has ended has its next query.
const never = time.Duration(math.MaxInt64)

// schedule walks through the times at which one worker's queries are due. Those of the warm-up are negative.
type schedule struct {
	due time.Duration

	ramp, after Ramp // after is set during the warm-up
	// position counts the queries of all workers on ramp, up to the one that is due.
	position, total float64
	worker, workers float64
	random          *rand.Rand // nil if they are evenly spaced
}

func newSchedule(p Plan) *schedule {
	s := &schedule{worker: float64(p.Worker), workers: float64(p.Workers)}
	if p.Poisson { // a stream of its own, so that the same seed asks the same questions either way
		s.random = rand.New(rand.NewPCG(p.Seed, ^uint64(p.Worker)))
	}
	if p.WarmUp == (Ramp{}) {
		s.begin(p.Ramp, Ramp{})
	} else {
		s.begin(p.WarmUp, p.Ramp)
	}
	return s
}

func (s *schedule) begin(ramp, after Ramp) {
	s.ramp = ramp
	s.after = after
	s.total = float64(ramp.Due(ramp.Duration()))
	s.position = 0
	if s.random == nil {
		s.position = s.worker + 1 - s.workers
	}
	s.advance()
}

func (s *schedule) warming() bool { return s.after != Ramp{} }

// advance moves on to the next query. Unit steps through the ramp's count give even arrivals, and
// exponential steps a Poisson process whose rate follows the ramp.
func (s *schedule) advance() {
	if s.random == nil {
		s.position += s.workers
	} else {
		s.position += s.workers * s.random.ExpFloat64()
	}
	switch {
	case s.position > s.total && s.warming():
		s.begin(s.after, Ramp{})
	case s.position > s.total:
		s.due = never
	case s.warming():
		s.due = min(s.ramp.at(s.position)-s.ramp.Duration(), -1)
	default:
		s.due = s.ramp.at(s.position)
	}
}

// backlog is how many of the ramp's queries are due by now and have not been taken.
func (s *schedule) backlog(now time.Duration) int {
	if s.due > now || s.warming() {
		return 0
	}
	return 1 + int((float64(s.ramp.Due(now))-s.position)/s.workers)
}

// remaining is how many of the ramp's queries have not been taken. For Poisson arrivals it is the expected number.
func (s *schedule) remaining() uint64 {
	switch {
	case s.due == never:
		return 0
	case s.warming():
		total := float64(s.after.Due(s.after.Duration()))
		return uint64(total+s.workers-1-s.worker) / uint64(s.workers)
	}
	return 1 + uint64((s.total-s.position)/s.workers)
}
