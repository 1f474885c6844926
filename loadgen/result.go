package loadgen

import (
	"fmt"
	"time"

	"github.com/spillway-dns/spillway/internal/histogram"
)

// ResultVersion is the version of the JSON form of Result. Fields may be added within a version.
const ResultVersion = 1

// Result is what one worker measured, or several once merged. Sent is Answered plus Lost.
type Result struct {
	Version int `json:"version"`
	// Planned is how many queries the ramp called for. Sent is lower only if the run was stopped.
	Planned uint64 `json:"planned"`
	Sent    uint64 `json:"sent"`
	// Answered got a reply in time, with any rcode; Lost did not.
	Answered uint64 `json:"answered"`
	Lost     uint64 `json:"lost"`
	// Failed is the answered queries whose rcode was neither NOERROR nor NXDOMAIN.
	Failed uint64            `json:"failed"`
	Rcodes map[string]uint64 `json:"rcodes,omitempty"`

	// Delayed counts the queries that left over 100 ms after they were due.
	Delayed uint64 `json:"delayed"`
	// SocketDrops counts the replies that the generator's own sockets had no room for.
	SocketDrops uint64 `json:"socketDrops"`
	// SendErrors counts the queries that the kernel would not send. They are also sent and lost.
	SendErrors uint64 `json:"sendErrors"`

	// LatencyMicroseconds is timed from when each answered query was due, so it includes any delay.
	LatencyMicroseconds []Bucket `json:"latencyMicroseconds,omitempty"`
	// Intervals leaves out the last, if sending stopped part of the way through it.
	IntervalSeconds float64    `json:"intervalSeconds"`
	Intervals       []Interval `json:"intervals,omitempty"`
}

// Bucket is a histogram's count of Value. Values from 128 are rounded up, by less than 1/64.
type Bucket struct {
	Value uint64 `json:"value"`
	Count uint64 `json:"count"`
}

// Interval is a stretch of the run. As in resperf, a reply counts where its query was sent.
type Interval struct {
	Planned  uint64 `json:"planned"`
	Sent     uint64 `json:"sent"`
	Answered uint64 `json:"answered"`
	Failed   uint64 `json:"failed"`
	// LatencyMicroseconds is the sum over the answered queries.
	LatencyMicroseconds uint64 `json:"latencyMicroseconds"`
}

// Merge adds up the results of one run's workers. Histograms are merged, so percentiles stay true.
func Merge(results ...Result) (Result, error) {
	sum := Result{Version: ResultVersion, Rcodes: map[string]uint64{}}
	var latency histogram.Histogram
	for i, r := range results {
		if r.Version != ResultVersion {
			return Result{}, fmt.Errorf("result %d has version %d, and only version %d can be read", i, r.Version, ResultVersion)
		}
		if sum.IntervalSeconds = results[0].IntervalSeconds; r.IntervalSeconds != sum.IntervalSeconds {
			return Result{}, fmt.Errorf("result %d is from another run: its intervals differ", i)
		}
		sum.Planned += r.Planned
		sum.Sent += r.Sent
		sum.Answered += r.Answered
		sum.Lost += r.Lost
		sum.Failed += r.Failed
		sum.Delayed += r.Delayed
		sum.SocketDrops += r.SocketDrops
		sum.SendErrors += r.SendErrors
		for rcode, n := range r.Rcodes {
			sum.Rcodes[rcode] += n
		}
		latency.Merge(r.latency())
		sum.addIntervals(r.Intervals)
	}
	sum.LatencyMicroseconds = histogram.Buckets[Bucket](&latency)
	return sum, nil
}

func (r *Result) addIntervals(intervals []Interval) {
	for i, add := range intervals {
		if i == len(r.Intervals) {
			r.Intervals = append(r.Intervals, Interval{})
		}
		to := &r.Intervals[i]
		to.Planned += add.Planned
		to.Sent += add.Sent
		to.Answered += add.Answered
		to.Failed += add.Failed
		to.LatencyMicroseconds += add.LatencyMicroseconds
	}
}

// Latency is the time within which the given share of the answered queries were answered.
func (r Result) Latency(share float64) time.Duration {
	return time.Duration(r.latency().Quantile(share)) * time.Microsecond
}

// MaxThroughput is the highest rate of replies in any interval, as resperf reports it.
func (r Result) MaxThroughput() (qps float64) {
	for _, interval := range r.Intervals {
		qps = max(qps, float64(interval.Answered)/r.IntervalSeconds)
	}
	return qps
}

// Doubt says in words why the result describes the generator more than the server. It is empty
// for a sound result.
func (r Result) Doubt() string {
	switch {
	case r.Sent < r.Planned:
		return fmt.Sprintf("the generator stopped after %d of %d queries", r.Sent, r.Planned)
	case r.Delayed > r.Sent/50:
		return fmt.Sprintf("the generator fell behind: %d of %d queries left over %s late", r.Delayed, r.Sent, maxDelay)
	case r.SocketDrops > r.Sent/10000:
		return fmt.Sprintf("the generator's own sockets dropped %d replies", r.SocketDrops)
	}
	return ""
}

func (r Result) latency() *histogram.Histogram {
	h := new(histogram.Histogram)
	for _, b := range r.LatencyMicroseconds {
		h.Add(b.Value, b.Count)
	}
	return h
}
