package worker

import (
	"fmt"
	"slices"
	"time"

	"github.com/spillway-dns/spillway/internal/dns/stub"
)

// lookupLinger bounds the wait for the lookups that are pending when the ramp ends.
const lookupLinger = 3 * time.Minute

// Burden is the worst that a plan's clients can do, which is when every server fails.
type Burden struct {
	// Packets is for one lookup, and Wait how long after it was due a lookup's last packet is settled.
	Packets int
	Wait    time.Duration
	// Warnings are about settings that do not do what they seem to.
	Warnings []string
}

// Burden also checks the clients.
func (p Plan) Burden() (Burden, error) {
	b := Burden{Packets: 1}
	for _, c := range p.Clients {
		settings := stub.Settings{Servers: p.Servers, Search: c.Search, Options: c.Options}
		client, warnings, err := stub.New(stub.Profile(c.Profile), nil, settings)
		if err != nil {
			return Burden{}, fmt.Errorf("spec.client: %w", err)
		}
		took, packets := client.Worst(!c.Unpaired)
		b.Packets = max(b.Packets, packets)
		b.Wait = max(b.Wait, min(took, lookupLinger))
		for _, w := range warnings {
			if !slices.Contains(b.Warnings, w.Message) {
				b.Warnings = append(b.Warnings, w.Message)
			}
		}
	}
	b.Wait += p.Timeout
	return b, nil
}
