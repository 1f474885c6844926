package loadgen

import (
	"time"

	"github.com/spillway-dns/spillway/internal/dns/stub"
	"github.com/spillway-dns/spillway/internal/format/histogram"
)

// stall is how long a lookup may take before it counts as stalled.
const stall = time.Second

// Lookups is what the applications behind stub clients felt. Started is Found plus NotFound plus Failed.
type Lookups struct {
	// Profile is empty in a sum.
	Profile string `json:"profile,omitempty"`
	Started uint64 `json:"started"`
	// Found got a record, and NotFound a server's word that there is none. Failed got neither, or
	// was cut short by the run's end.
	Found    uint64 `json:"found"`
	NotFound uint64 `json:"notFound"`
	Failed   uint64 `json:"failed"`
	// Stalled took over a second, however they ended.
	Stalled uint64 `json:"stalled"`
	// Packets is the queries that they sent.
	Packets uint64 `json:"packets"`
	// LatencyMicroseconds is of them all, from when each was due until its application had its outcome.
	LatencyMicroseconds []Bucket `json:"latencyMicroseconds,omitempty"`
}

// Latency is the time within which the given share of the lookups ended.
func (l Lookups) Latency(share float64) time.Duration {
	return quantile(l.LatencyMicroseconds, share)
}

func (l *Lookups) add(other Lookups) {
	l.Started += other.Started
	l.Found += other.Found
	l.NotFound += other.NotFound
	l.Failed += other.Failed
	l.Stalled += other.Stalled
	l.Packets += other.Packets
	latency := histogram.Of(l.LatencyMicroseconds)
	latency.Merge(histogram.Of(other.LatencyMicroseconds))
	l.LatencyMicroseconds = histogram.Buckets[Bucket](latency)
}

// Lookups is the sum over Clients.
func (r Result) Lookups() (sum Lookups) {
	for _, c := range r.Clients {
		sum.add(c)
	}
	return sum
}

// LookupWindowLatency is the lookups' Latency for one of the LookupWindows.
func (r Result) LookupWindowLatency(window int, share float64) time.Duration {
	return quantile(r.LookupWindows[window], share)
}

// Begun is how much of what was Planned was done: the lookups of stub clients, or else the queries.
func (r Result) Begun() (n uint64) {
	if r.Clients == nil {
		return r.Sent
	}
	for _, c := range r.Clients {
		n += c.Started
	}
	return n
}

// unit names what Begun counts.
func (r Result) unit() string {
	if r.Clients == nil {
		return "queries"
	}
	return "lookups"
}

func (t *tally) begun(client int, due, now time.Duration) (interval int32) {
	if due < 0 {
		return uncounted
	}
	interval = t.intervalAt(now)
	t.result.Clients[client].Started++
	t.result.Intervals[interval].Lookups++
	t.delay(interval, now-due)
	return interval
}

func (t *tally) ended(client int, interval int32, outcome stub.Outcome, took time.Duration) {
	if interval == uncounted {
		return
	}
	c := &t.result.Clients[client]
	in := &t.result.Intervals[interval]
	microseconds := uint64(took.Microseconds())
	switch outcome {
	case stub.Found:
		c.Found++
	case stub.NotFound:
		c.NotFound++
	default:
		c.Failed++
		in.LookupsFailed++
	}
	if took > stall {
		c.Stalled++
		in.LookupsStalled++
	}
	t.lookupLatency[client].Add(microseconds, 1)
	t.addToWindow(t.lookupWindows, interval, microseconds)
}
