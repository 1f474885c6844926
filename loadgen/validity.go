package loadgen

import (
	"fmt"
	"slices"
)

// Caveat is something to know before a result is believed.
type Caveat struct {
	Reason CaveatReason `json:"reason"`
	// Message is a sentence without its capital and full stop.
	Message string `json:"message"`
}

// CaveatReason names a kind of Caveat.
type CaveatReason string

// The reasons, the gravest first.
const (
	CaveatStopped         CaveatReason = "StoppedEarly"
	CaveatBehind          CaveatReason = "FellBehind"
	CaveatSocketDrops     CaveatReason = "SocketDrops"
	CaveatFault           CaveatReason = "NetworkError"
	CaveatSkippedLines    CaveatReason = "SkippedLines"
	CaveatNeverFlattened  CaveatReason = "NeverFlattened"
	CaveatSmallWorkingSet CaveatReason = "SmallWorkingSet"
)

// Caveats is the result's judgement of its own validity.
func (r Result) Caveats() (all []Caveat) {
	add := func(reason CaveatReason, message string) {
		all = append(all, Caveat{Reason: reason, Message: message})
	}
	begun := r.Begun()
	if begun < r.Planned {
		add(CaveatStopped, r.whyStopped())
	}
	if r.Delayed > begun/50 {
		add(CaveatBehind, fmt.Sprintf("the generator fell behind: %d of %d %s left over %s late",
			r.Delayed, begun, r.unit(), maxDelay))
	}
	if r.SocketDrops > r.Sent/10000 {
		add(CaveatSocketDrops, fmt.Sprintf("the generator's own sockets dropped %d replies", r.SocketDrops))
	}
	if r.Fault != "" {
		add(CaveatFault, fmt.Sprintf("there were network errors, and %d queries could not be sent; the first: %s",
			r.SendErrors, r.Fault))
	}
	if r.SkippedLines > 0 {
		add(CaveatSkippedLines, fmt.Sprintf("%d bad lines were skipped; the first is %s",
			r.SkippedLines, r.FirstSkipped))
	}
	if r.neverFlattened() {
		add(CaveatNeverFlattened, fmt.Sprintf("the response curve never flattened, "+
			"so %.0f qps is what was sent and not the most that the server can answer", r.MaxThroughput()))
	}
	if questions := r.DistinctQuestions(); questions > 0 && questions < float64(r.Sent)/100 {
		add(CaveatSmallWorkingSet, fmt.Sprintf("%d queries asked only about %.0f different questions, "+
			"so nearly all could hit a cache", r.Sent, questions))
	}
	return all
}

// Doubt says in words why the result describes the generator more than the server. It is empty
// for a sound result.
func (r Result) Doubt() string {
	// A run that the server or the file stopped is sound as far as it went.
	excused := r.stoppedFor(StopOutstanding) || r.stoppedFor(StopOutOfQueries)
	for _, c := range r.Caveats() {
		if (c.Reason == CaveatStopped && !excused) || c.Reason == CaveatBehind || c.Reason == CaveatSocketDrops {
			return c.Message
		}
	}
	return ""
}

func (r Result) stoppedFor(reason StopReason) bool {
	return r.Stop != nil && r.Stop.Reason == reason
}

func (r Result) whyStopped() string {
	message := fmt.Sprintf("the generator stopped after %d of %d %s", r.Begun(), r.Planned, r.unit())
	if r.Stop == nil {
		return message
	}
	why := "it was interrupted"
	switch r.Stop.Reason {
	case StopOutstanding:
		why = fmt.Sprintf("%d were awaiting replies", r.Stop.Count)
	case StopBehind:
		why = fmt.Sprintf("it fell behind by %d", r.Stop.Count)
	case StopOutOfQueries:
		why = "the query file ran out"
	case StopUnreadable:
		why = "the rest of the queries could not be read: " + r.Stop.Cause
	case StopCancelled:
	}
	return fmt.Sprintf("%s, at %.0f qps: %s", message, r.Stop.QPS, why)
}

// neverFlattened reports whether replies kept up with the fastest sending. An overloaded server
// either drops queries or queues them, so both its loss and its latency are looked at.
func (r Result) neverFlattened() bool {
	if r.Answered == 0 || len(r.Intervals) == 0 || r.stoppedFor(StopOutstanding) {
		return false
	}
	// The last intervals are the fastest, or as fast as any. A tenth of them, and at least two, are
	// looked at, so that one burst of loss does not decide.
	n := len(r.Intervals)
	count := max(n/10, min(n, 2))
	fastest := r.Intervals[n-count:]
	first := fastest[0]
	if count > 1 {
		fastest = fastest[1:] // the first only gives the latency to compare with
	}
	keptUp := func(i Interval) bool {
		// If the queue grows by a twentieth of the time that passes, a twentieth too little is answered.
		growth := i.meanLatency() - first.meanLatency()
		return i.Answered > 0 && i.Answered >= i.Sent-i.Sent/50 && growth <= r.IntervalSeconds/20
	}
	return slices.ContainsFunc(fastest, keptUp)
}

func (i Interval) meanLatency() (seconds float64) {
	return float64(i.LatencyMicroseconds) / 1e6 / float64(max(i.Answered, 1))
}
