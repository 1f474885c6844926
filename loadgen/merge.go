package loadgen

import (
	"cmp"
	"fmt"

	"github.com/spillway-dns/spillway/internal/format/histogram"
	"github.com/spillway-dns/spillway/loadgen/internal/distinct"
)

// Merge adds up the results of one run's workers. Histograms are merged, so percentiles stay true.
func Merge(results ...Result) (Result, error) {
	sum := Result{Version: ResultVersion, Rcodes: map[string]uint64{}}
	var latency histogram.Histogram
	var windows, lookupWindows windowSum
	var questions distinct.Sketch
	for i, r := range results {
		if r.Version != ResultVersion {
			return Result{}, fmt.Errorf("result %d has version %d, and only version %d can be read",
				i, r.Version, ResultVersion)
		}
		if !r.sameShape(results[0]) {
			return Result{}, fmt.Errorf("result %d is from another run: its intervals or clients differ", i)
		}
		sum.IntervalSeconds = r.IntervalSeconds
		sum.IntervalsPerWindow = r.IntervalsPerWindow
		sum.addCounts(r)
		sum.addIntervals(r.Intervals)
		sum.addClients(r.Clients)
		latency.Merge(histogram.Of(r.LatencyMicroseconds))
		windows.add(r.Windows)
		lookupWindows.add(r.LookupWindows)
		questions.Merge(r.Questions)
		if r.Questions != nil {
			sum.Questions = questions[:]
		}
	}
	sum.LatencyMicroseconds = histogram.Buckets[Bucket](&latency)
	sum.Windows = windows.buckets()
	sum.LookupWindows = lookupWindows.buckets()
	return sum, nil
}

// sameShape reports whether two results have intervals, windows and clients that can be added up.
func (r Result) sameShape(other Result) bool {
	return r.IntervalSeconds == other.IntervalSeconds &&
		r.IntervalsPerWindow == other.IntervalsPerWindow &&
		len(r.Clients) == len(other.Clients)
}

func (r *Result) addIntervals(intervals []Interval) {
	missing := max(len(intervals)-len(r.Intervals), 0)
	r.Intervals = append(r.Intervals, make([]Interval, missing)...)
	for i, interval := range intervals {
		r.Intervals[i].add(interval)
	}
}

func (r *Result) addClients(clients []Lookups) {
	for i, c := range clients {
		if i == len(r.Clients) {
			r.Clients = append(r.Clients, Lookups{Profile: c.Profile})
		}
		r.Clients[i].add(c)
	}
}

// windowSum adds up the latency histograms of several results, window by window.
type windowSum []histogram.Histogram

func (s *windowSum) add(windows [][]Bucket) {
	missing := max(len(windows)-len(*s), 0)
	*s = append(*s, make(windowSum, missing)...)
	for i, window := range windows {
		for _, b := range window {
			(*s)[i].Add(b.Value, b.Count)
		}
	}
}

func (s windowSum) buckets() (windows [][]Bucket) {
	for i := range s {
		windows = append(windows, histogram.Buckets[Bucket](&s[i]))
	}
	return windows
}

func (r *Result) addCounts(other Result) {
	r.Planned += other.Planned
	r.Sent += other.Sent
	r.Answered += other.Answered
	r.Lost += other.Lost
	r.Failed += other.Failed
	r.Truncated += other.Truncated
	r.Late += other.Late
	r.Unmatched += other.Unmatched
	r.Delayed += other.Delayed
	r.SocketDrops += other.SocketDrops
	r.SendErrors += other.SendErrors
	r.Reconnections += other.Reconnections
	for rcode, n := range other.Rcodes {
		r.Rcodes[rcode] += n
	}
	for code, n := range other.HTTPStatuses {
		if r.HTTPStatuses == nil {
			r.HTTPStatuses = map[int]uint64{}
		}
		r.HTTPStatuses[code] += n
	}
	if other.Stop != nil && (r.Stop == nil || other.Stop.AtSeconds < r.Stop.AtSeconds) {
		r.Stop = other.Stop
	}
	r.RunSeconds = max(r.RunSeconds, other.RunSeconds)
	r.Fault = cmp.Or(r.Fault, other.Fault)
	// Every worker reads the whole file.
	r.SkippedLines = max(r.SkippedLines, other.SkippedLines)
	r.FirstSkipped = cmp.Or(r.FirstSkipped, other.FirstSkipped)
}

func (i *Interval) add(other Interval) {
	i.Planned += other.Planned
	i.Sent += other.Sent
	i.Answered += other.Answered
	i.Failed += other.Failed
	i.Delayed += other.Delayed
	i.LatencyMicroseconds += other.LatencyMicroseconds
	i.Connections += other.Connections
	i.ConnectMicroseconds += other.ConnectMicroseconds
	i.Lookups += other.Lookups
	i.LookupsStalled += other.LookupsStalled
	i.LookupsFailed += other.LookupsFailed
}
