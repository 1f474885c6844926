package decide

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/dns/stub"
	"github.com/spillway-dns/spillway/internal/format/units"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/loadgen"
)

// commonClients stand in when a test has none of its own.
var commonClients = []loadgen.Client{{Profile: string(stub.Glibc)}, {Profile: string(stub.Musl)}, {Profile: string(stub.Go)}, {Profile: string(stub.Windows)}}

func latencies(at func(share float64) time.Duration) *v1alpha1.Latency {
	text := func(share float64) v1alpha1.Duration { return v1alpha1.Duration(units.Latency(at(share))) }
	return &v1alpha1.Latency{P50: text(.5), P90: text(.9), P99: text(.99), Max: text(1)}
}

func summarizeLookups(r loadgen.Result) *v1alpha1.Lookups {
	if r.Clients == nil {
		return nil
	}
	summary := &v1alpha1.Lookups{LookupFigures: lookupFigures(r.Lookups())}
	if len(r.Clients) > 1 {
		for _, c := range r.Clients {
			summary.Clients = append(summary.Clients, v1alpha1.ClientLookups{Profile: v1alpha1.ClientProfile(c.Profile), LookupFigures: lookupFigures(c)})
		}
	}
	return summary
}

func lookupFigures(l loadgen.Lookups) v1alpha1.LookupFigures {
	f := v1alpha1.LookupFigures{
		Started: int64(l.Started), Found: int64(l.Found), NotFound: int64(l.NotFound), Failed: int64(l.Failed), Stalled: int64(l.Stalled),
		PacketsPerLookup: units.Round(packetsPerLookup(l)),
	}
	if l.Started > 0 {
		f.Latency = latencies(l.Latency)
	}
	return f
}

func packetsPerLookup(l loadgen.Lookups) float64 {
	return float64(l.Packets) / float64(max(l.Started, 1))
}

func exceeds(count, total uint64, share float64) bool {
	return float64(count) > share*float64(total)+1e-6 // but not by a rounding error
}

// lookupsMissed lists the thresholds that are missed, apart from the one on latency.
func lookupsMissed(l loadgen.Lookups, t v1alpha1.Thresholds) (missed []string) {
	bounds := translate.Thresholds(t).Lookups
	if l.Started > 0 && l.Failed == l.Started {
		missed = append(missed, fmt.Sprintf("all %d lookups failed", l.Started))
	}
	if bounds == nil {
		return missed
	}
	if exceeds(l.Stalled, l.Started, bounds.MaxStalled) {
		missed = append(missed, fmt.Sprintf("%s of lookups stalled, which is above lookups.maxStalled of %s", percent(l.Stalled, l.Started), t.Lookups.MaxStalled))
	}
	if exceeds(l.Failed, l.Started, bounds.MaxFailed) {
		missed = append(missed, fmt.Sprintf("%s of lookups failed, which is above lookups.maxFailed of %s", percent(l.Failed, l.Started), t.Lookups.MaxFailed))
	}
	if bounds.MaxPackets > 0 && exceeds(l.Packets, l.Started, bounds.MaxPackets) {
		missed = append(missed, fmt.Sprintf("a lookup took %.4g packets, which is above lookups.maxPackets of %g", packetsPerLookup(l), bounds.MaxPackets))
	}
	return missed
}

// spillCost says what a spill costs each of a test's clients. Each of a lookup's packets is taken to
// spill by itself, which can only overstate how many lookups are hit.
func spillCost(spill float64, clients []loadgen.Client, r loadgen.Result) (costs []v1alpha1.SpillCost, sentence string) {
	if len(clients) == 0 {
		clients = commonClients
	}
	var parts []string
	var worst float64
	for i, c := range clients {
		client, _, err := stub.New(stub.Profile(c.Profile), nil, stub.Settings{Servers: 1, Options: c.Options})
		if err != nil {
			continue // it cannot have run
		}
		packets := 1.0
		if i < len(r.Clients) {
			packets = max(packetsPerLookup(r.Clients[i]), 1)
		} else if client.Pairs() {
			packets = 2
		}
		wait, recovers := client.DropCost()
		share, text := 1-math.Pow(1-spill, packets), fmt.Sprintf("%gs", wait.Seconds())
		costs = append(costs, v1alpha1.SpillCost{
			Profile: v1alpha1.ClientProfile(c.Profile), Lookups: v1alpha1.Percent(units.Percent(share)), Wait: v1alpha1.Duration(text), Fails: !recovers,
		})
		if text = c.Profile + " " + text; !recovers {
			text += " and its answer"
		}
		if worst = max(worst, share); !slices.Contains(parts, text) {
			parts = append(parts, text)
		}
	}
	return costs, fmt.Sprintf("The predicted spill would hit up to %s of lookups; a spill costs %s.", units.Percent(worst), strings.Join(parts, ", "))
}
