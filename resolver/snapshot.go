package resolver

import (
	"encoding/hex"

	"github.com/spillway-dns/spillway/internal/format/histogram"
	"github.com/spillway-dns/spillway/resolver/internal/forward"
	"github.com/spillway-dns/spillway/resolver/internal/tally"
)

// Stats returns a snapshot without the statistics of single names.
func (s *Server) Stats() Stats { return s.snapshot(false) }

// StatsWithNames is Stats with up to 8,192 names for each core, which takes some milliseconds.
func (s *Server) StatsWithNames() Stats { return s.snapshot(true) }

func (s *Server) snapshot(withNames bool) Stats {
	tcp := s.tcp.Stats()
	pipeline := s.pipeline.Snapshot(withNames)
	stats := Stats{
		Version:        StatsVersion,
		Instance:       hex.EncodeToString(pipeline.Hop[:]),
		Revision:       pipeline.Revision,
		UptimeSeconds:  pipeline.Uptime.Seconds(),
		Cores:          len(s.udp),
		Queries:        Outcomes(pipeline.Counts.Outcomes),
		Limit:          pipeline.Work.Limit,
		Waiters:        pipeline.Work.Waiters,
		Fetches:        pipeline.Work.Fetches,
		TCPClients:     tcp.Clients,
		TCPRejected:    tcp.Rejected,
		CacheEntries:   pipeline.Cache.Entries,
		CacheBytes:     pipeline.Cache.Bytes,
		CacheEvictions: pipeline.Cache.Evictions,
	}
	for _, udp := range s.udp {
		lost := udp.Stats()
		stats.KernelDrops += lost.KernelDrops
		stats.SendErrors += lost.SendErrors
	}
	for _, sum := range pipeline.Counts.Zones {
		stats.Zones = append(stats.Zones, zoneStats(sum))
	}
	for _, health := range s.upstreams.Health() {
		stats.Upstreams = append(stats.Upstreams, upstreamStats(health))
	}
	return stats
}

func zoneStats(sum *tally.ZoneSum) ZoneStats {
	stats := ZoneStats{
		Zone:                sum.Zone,
		Queries:             sum.Queries,
		Fetches:             sum.Fetches,
		Prefetches:          sum.Prefetches,
		Failures:            sum.Failures,
		LatencyMicroseconds: histogram.Buckets[Bucket](&sum.Latency),
		Demand:              histogram.Buckets[Bucket](&sum.Demand),
	}
	for _, n := range sum.Names() {
		stats.Names = append(stats.Names, NameStats{
			ID: n.Hash, Queries: n.Queries, Fetches: n.Fetches,
			TTLSeconds: n.TTL, Negative: n.Negative, Validated: n.Validated,
		})
	}
	return stats
}

func upstreamStats(h forward.Health) UpstreamStats {
	return UpstreamStats{
		Address:       h.Address,
		Healthy:       h.Healthy,
		RTTSeconds:    h.RTT.Seconds(),
		Queries:       h.Queries,
		Timeouts:      h.Failures[forward.Silence],
		NetworkErrors: h.Failures[forward.Network],
		ServFail:      h.Failures[forward.ServFail],
		Refused:       h.Failures[forward.Refused],
		Unusable:      h.Failures[forward.Unusable],
		Ignored:       h.Ignored,
	}
}
