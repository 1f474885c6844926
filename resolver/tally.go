package resolver

import (
	"cmp"
	"encoding/hex"
	"slices"
	"time"

	"github.com/spillway-dns/spillway/internal/format/histogram"
	"github.com/spillway-dns/spillway/resolver/internal/forward"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// zoneTally is one lane's count of one zone.
type zoneTally struct {
	queries, fetches, prefetches, failures uint64
	latency, demand                        histogram.Histogram
	_                                      [32]byte // keeps lanes off each other's cache lines
}

// record counts a fetch that has ended.
func (l *lane) record(f *fetch, response wire.Response, answered bool, took time.Duration) {
	l.mu.Lock()
	defer l.mu.Unlock()
	t := &f.zone.tallies[l.index]
	t.fetches++
	if f.prefetch {
		t.prefetches++
	}
	if !answered {
		t.failures++
		return
	}
	t.latency.Add(uint64(max(took.Microseconds(), 0)), 1)
	if f.demand > 0 {
		t.demand.Add(uint64(f.demand), 1)
	}
	if slot := l.names.find(f.hash); slot != nil {
		slot.fetches++
		slot.ttl, slot.negative, slot.validated = response.TTL, response.Negative, response.Validated
	}
}

// Stats returns a snapshot without the statistics of single names.
func (s *Server) Stats() Stats { return s.snapshot(false) }

// StatsWithNames is Stats with up to 8,192 names for each core, which takes some milliseconds.
func (s *Server) StatsWithNames() Stats { return s.snapshot(true) }

func (s *Server) snapshot(withNames bool) Stats {
	settings, usage := s.settings.Load(), s.cache.Usage()
	stats := Stats{
		Version: StatsVersion, Instance: hex.EncodeToString(s.hop[:]), Revision: settings.revision,
		UptimeSeconds: s.now().Seconds(), Cores: len(s.lanes), Limit: int(s.limit.current.Load()),
		Waiters: int(s.quota.waiters.Load()), Fetches: int(s.quota.fetches.Load()),
		TCPClients: s.tcp.Stats().Clients, TCPRejected: s.tcp.Stats().Rejected,
		CacheEntries: usage.Entries, CacheBytes: usage.Bytes, CacheEvictions: usage.Evictions,
	}
	sums := map[uint32]*zoneSum{}
	for _, z := range settings.zones {
		sums[z.serial] = &zoneSum{zone: z, names: map[uint64]NameStats{}}
	}
	var names *nameTable
	if withNames {
		names = new(nameTable)
	}
	for _, l := range s.lanes {
		stats.KernelDrops += s.udp[l.index].Stats().KernelDrops
		stats.SendErrors += s.udp[l.index].Stats().SendErrors
		l.mu.Lock()
		stats.Queries.add(l.outcomes)
		for _, sum := range sums {
			sum.add(&sum.zone.tallies[l.index])
		}
		if withNames {
			*names = l.names // copied, so that the lane is not held up while they are merged
		}
		l.mu.Unlock()
		if withNames {
			addNames(sums, names)
		}
	}
	for _, sum := range sums {
		stats.Zones = append(stats.Zones, sum.stats())
	}
	slices.SortFunc(stats.Zones, func(a, b ZoneStats) int { return cmp.Compare(a.Zone, b.Zone) })
	for _, h := range s.upstreams.Health() {
		stats.Upstreams = append(stats.Upstreams, UpstreamStats{
			Address: h.Address, Healthy: h.Healthy, RTTSeconds: h.RTT.Seconds(), Queries: h.Queries, Ignored: h.Ignored,
			Timeouts: h.Failures[forward.Silence], NetworkErrors: h.Failures[forward.Network],
			ServFail: h.Failures[forward.ServFail], Refused: h.Failures[forward.Refused], Unusable: h.Failures[forward.Unusable],
		})
	}
	return stats
}

func (o *Outcomes) add(other Outcomes) {
	o.Hit += other.Hit
	o.Miss += other.Miss
	o.Coalesced += other.Coalesced
	o.Spilled += other.Spilled
	o.Shed += other.Shed
	o.Duplicate += other.Duplicate
	o.Stale += other.Stale
	o.CachedFailure += other.CachedFailure
	o.Refused += other.Refused
	o.Invalid += other.Invalid
	o.Looped += other.Looped
}

// zoneSum adds up a zone over the lanes.
type zoneSum struct {
	zoneTally
	zone  *zone
	names map[uint64]NameStats
}

func (z *zoneSum) add(t *zoneTally) {
	z.queries += t.queries
	z.fetches += t.fetches
	z.prefetches += t.prefetches
	z.failures += t.failures
	z.latency.Merge(&t.latency)
	z.demand.Merge(&t.demand)
}

func addNames(sums map[uint32]*zoneSum, table *nameTable) {
	for i := range table {
		for _, slot := range &table[i] {
			if sum := sums[slot.zone]; sum != nil {
				n := sum.names[slot.hash]
				n.ID, n.Queries, n.Fetches = slot.hash, n.Queries+slot.queries, n.Fetches+uint64(slot.fetches)
				n.TTLSeconds, n.Negative, n.Validated = max(n.TTLSeconds, slot.ttl), n.Negative || slot.negative, n.Validated || slot.validated
				sum.names[slot.hash] = n
			}
		}
	}
}

func (z *zoneSum) stats() ZoneStats {
	stats := ZoneStats{
		Zone: z.zone.name, Queries: z.queries, Fetches: z.fetches, Prefetches: z.prefetches, Failures: z.failures,
		LatencyMicroseconds: histogram.Buckets[Bucket](&z.latency), Demand: histogram.Buckets[Bucket](&z.demand),
	}
	for _, n := range z.names {
		stats.Names = append(stats.Names, n)
	}
	slices.SortFunc(stats.Names, func(a, b NameStats) int { return cmp.Or(cmp.Compare(b.Queries, a.Queries), cmp.Compare(a.ID, b.ID)) })
	return stats
}
