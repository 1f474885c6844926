package loadgen

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// capacityBand is how far below a rate the traffic must also meet the thresholds, taken together.
const capacityBand = 0.8

// Thresholds are what traffic must meet. A share of one, or a latency of zero, sets no bound.
type Thresholds struct {
	// MaxLoss and MaxFailed are shares of the queries sent.
	MaxLoss, MaxFailed float64
	MaxP99             time.Duration
	// Lookups, if set, bounds what stub clients feel.
	Lookups *LookupThresholds
}

// LookupThresholds are what lookups must meet. A share of one, or else zero, sets no bound.
type LookupThresholds struct {
	// MaxStalled and MaxFailed are shares of the lookups.
	MaxStalled, MaxFailed float64
	MaxP99                time.Duration
	// MaxPackets is for the mean lookup.
	MaxPackets float64
}

// Capacity is the highest rate on a ramp that met some thresholds.
type Capacity struct {
	// QPS is zero if no rate did.
	QPS   float64
	Bound CapacityBound
}

// CapacityBound is what kept a capacity from being higher.
type CapacityBound string

// Only BoundServer makes a capacity the server's own. With the others, it is at least that.
const (
	BoundServer    CapacityBound = "Server"
	BoundRamp      CapacityBound = "Ramp"
	BoundGenerator CapacityBound = "Generator"
)

// span is some consecutive windows.
type span struct {
	Interval
	seconds                float64
	latency, lookupLatency []Bucket
}

// Capacity finds the last window of the ramp that met the thresholds, both by itself and together
// with those before it down to four fifths of its rate. So one lucky window under overload does
// not count, and a cold cache at the beginning does not spoil the rest.
func (r Result) Capacity(t Thresholds) Capacity {
	if r.IntervalsPerWindow == 0 {
		return Capacity{Bound: BoundServer}
	}
	windows := r.windows()
	for last, w := range slices.Backward(windows) {
		if w.behind() || !w.meets(t) {
			continue
		}
		if join(windows[:last+1], capacityBand*w.rate()).meets(t) {
			return Capacity{QPS: w.rate(), Bound: r.bound(windows[last+1:])}
		}
	}
	return Capacity{Bound: r.bound(windows)}
}

// windows sums the intervals of each window, and gives it its latency histograms.
func (r Result) windows() []span {
	var windows []span
	for intervals := range slices.Chunk(r.Intervals, r.IntervalsPerWindow) {
		w := span{seconds: float64(len(intervals)) * r.IntervalSeconds}
		for _, interval := range intervals {
			w.add(interval)
		}
		i := len(windows)
		if i < len(r.Windows) {
			w.latency = r.Windows[i]
		}
		if i < len(r.LookupWindows) {
			w.lookupLatency = r.LookupWindows[i]
		}
		windows = append(windows, w)
	}
	return windows
}

// join takes the last windows, as far back as their rate is at least floor.
func join(windows []span, floor float64) (sum span) {
	for _, w := range slices.Backward(windows) {
		if w.rate() < floor {
			break
		}
		sum.add(w.Interval)
		sum.seconds += w.seconds
		sum.latency = append(sum.latency, w.latency...)
		sum.lookupLatency = append(sum.lookupLatency, w.lookupLatency...)
	}
	return sum
}

// bound says whose fault the windows beyond the capacity were.
func (r Result) bound(beyond []span) CapacityBound {
	if len(beyond) == 0 {
		switch {
		case r.Stop == nil || r.Stop.Reason == StopOutOfQueries:
			return BoundRamp
		case r.Stop.Reason == StopOutstanding:
			return BoundServer
		}
		return BoundGenerator
	}
	if beyond[0].behind() || r.SocketDrops > r.Lost/2 {
		return BoundGenerator
	}
	return BoundServer
}

// rate is the ramp's, as Poisson arrivals only scatter around it.
func (s span) rate() float64 { return float64(s.Planned) / s.seconds }

// behind reports whether the generator sent late, or less than was planned. It allows for the
// scatter of Poisson arrivals, and for queries that slip into the next window.
func (s span) behind() bool {
	planned := float64(s.Planned)
	begun := cmp.Or(s.Lookups, s.Sent)
	fewestExpected := 0.95*planned - 4*math.Sqrt(planned)
	return s.Delayed > begun/200 || float64(begun) < fewestExpected
}

func (s span) meets(t Thresholds) bool {
	sent := float64(s.Sent)
	lost := float64(s.Sent - s.Answered)
	return s.Answered > s.Failed &&
		lost <= t.MaxLoss*sent &&
		float64(s.Failed) <= t.MaxFailed*sent &&
		(t.MaxP99 == 0 || quantile(s.latency, .99) <= t.MaxP99) &&
		(t.Lookups == nil || s.lookupsMeet(*t.Lookups))
}

func (s span) lookupsMeet(t LookupThresholds) bool {
	lookups := float64(s.Lookups)
	return float64(s.LookupsStalled) <= t.MaxStalled*lookups &&
		float64(s.LookupsFailed) <= t.MaxFailed*lookups &&
		(t.MaxP99 == 0 || quantile(s.lookupLatency, .99) <= t.MaxP99) &&
		(t.MaxPackets == 0 || float64(s.Sent) <= t.MaxPackets*lookups)
}
