package cli

import (
	"net/netip"

	"github.com/spf13/cobra"

	"github.com/spillway-dns/spillway/internal/format/units"
	"github.com/spillway-dns/spillway/loadgen"
)

func upstreamCommand() *cobra.Command {
	var listen netip.AddrPort
	var simulation loadgen.Simulation
	c := &cobra.Command{
		Use:     "upstream",
		Short:   "Run a simulated upstream that answers every name in a zone",
		Example: "  spillway upstream --listen 127.0.0.1:5301 --zone shop.example --latency 200ms --ttl 2s",
		Args:    cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			upstream, err := loadgen.ListenUpstream(listen, simulation)
			if err != nil {
				return err
			}
			log := logger(c)
			log.Info("serving", "address", upstream.Addr(), "zone", simulation.Zone)
			<-c.Context().Done()
			log.Info("stopping", "queries", upstream.Queries())
			return upstream.Close()
		},
	}
	flags := c.Flags()
	flags.Var(listenValue(&listen, "127.0.0.1:5301"), "listen",
		"where to serve DNS, over UDP and TCP; :PORT is every address")
	flags.StringVar(&simulation.Zone, "zone", ".", "the names to answer; all others are refused")
	flags.Var(durationValue(&simulation.Latency, "20ms"), "latency", "how long each reply is held back")
	flags.Var(durationValue(&simulation.Jitter, "0s"), "jitter", "how much the latency varies either way")
	flags.BoolVar(&simulation.Empty, "empty", false, "answer NXDOMAIN for every name below the zone")
	flags.Var(value(&simulation.Loss, "percent", "0%", units.ParsePercent), "loss",
		"the share of UDP queries that get no reply")
	flags.Var(durationValue(&simulation.TTL, "30s"), "ttl", "the TTL of answers")
	return c
}
