package trial

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/format/units"
	"github.com/spillway-dns/spillway/internal/recommend"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/loadgen"
	"github.com/spillway-dns/spillway/tuning"
)

// busyShare is how much of its cores a pool must use for its throughput to be its own limit.
const busyShare = 0.8

// Summarize is the part of a status that the workers' result alone gives.
func Summarize(r loadgen.Result) *v1alpha1.Result {
	summary := &v1alpha1.Result{
		Sent:             int64(r.Sent),
		Answered:         int64(r.Answered),
		Lost:             int64(r.Lost),
		Failed:           int64(r.Failed),
		Truncated:        int64(r.Truncated),
		Late:             int64(r.Late),
		Loss:             translate.Percent(r.Lost, r.Sent),
		MaxThroughputQPS: int64(math.Round(r.MaxThroughput())),
		Lookups:          summarizeLookups(r),
	}
	if r.Answered > 0 {
		summary.Latency = latencies(r.Latency)
	}
	if len(r.Rcodes) > 0 {
		summary.Rcodes = map[string]int64{}
	}
	for rcode, count := range r.Rcodes {
		summary.Rcodes[rcode] = int64(count)
	}
	for _, c := range r.Caveats() {
		summary.Caveats = append(summary.Caveats, v1alpha1.Caveat{Reason: string(c.Reason), Message: c.Message})
	}
	return summary
}

// addPoolCounts adds what the pool's own counters show.
func addPoolCounts(summary *v1alpha1.Result, e *recommend.Evidence, m tuning.Measurement) {
	seconds := m.Duration.Seconds()
	summary.Spilled = new(int64(e.Spilled))
	summary.Spill = translate.Percent(e.Spilled, e.Queries)
	summary.UpstreamQPS = new(units.Round(float64(e.Fetches) / seconds))
	if e.Hits < e.Queries-e.Queries/100 { // short TTLs make even a few names miss
		summary.Caveats = slices.DeleteFunc(summary.Caveats, func(c v1alpha1.Caveat) bool {
			return c.Reason == string(loadgen.CaveatSmallWorkingSet)
		})
	}
	// Scaling the mean up to the peak overstates it, since a busier server does less work a query.
	peak := e.CPUSeconds / seconds * m.PeakToMean / float64(max(e.Cores, 1))
	if peak > 0 && peak < busyShare {
		summary.Caveats = append(summary.Caveats, v1alpha1.Caveat{
			Reason: v1alpha1.ReasonServerNotBusy,
			Message: fmt.Sprintf("the pool was not near full CPU: at the peak it used about %.0f%% of its %d cores",
				math.Ceil(100*peak), e.Cores),
		})
	}
}

func latencies(at func(share float64) time.Duration) *v1alpha1.Latency {
	text := func(share float64) v1alpha1.Duration { return v1alpha1.Duration(units.Latency(at(share))) }
	return &v1alpha1.Latency{P50: text(.5), P90: text(.9), P99: text(.99), Max: text(1)}
}

func summarizeLookups(r loadgen.Result) *v1alpha1.Lookups {
	if r.Clients == nil {
		return nil
	}
	summary := &v1alpha1.Lookups{LookupFigures: lookupFigures(r.Lookups())}
	if len(r.Clients) == 1 {
		return summary
	}
	for _, c := range r.Clients {
		summary.Clients = append(summary.Clients, v1alpha1.ClientLookups{
			Profile:       v1alpha1.ClientProfile(c.Profile),
			LookupFigures: lookupFigures(c),
		})
	}
	return summary
}

func lookupFigures(l loadgen.Lookups) v1alpha1.LookupFigures {
	f := v1alpha1.LookupFigures{
		Started:          int64(l.Started),
		Found:            int64(l.Found),
		NotFound:         int64(l.NotFound),
		Failed:           int64(l.Failed),
		Stalled:          int64(l.Stalled),
		PacketsPerLookup: units.Round(recommend.PacketsPerLookup(l)),
	}
	if l.Started > 0 {
		f.Latency = latencies(l.Latency)
	}
	return f
}
