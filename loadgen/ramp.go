package loadgen

import (
	"math"
	"time"
)

// Ramp is resperf's schedule: the rate rises evenly from zero to MaxQPS over Rise, and then stays
// there for Hold.
type Ramp struct {
	MaxQPS     float64
	Rise, Hold time.Duration
}

// Duration is how long queries are sent for.
func (r Ramp) Duration() time.Duration { return r.Rise + r.Hold }

// Due is how many queries should have been sent after elapsed.
func (r Ramp) Due(elapsed time.Duration) uint64 {
	t := min(max(elapsed, 0), r.Duration()).Seconds()
	rise := r.Rise.Seconds()
	due := r.MaxQPS * (t - rise/2)
	if t < rise {
		due = r.MaxQPS * t * t / (2 * rise)
	}
	return uint64(due + 1e-6) // so that rounding cannot lose a query that is due exactly now
}

// Rate is the queries a second that are called for after elapsed.
func (r Ramp) Rate(elapsed time.Duration) float64 {
	if elapsed >= r.Rise {
		return r.MaxQPS
	}
	return r.MaxQPS * max(elapsed, 0).Seconds() / r.Rise.Seconds()
}

// at is when n queries, which need not be whole, are due.
func (r Ramp) at(n float64) time.Duration {
	work := n / r.MaxQPS
	rise := r.Rise.Seconds()
	seconds := work + rise/2
	if work < rise/2 {
		seconds = math.Sqrt(2 * rise * work)
	}
	return time.Duration(math.Round(seconds * float64(time.Second)))
}
