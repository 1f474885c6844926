package loadgen

import (
	"time"

	"github.com/spillway-dns/spillway/internal/format/histogram"
	"github.com/spillway-dns/spillway/loadgen/internal/distinct"
)

// ResultVersion is the version of the JSON form of Result. Fields may be added within a version.
const ResultVersion = 1

// Result is what one worker measured, or several once merged. Sent is Answered plus Lost.
type Result struct {
	Version int `json:"version"`
	// Planned is how many queries or lookups the ramp called for. Begun is lower only if the run was stopped.
	Planned uint64 `json:"planned"`
	Sent    uint64 `json:"sent"`
	// Answered got a reply in time, with any rcode; Lost did not.
	Answered uint64 `json:"answered"`
	Lost     uint64 `json:"lost"`
	// Failed is the answered queries whose rcode was neither NOERROR nor NXDOMAIN.
	Failed uint64            `json:"failed"`
	Rcodes map[string]uint64 `json:"rcodes,omitempty"`
	// Truncated is the answered queries whose reply had the TC bit.
	Truncated uint64 `json:"truncated,omitempty"`
	// Late is the lost queries whose reply came within twice the timeout, and before the run's end.
	Late uint64 `json:"late,omitempty"`
	// Unmatched counts the messages that fit no query by ID and question, second replies among them.
	Unmatched uint64 `json:"unmatched,omitempty"`

	// Stop is set if sending ended early; of several workers', it is the first.
	Stop *Stop `json:"stop,omitempty"`
	// RunSeconds is from the ramp's beginning until the last reply or timeout.
	RunSeconds float64 `json:"runSeconds,omitempty"`
	// Delayed counts the queries or lookups that began over 100 ms after they were due.
	Delayed uint64 `json:"delayed"`
	// SocketDrops counts the replies that the generator's own sockets had no room for.
	SocketDrops uint64 `json:"socketDrops"`
	// SendErrors counts the queries that the kernel or a connection would not take. They are also sent and lost.
	SendErrors uint64 `json:"sendErrors"`
	// Fault is the first error on a socket or a connection.
	Fault string `json:"fault,omitempty"`
	// Reconnections counts the connections that replaced another.
	Reconnections uint64         `json:"reconnections,omitempty"`
	HTTPStatuses  map[int]uint64 `json:"httpStatuses,omitempty"`

	// SkippedLines counts the bad lines in as much of a File as was read. FirstSkipped is the first one's fault.
	SkippedLines uint64 `json:"skippedLines,omitempty"`
	FirstSkipped string `json:"firstSkipped,omitempty"`
	// Questions is an opaque sketch of the questions that were sent. See DistinctQuestions.
	Questions []byte `json:"questions,omitempty"`

	// LatencyMicroseconds is timed from when each answered query was due, so it includes any delay.
	LatencyMicroseconds []Bucket `json:"latencyMicroseconds,omitempty"`
	// Intervals leaves out the one in which sending stopped part of the way, unless that is the first.
	IntervalSeconds float64    `json:"intervalSeconds"`
	Intervals       []Interval `json:"intervals,omitempty"`
	// Windows holds a latency histogram, in microseconds rounded up by less than 1/16, for every
	// IntervalsPerWindow intervals. That is one, unless there are over 360 intervals, or 180 with Clients.
	IntervalsPerWindow int        `json:"intervalsPerWindow,omitempty"`
	Windows            [][]Bucket `json:"windows,omitempty"`

	// Clients is in the order of the plan's. With them, the rest counts packets, each timed from when it was sent.
	Clients []Lookups `json:"clients,omitempty"`
	// LookupWindows is as Windows, for the lookups that began in each.
	LookupWindows [][]Bucket `json:"lookupWindows,omitempty"`
}

// Bucket is a histogram's count of Value. Values from 128 are rounded up, by less than 1/64.
type Bucket struct {
	Value uint64 `json:"value"`
	Count uint64 `json:"count"`
}

// Interval is a stretch of the run. As in resperf, a reply counts where its query was sent.
type Interval struct {
	// Planned is what the ramp calls for. Poisson arrivals scatter around it.
	Planned  uint64 `json:"planned"`
	Sent     uint64 `json:"sent"`
	Answered uint64 `json:"answered"`
	Failed   uint64 `json:"failed"`
	Delayed  uint64 `json:"delayed,omitempty"`
	// LatencyMicroseconds is the sum over the answered queries.
	LatencyMicroseconds uint64 `json:"latencyMicroseconds"`
	// Connections counts those that became ready, and ConnectMicroseconds sums the time they took.
	Connections         uint64 `json:"connections,omitempty"`
	ConnectMicroseconds uint64 `json:"connectMicroseconds,omitempty"`
	// Lookups counts those that began, and the other two what became of them.
	Lookups        uint64 `json:"lookups,omitempty"`
	LookupsStalled uint64 `json:"lookupsStalled,omitempty"`
	LookupsFailed  uint64 `json:"lookupsFailed,omitempty"`
}

// Stop is an early end to sending.
type Stop struct {
	Reason StopReason `json:"reason"`
	// AtSeconds is how far into the ramp it came, and QPS the ramp's rate there.
	AtSeconds float64 `json:"atSeconds"`
	QPS       float64 `json:"qps"`
	// Count is how many of the worker's queries were outstanding or overdue, if that was the reason.
	Count int `json:"count,omitempty"`
	// Cause is why the queries were unreadable.
	Cause string `json:"cause,omitempty"`
}

// StopReason is why sending ended early.
type StopReason string

// The reasons. Outstanding and Behind are the limits of a Plan.
const (
	StopOutstanding  StopReason = "Outstanding"
	StopBehind       StopReason = "Behind"
	StopOutOfQueries StopReason = "OutOfQueries"
	StopUnreadable   StopReason = "Unreadable"
	StopCancelled    StopReason = "Cancelled"
)

// Latency is the time within which the given share of the answered queries were answered.
func (r Result) Latency(share float64) time.Duration {
	return quantile(r.LatencyMicroseconds, share)
}

// WindowLatency is Latency for one of the Windows. It is zero if nothing was answered there.
func (r Result) WindowLatency(window int, share float64) time.Duration {
	return quantile(r.Windows[window], share)
}

func quantile(microseconds []Bucket, share float64) time.Duration {
	return time.Duration(histogram.Of(microseconds).Quantile(share)) * time.Microsecond
}

// MaxThroughput is the highest rate of replies in any interval, as resperf reports it.
func (r Result) MaxThroughput() (qps float64) {
	for _, interval := range r.Intervals {
		qps = max(qps, float64(interval.Answered)/r.IntervalSeconds)
	}
	return qps
}

// DistinctQuestions estimates how many different questions were sent, to about 7%. It is zero if unknown.
func (r Result) DistinctQuestions() float64 {
	var questions distinct.Sketch
	questions.Merge(r.Questions)
	return questions.Count()
}
