package worker

import (
	"fmt"
	"slices"
	"time"

	"github.com/spillway-dns/spillway/internal/dns/stub"
)

// lookupLinger bounds the wait for the lookups that are pending when the ramp ends.
const lookupLinger = 3 * time.Minute

// Cost is the worst that a plan's clients can do, which is when every server fails.
type Cost struct {
	// Packets is for one lookup, and Wait how long after it was due a lookup's last packet is settled.
	Packets int
	Wait    time.Duration
	// Warnings are about settings that do not do what they seem to.
	Warnings []string
}

// Cost also checks the clients.
func (p Plan) Cost() (Cost, error) {
	cost := Cost{Packets: 1}
	for _, c := range p.Clients {
		settings := stub.Settings{Servers: p.Servers, Search: c.Search, Options: c.Options}
		client, warnings, err := stub.New(stub.Profile(c.Profile), nil, settings)
		if err != nil {
			return Cost{}, fmt.Errorf("spec.client: %w", err)
		}
		took, packets := client.Worst(!c.Unpaired)
		cost.Packets = max(cost.Packets, packets)
		cost.Wait = max(cost.Wait, min(took, lookupLinger))
		for _, w := range warnings {
			if !slices.Contains(cost.Warnings, w.Message) {
				cost.Warnings = append(cost.Warnings, w.Message)
			}
		}
	}
	cost.Wait += p.Timeout
	return cost, nil
}
