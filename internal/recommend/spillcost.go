package recommend

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/dns/stub"
	"github.com/spillway-dns/spillway/internal/format/units"
	"github.com/spillway-dns/spillway/loadgen"
)

// commonClients stand in when a test has none of its own.
var commonClients = []loadgen.Client{
	{Profile: string(stub.Glibc)},
	{Profile: string(stub.Musl)},
	{Profile: string(stub.Go)},
	{Profile: string(stub.Windows)},
}

// PacketsPerLookup is the queries that the mean lookup sent.
func PacketsPerLookup(l loadgen.Lookups) float64 {
	return float64(l.Packets) / float64(max(l.Started, 1))
}

// spillCost says what a spill costs each of a test's clients. Each of a lookup's packets is taken to
// spill by itself, which can only overstate how many lookups are hit.
func spillCost(spill float64, clients []loadgen.Client, measured []loadgen.Lookups) ([]v1alpha1.SpillCost, string) {
	if len(clients) == 0 {
		clients = commonClients
	}
	var costs []v1alpha1.SpillCost
	var parts []string
	var worst float64
	for i, c := range clients {
		client, _, err := stub.New(stub.Profile(c.Profile), nil, stub.Settings{Servers: 1, Options: c.Options})
		if err != nil {
			continue // it cannot have run
		}
		packets := 1.0
		if i < len(measured) {
			packets = max(PacketsPerLookup(measured[i]), 1)
		} else if client.Pairs() {
			packets = 2
		}
		share := 1 - math.Pow(1-spill, packets)
		worst = max(worst, share)
		wait, recovers := client.DropCost()
		cost := v1alpha1.SpillCost{
			Profile: v1alpha1.ClientProfile(c.Profile),
			Lookups: v1alpha1.Percent(units.Percent(share)),
			Wait:    v1alpha1.Duration(fmt.Sprintf("%gs", wait.Seconds())),
			Fails:   !recovers,
		}
		costs = append(costs, cost)

		part := fmt.Sprint(cost.Profile, " ", cost.Wait)
		if cost.Fails {
			part += " and its answer"
		}
		if !slices.Contains(parts, part) {
			parts = append(parts, part)
		}
	}
	return costs, fmt.Sprintf("The predicted spill would hit up to %s of lookups; a spill costs %s.",
		units.Percent(worst), strings.Join(parts, ", "))
}
