package serve

import (
	"maps"
	"slices"

	"github.com/spillway-dns/spillway/internal/dns/dnsname"
	"github.com/spillway-dns/spillway/resolver/internal/coalesce"
	"github.com/spillway-dns/spillway/resolver/internal/policy"
	"github.com/spillway-dns/spillway/resolver/internal/tally"
)

// Config is what a Pipeline can be told. Its zone names must be valid, and no map may have one zone twice.
type Config struct {
	Revision string
	Access   policy.Access
	// Sources says who answers for each zone. The longest zone wins, and a name in none is refused.
	Sources map[string]coalesce.Source
	// TTLs replace the TTL of positive answers, in seconds. The longest zone wins.
	TTLs map[string]uint32
	// StatsZones are zones to count for, besides those above and the root.
	StatsZones  []string
	Limits      coalesce.Limits
	CacheMemory int64
	Prefetch    bool
}

// settings is a Config made ready for lookups. It never changes: a reload swaps it.
type settings struct {
	revision string
	access   policy.Access
	prefetch bool
	zones    policy.Zones[zone] // the root is always there
}

// zone is a name at which the Source, the TTL or the statistics change.
type zone struct {
	coalesce.Zone
	pipeline *Pipeline
	name     string
	counts   *tally.Zone // a reload keeps them
}

func (p *Pipeline) compile(config Config) *settings {
	previous := p.settings.Load()
	next := &settings{revision: config.Revision, access: config.Access, prefetch: config.Prefetch}

	names := append([]string{dnsname.Root}, config.StatsZones...)
	names = slices.AppendSeq(names, maps.Keys(config.Sources))
	names = slices.AppendSeq(names, maps.Keys(config.TTLs))
	for _, name := range names {
		key := wireName(name)
		if next.zones.Get(key) == nil {
			next.zones.Set(key, p.newZone(name, previous.zones.Get(key)))
		}
	}

	for name, source := range config.Sources {
		key := wireName(name)
		z := next.zones.Get(key)
		z.Source = source
		z.Apex = len(key)
		if len(config.Sources) > 1 {
			z.Share = previous.shareOf(key)
		}
	}
	for name, ttl := range config.TTLs {
		next.zones.Get(wireName(name)).TTL = ttl
	}
	next.inherit()
	return next
}

// newZone returns a zone that goes on with the counters of previous, unless that is nil.
func (p *Pipeline) newZone(name string, previous *zone) *zone {
	z := &zone{pipeline: p, name: dnsname.Canonical(name)}
	z.Recorder = z
	if previous != nil {
		z.counts = previous.counts
	} else {
		z.counts = p.counters.NewZone(z.name)
	}
	return z
}

// shareOf returns the share of the zone's own Source, so that work in progress stays counted, or else a new one.
func (s *settings) shareOf(key string) *coalesce.Share {
	if z := s.zones.Get(key); z != nil && z.Apex == len(key) && z.Share != nil {
		return z.Share
	}
	return new(coalesce.Share)
}

// inherit gives each zone what it does not set itself from the zone above it.
func (s *settings) inherit() {
	zones := maps.Collect(s.zones.All())
	outermostFirst := slices.SortedFunc(maps.Keys(zones), func(a, b string) int { return len(a) - len(b) })
	for _, key := range outermostFirst[1:] {
		z := zones[key]
		parent := s.zones.Longest([]byte(key[1+key[0]:]))
		if z.Source == nil {
			z.Source = parent.Source
			z.Apex = parent.Apex
			z.Share = parent.Share
		}
		if z.TTL == 0 {
			z.TTL = parent.TTL
		}
	}
}

func (s *settings) fetchZoneOf(name []byte) *coalesce.Zone { return &s.zones.Longest(name).Zone }

// sameTTLs reports whether both have the same zones, with the same TTLs.
func (s *settings) sameTTLs(other *settings) bool {
	same := func(a, b *zone) bool { return a.TTL == b.TTL }
	return maps.EqualFunc(maps.Collect(s.zones.All()), maps.Collect(other.zones.All()), same)
}

// Record implements coalesce.Recorder.
func (z *zone) Record(f coalesce.Summary) {
	p := z.pipeline
	if f.Err != nil && p.failures.allow(p.now()) {
		p.log.Warn("fetch failed", "zone", z.name, "error", f.Err)
	}
	counts := p.counters.Lane(f.Lane)
	counts.Lock()
	defer counts.Unlock()
	counts.CountFetch(z.counts, tally.Fetch{
		Hash: f.Hash, Prefetch: f.Prefetch, Failed: f.Err != nil, Took: f.Took, Demand: f.Demand,
		Answer: tally.Answer{TTL: f.Response.TTL, Negative: f.Response.Negative, Validated: f.Response.Validated},
	})
}

func wireName(zone string) string {
	packed, _ := dnsname.Wire(zone)
	return string(packed)
}
