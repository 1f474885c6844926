package resolver

import (
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/spillway-dns/spillway/internal/dns/dnsaddr"
	"github.com/spillway-dns/spillway/internal/dns/dnsname"
	"github.com/spillway-dns/spillway/resolver/internal/coalesce"
)

// settings is a valid Config made ready for lookups. It never changes: a reload swaps it.
type settings struct {
	revision  string
	limits    Limits
	cache     Cache
	allowFrom []netip.Prefix
	zones     map[string]*zone // by name in wire format; the root is always there
	lengths   [256]bool        // of those names, which spares most lookups
	root      *zone
}

// zone is a name at which the upstream, the TTL or the statistics change.
type zone struct {
	name      string
	upstreams coalesce.Source // nil if there is none
	apex      int             // the length in wire format of the upstreams' zone
	route     *usage          // of that zone, if there are others; a reload keeps it
	ttl       uint32          // zero to keep the upstream's
	tallies   []zoneTally     // one for each lane, under that lane's lock; a reload keeps them
	serial    uint32          // tells this zone's names from others' in a name table
}

// compile builds the settings of a valid config. The caller holds s.reloading.
func (s *Server) compile(config Config) *settings {
	lists := make([][]dnsaddr.Address, len(config.Upstreams))
	names := append([]string{dnsname.Root}, config.StatsZones...)
	for i, u := range config.Upstreams {
		for _, text := range u.Addresses {
			address, _ := dnsaddr.Parse(text)
			lists[i] = append(lists[i], address)
		}
		names = append(names, u.Zone)
	}
	for _, t := range config.TTLs {
		names = append(names, t.Zone)
	}

	next := &settings{
		revision: config.Revision, limits: config.Limits, cache: config.Cache,
		allowFrom: slices.Clone(config.AllowFrom), zones: map[string]*zone{},
	}
	previous := s.settings.Load()
	for _, name := range names {
		key := wireName(name)
		z := &zone{name: dnsname.Canonical(name)}
		if old := previous.zones[key]; old != nil {
			z.tallies, z.serial = old.tallies, old.serial
		} else {
			s.zoneSerial++
			z.tallies, z.serial = make([]zoneTally, len(s.lanes)), s.zoneSerial
		}
		next.zones[key], next.lengths[len(key)] = z, true
	}
	next.root = next.zones[wireName(dnsname.Root)]

	s.client.SetRoots(config.RootCAs)
	for i, group := range s.upstreams.Configure(lists) {
		key := wireName(config.Upstreams[i].Zone)
		z := next.zones[key]
		if z.upstreams, z.apex = group, len(key); len(lists) > 1 {
			z.route = new(usage)
			if old := previous.zones[key]; old != nil && old.apex == z.apex && old.route != nil {
				z.route = old.route
			}
		}
	}
	for _, t := range config.TTLs {
		next.zones[wireName(t.Zone)].ttl = uint32(t.TTL / time.Second)
	}
	next.inherit()
	return next
}

// inherit gives each zone what it does not set itself from the zone above it.
func (c *settings) inherit() {
	outermostFirst := slices.SortedFunc(maps.Keys(c.zones), func(a, b string) int { return len(a) - len(b) })
	for _, key := range outermostFirst[1:] {
		z, parent := c.zones[key], c.zoneOf([]byte(key[1+key[0]:]))
		if z.upstreams == nil {
			z.upstreams, z.apex, z.route = parent.upstreams, parent.apex, parent.route
		}
		if z.ttl == 0 {
			z.ttl = parent.ttl
		}
	}
}

// zoneOf returns the longest zone that holds a lower-case name in wire format.
func (c *settings) zoneOf(name []byte) *zone {
	for ; len(name) > 1; name = name[1+name[0]:] {
		if c.lengths[len(name)] {
			if z := c.zones[string(name)]; z != nil {
				return z
			}
		}
	}
	return c.root
}

func (c *settings) allows(client netip.Addr) bool {
	client = client.WithZone("")
	for i := range c.allowFrom {
		if c.allowFrom[i].Contains(client) {
			return true
		}
	}
	return false
}

// sameTTLs reports whether both give every name the same TTL.
func (c *settings) sameTTLs(other *settings) bool {
	return maps.EqualFunc(c.zones, other.zones, func(a, b *zone) bool { return a.ttl == b.ttl })
}

func wireName(zone string) string {
	packed, _ := dnsname.Wire(zone)
	return string(packed)
}
