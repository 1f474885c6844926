package loadgen

import (
	"fmt"
	"strings"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/format/histogram"
	"github.com/spillway-dns/spillway/loadgen/internal/distinct"
)

const (
	// maxDelay is how late a query may leave and still count as on time.
	maxDelay = 100 * time.Millisecond
	// maxWindows bounds a result's histograms, and with them its size, however long the run.
	maxWindows = 360
	// uncounted is the interval of a warm-up's queries.
	uncounted = -1
)

// tally builds a Result. Answered and lost queries are each counted when that happens to them, so
// their sum is a check on the count of those sent.
type tally struct {
	result    Result
	interval  time.Duration
	rcodes    [16]uint64
	latency   histogram.Histogram
	windows   []histogram.Histogram
	questions distinct.Sketch
	// lookupLatency is by client.
	lookupLatency, lookupWindows []histogram.Histogram
}

func newTally(plan Plan) *tally {
	t := &tally{interval: plan.interval()}
	count := int(plan.Ramp.Duration() / t.interval)
	windows := maxWindows
	if len(plan.Clients) > 0 {
		windows /= 2 // each has two histograms
	}
	t.result = Result{
		Version:            ResultVersion,
		IntervalSeconds:    t.interval.Seconds(),
		IntervalsPerWindow: (count + windows - 1) / windows,
		Intervals:          make([]Interval, count+1), // the last takes what is sent after the others
	}
	for i := range count {
		begin := time.Duration(i) * t.interval
		dueAtBegin := plan.share(plan.Ramp.Due(begin))
		dueAtEnd := plan.share(plan.Ramp.Due(begin + t.interval))
		t.result.Intervals[i].Planned = dueAtEnd - dueAtBegin
	}
	t.windows = make([]histogram.Histogram, count/t.result.IntervalsPerWindow+1)
	for _, c := range plan.Clients {
		t.result.Clients = append(t.result.Clients, Lookups{Profile: strings.ToLower(c.Profile)})
	}
	if len(plan.Clients) > 0 {
		t.lookupLatency = make([]histogram.Histogram, len(plan.Clients))
		t.lookupWindows = make([]histogram.Histogram, len(t.windows))
	}
	return t
}

func (t *tally) intervalAt(now time.Duration) int32 {
	last := time.Duration(len(t.result.Intervals) - 1)
	return int32(min(max(now/t.interval, 0), last))
}

func (t *tally) sent(question uint64, due, now time.Duration) (interval int32) {
	if due < 0 {
		return uncounted
	}
	interval = t.intervalAt(now)
	t.questions.Add(question)
	t.result.Sent++
	t.result.Intervals[interval].Sent++
	t.delay(interval, now-due)
	return interval
}

func (t *tally) delay(interval int32, by time.Duration) {
	if by > maxDelay {
		t.result.Delayed++
		t.result.Intervals[interval].Delayed++
	}
}

func (t *tally) addToWindow(windows []histogram.Histogram, interval int32, microseconds uint64) {
	if int(interval) < len(t.result.Intervals)-1 {
		window := int(interval) / t.result.IntervalsPerWindow
		windows[window].Add(histogram.Coarse(microseconds), 1)
	}
}

func (t *tally) fault(cause error, unsent int) {
	t.result.SendErrors += uint64(unsent)
	if t.result.Fault == "" {
		t.result.Fault = cause.Error()
	}
}

func (t *tally) answered(interval int32, r reply, latency time.Duration) {
	if interval == uncounted {
		return
	}
	microseconds := uint64(latency.Microseconds())
	in := &t.result.Intervals[interval]
	t.rcodes[r.rcode]++
	t.latency.Add(microseconds, 1)
	t.addToWindow(t.windows, interval, microseconds)
	t.result.Answered++
	in.Answered++
	in.LatencyMicroseconds += microseconds
	if r.failed() {
		t.result.Failed++
		in.Failed++
	}
	if r.truncated {
		t.result.Truncated++
	}
}

func (t *tally) lost(interval int32) {
	if interval != uncounted {
		t.result.Lost++
	}
}

func (t *tally) late(interval int32) {
	if interval != uncounted {
		t.result.Late++
	}
}

func (t *tally) connected(took, now time.Duration, again bool) {
	in := &t.result.Intervals[t.intervalAt(now)]
	in.Connections++
	in.ConnectMicroseconds += uint64(took.Microseconds())
	if again {
		t.result.Reconnections++
	}
}

func (t *tally) status(code int) {
	if t.result.HTTPStatuses == nil {
		t.result.HTTPStatuses = map[int]uint64{}
	}
	t.result.HTTPStatuses[code]++
}

// close keeps the intervals that were whole when sending ended, or else the first.
func (t *tally) close(sendingEnded time.Duration) Result {
	r := t.result
	r.Intervals = r.Intervals[:max(t.intervalAt(sendingEnded), 1)]
	windows := (len(r.Intervals) + r.IntervalsPerWindow - 1) / r.IntervalsPerWindow
	for i := range windows {
		r.Windows = append(r.Windows, histogram.Buckets[Bucket](&t.windows[i]))
		if r.Clients != nil {
			r.LookupWindows = append(r.LookupWindows, histogram.Buckets[Bucket](&t.lookupWindows[i]))
		}
	}
	for i := range r.Clients {
		r.Clients[i].LatencyMicroseconds = histogram.Buckets[Bucket](&t.lookupLatency[i])
	}
	r.LatencyMicroseconds = histogram.Buckets[Bucket](&t.latency)
	r.Rcodes = map[string]uint64{}
	r.Questions = t.questions[:]
	for rcode, n := range t.rcodes {
		name, known := dns.RcodeToString[rcode]
		if !known {
			name = fmt.Sprintf("RCODE%d", rcode)
		}
		if n > 0 {
			r.Rcodes[name] = n
		}
	}
	return r
}
