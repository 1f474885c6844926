package decide

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/format/units"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/loadgen"
)

// busyShare is how much of its cores a pool must use for its throughput to be its own limit.
const busyShare = 0.8

// Summarize is the part of a status that the workers' result alone gives.
func Summarize(r loadgen.Result) *v1alpha1.Result {
	summary := &v1alpha1.Result{
		Sent: int64(r.Sent), Answered: int64(r.Answered), Lost: int64(r.Lost), Failed: int64(r.Failed), Truncated: int64(r.Truncated), Late: int64(r.Late),
		Loss: percent(r.Lost, r.Sent), MaxThroughputQPS: int64(math.Round(r.MaxThroughput())), Lookups: summarizeLookups(r),
	}
	if r.Answered > 0 {
		summary.Latency = latencies(r.Latency)
	}
	for rcode, count := range r.Rcodes {
		if summary.Rcodes == nil {
			summary.Rcodes = map[string]int64{}
		}
		summary.Rcodes[rcode] = int64(count)
	}
	for _, c := range r.Caveats() {
		summary.Caveats = append(summary.Caveats, v1alpha1.Caveat{Reason: string(c.Reason), Message: c.Message})
	}
	return summary
}

// addPool adds what the pool's own counters show.
func addPool(summary *v1alpha1.Result, e *evidence, seconds, peakToMean float64) {
	summary.Spilled, summary.Spill = new(int64(e.spilled)), percent(e.spilled, e.queries)
	summary.UpstreamQPS = new(units.Round(float64(e.fetches) / seconds))
	if e.hits < e.queries-e.queries/100 { // short TTLs make even a few names miss
		summary.Caveats = slices.DeleteFunc(summary.Caveats, func(c v1alpha1.Caveat) bool { return c.Reason == string(loadgen.CaveatSmallWorkingSet) })
	}
	// Scaling the mean up to the peak overstates it, since a busier server does less work a query.
	if peak := e.cpuSeconds / seconds * peakToMean / float64(max(e.cores, 1)); peak > 0 && peak < busyShare {
		summary.Caveats = append(summary.Caveats, v1alpha1.Caveat{
			Reason:  "ServerNotBusy",
			Message: fmt.Sprintf("the pool was not near full CPU: at the peak it used about %.0f%% of its %d cores", math.Ceil(100*peak), e.cores),
		})
	}
}

func judge(r loadgen.Result, t v1alpha1.Thresholds) (v1alpha1.Verdict, Finding) {
	if doubt := r.Doubt(); doubt != "" {
		return inconclusive(r, doubt)
	}
	if r.Answered == r.Failed {
		return v1alpha1.VerdictFailed, noAnswers(r)
	}
	var missed []string
	bounds, loss, failed, p99 := translate.Thresholds(t), percent(r.Lost, r.Sent), percent(r.Failed, r.Sent), r.Latency(.99)
	if r.Stop != nil && r.Stop.Reason == loadgen.StopOutstanding {
		missed = append(missed, fmt.Sprintf("sending stopped at %.0f qps, with too many queries awaiting replies", r.Stop.QPS))
	}
	if exceeds(r.Lost, r.Sent, bounds.MaxLoss) {
		missed = append(missed, fmt.Sprintf("loss of %s is above maxLoss of %s", loss, t.MaxLoss))
	}
	if exceeds(r.Failed, r.Sent, bounds.MaxFailed) {
		missed = append(missed, fmt.Sprintf("%s of queries got an error, which is above maxFailed of %s", failed, cmp.Or(t.MaxFailed, t.MaxLoss)))
	}
	lookups := r.Lookups()
	missed = append(missed, lookupsMissed(lookups, t)...)
	var slow []string
	if t.MaxP99 != "" && p99 > bounds.MaxP99 {
		slow = append(slow, fmt.Sprintf("p99 of %s is above maxP99 of %s", units.Latency(p99), t.MaxP99))
	}
	if l := bounds.Lookups; l != nil && t.Lookups.MaxP99 != "" && lookups.Latency(.99) > l.MaxP99 {
		slow = append(slow, fmt.Sprintf("the lookups' p99 of %s is above lookups.maxP99 of %s", units.Latency(lookups.Latency(.99)), t.Lookups.MaxP99))
	}
	switch {
	case len(missed) == 0 && len(slow) > 0 && r.Delayed > min(r.Answered, r.Begun())/200:
		return inconclusive(r, fmt.Sprintf("%s, but may be the generator's own: %d of %d left late", slow[0], r.Delayed, r.Begun()))
	case len(missed)+len(slow) > 0:
		return v1alpha1.VerdictFailed, Finding{"ThresholdMissed", strings.Join(append(missed, slow...), "; ")}
	case r.Clients != nil:
		return v1alpha1.VerdictPassed, Finding{"Passed", fmt.Sprintf("%d lookups of %.3g packets each, %s stalled, %s failed, p99 %s", lookups.Started,
			packetsPerLookup(lookups), percent(lookups.Stalled, lookups.Started), percent(lookups.Failed, lookups.Started), units.Latency(lookups.Latency(.99)))}
	}
	return v1alpha1.VerdictPassed, Finding{"Passed", fmt.Sprintf("%d queries, %s lost, %s failed, p99 %s", r.Sent, loss, failed, units.Latency(p99))}
}

func inconclusive(r loadgen.Result, doubt string) (v1alpha1.Verdict, Finding) {
	switch {
	case r.Stop != nil && r.Stop.Reason == loadgen.StopCancelled:
		return v1alpha1.VerdictInconclusive, Finding{"Interrupted", doubt}
	case r.Stop != nil && r.Stop.Reason == loadgen.StopUnreadable:
		return v1alpha1.VerdictInconclusive, Finding{"InvalidQueries", doubt}
	}
	return v1alpha1.VerdictInconclusive, Finding{"GeneratorLimited", doubt + "; add workers or lower the rate"}
}

func noAnswers(r loadgen.Result) Finding {
	message := fmt.Sprintf("of %d queries, %d were lost and %d got an error", r.Sent, r.Lost, r.Failed)
	if r.Fault != "" {
		message += "; " + r.Fault
	}
	return Finding{"NoAnswers", message}
}

// search judges a run by the capacity that it found. replicas is how many served it.
func search(r loadgen.Result, spec v1alpha1.LoadTestSpec, replicas int) (*v1alpha1.Capacity, v1alpha1.Verdict, Finding) {
	found := r.Capacity(translate.Thresholds(spec.Thresholds))
	capacity := &v1alpha1.Capacity{QPS: int64(found.QPS), Bound: string(found.Bound)}
	switch {
	case found.Bound == loadgen.BoundGenerator:
		verdict, why := inconclusive(r, fmt.Sprintf("the generator gave out first, so the capacity is at least %d qps", capacity.QPS))
		return capacity, verdict, why
	case r.Answered == r.Failed:
		return capacity, v1alpha1.VerdictFailed, noAnswers(r)
	case capacity.QPS == 0:
		return capacity, v1alpha1.VerdictFailed, Finding{"ThresholdMissed", "no rate on the ramp met the thresholds"}
	}
	message, atMost := fmt.Sprintf("the thresholds are met up to %d qps", capacity.QPS), ""
	if found.Bound == loadgen.BoundRamp {
		message, atMost = message+", where the ramp ended; raise maxQPS to find the limit", "at most "
	}
	if peak := spec.Capacity.PeakQPS; peak > 0 {
		capacity.Replicas = int64(math.Ceil(float64(peak) * float64(replicas) / found.QPS))
		message += fmt.Sprintf("; with %d serving that, %d qps takes %s%d replicas", replicas, peak, atMost, capacity.Replicas)
	}
	return capacity, v1alpha1.VerdictPassed, Finding{"CapacityFound", message}
}
