package report

import (
	"fmt"
	"slices"

	"k8s.io/utils/ptr"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/format/plot"
	"github.com/spillway-dns/spillway/internal/format/units"
	"github.com/spillway-dns/spillway/loadgen"
)

// lookupLabels are the rows for stub clients, those of a mix last.
func (t Test) lookupLabels() []string {
	labels := []string{
		"lookups",
		"lookups stalled",
		"lookups failed",
		"lookups not found",
		"packets per lookup",
		"lookup p50",
		"lookup p99",
	}
	for _, run := range t.Runs {
		summary := ptr.Deref(run.summary(), v1alpha1.Result{})
		lookups := ptr.Deref(summary.Lookups, v1alpha1.Lookups{})
		for i := range lookups.Clients {
			if label := clientLabel(lookups.Clients, i); !slices.Contains(labels, label) {
				labels = append(labels, label)
			}
		}
	}
	return labels
}

// clientLabel numbers a profile that a mix holds more than once.
func clientLabel(mix []v1alpha1.ClientLookups, i int) string {
	name := string(mix[i].Profile)
	if slices.ContainsFunc(mix[:i], func(c v1alpha1.ClientLookups) bool { return c.Profile == mix[i].Profile }) {
		name += fmt.Sprintf(" (client %d)", i+1)
	}
	return name + " stalled, p99"
}

func (c column) setLookups(l *v1alpha1.Lookups) {
	c.setCount("lookups", l.Started)
	c.setCount("lookups stalled", l.Stalled)
	c.setCount("lookups failed", l.Failed)
	c.setCount("lookups not found", l.NotFound)
	latency := ptr.Deref(l.Latency, v1alpha1.Latency{})
	c["packets per lookup"] = number(l.PacketsPerLookup)
	c["lookup p50"] = string(latency.P50)
	c["lookup p99"] = string(latency.P99)
	for i, client := range l.Clients {
		if client.Latency != nil && client.Started > 0 {
			stalled := units.Percent(float64(client.Stalled) / float64(client.Started))
			c[clientLabel(l.Clients, i)] = fmt.Sprint(stalled, ", ", client.Latency.P99)
		}
	}
}

func (r Run) lookupRates() *plot.Chart {
	if r.Result == nil || r.Result.Clients == nil || len(r.Result.Intervals) == 0 {
		return nil
	}
	rate := func(count func(loadgen.Interval) uint64) (points []plot.Point) {
		seconds := r.Result.IntervalSeconds
		for i, interval := range r.Result.Intervals {
			points = append(points, plot.Point{X: (float64(i) + 0.5) * seconds, Y: float64(count(interval)) / seconds})
		}
		return points
	}
	c := &plot.Chart{Title: "Lookups", X: elapsed, Y: plot.Axis{Label: "lookups a second"}}
	c.Add("begun", plot.Sky, plot.Line, rate(func(i loadgen.Interval) uint64 { return i.Lookups })...)
	c.Add("stalled", plot.Orange, plot.Line, rate(func(i loadgen.Interval) uint64 { return i.LookupsStalled })...)
	c.Add("failed", plot.Red, plot.Line, rate(func(i loadgen.Interval) uint64 { return i.LookupsFailed })...)
	c.Add("target", plot.Grey, plot.Dashed, rate(func(i loadgen.Interval) uint64 { return i.Planned })...)
	return c
}

func (r Run) lookupLatency() *plot.Chart {
	if r.Result == nil || len(r.Result.LookupWindows) == 0 {
		return nil
	}
	c := &plot.Chart{Title: "Lookup latency", X: elapsed, Y: plot.Axis{Label: "milliseconds", Log: true}}
	r.addPercentiles(c, len(r.Result.LookupWindows), r.Result.LookupWindowLatency)
	return c
}
