package resolver

import (
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"time"

	"github.com/spillway-dns/spillway/internal/dns/dnsaddr"
	"github.com/spillway-dns/spillway/internal/dns/dnsname"
	"github.com/spillway-dns/spillway/resolver/internal/forward"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

const minCacheMemory = 1 << 20

// Config is everything that a Server can be told. Start from DefaultConfig and add Upstreams:
// a zero field means zero, not its default.
type Config struct {
	// Revision is any label. Stats repeats it, which shows when a reload has taken effect.
	Revision string
	// Upstreams says where to forward. The longest zone that holds a name wins; a name in none is refused.
	Upstreams []Upstream
	// TTLs replace the TTL of positive answers. The longest zone wins.
	TTLs []ZoneTTL
	// StatsZones are zones to keep statistics for, besides those of Upstreams and TTLs.
	StatsZones []string
	Limits     Limits
	Cache      Cache
	// AllowFrom lists the clients that are served. All others are refused.
	AllowFrom []netip.Prefix
	// RootCAs verifies TLS upstreams. If nil, the system's roots do.
	RootCAs *x509.CertPool
	// Logger is read only by Listen. If nil, nothing is logged.
	Logger *slog.Logger
}

// Upstream is the servers of one zone.
type Upstream struct {
	// Zone is the root if empty.
	Zone string
	// Addresses have the form [udp://|tcp://|tls://]IP[:port][#server-name].
	Addresses []string
}

// ZoneTTL is the TTL, in whole seconds, with which a zone's positive answers are cached and served.
type ZoneTTL struct {
	Zone string
	TTL  time.Duration
}

// Limits bounds the work in progress.
type Limits struct {
	// ClientsPerQuery is how many clients may wait on one fetch at first. Zero turns spilling off.
	ClientsPerQuery int
	// MaxClientsPerQuery is how far that limit may rise. Zero means no ceiling.
	MaxClientsPerQuery int
	// RecursiveClients bounds all waiters together. A domain, and an upstream zone
	// that is not the only one, gets nine tenths of what the others leave.
	RecursiveClients int
	// FetchesPerZone bounds the fetches in flight for one domain: an upstream's zone, or a name's
	// last two labels if those are longer.
	FetchesPerZone int
	// Overflow is what a UDP client gets when any of these limits is reached.
	Overflow Overflow
	// FetchTimeout is how long a fetch may take over all its attempts, at most 15 seconds.
	FetchTimeout time.Duration
	// TCPClients bounds the open connections. At the bound, the one idle the longest makes room.
	TCPClients     int
	TCPIdleTimeout time.Duration
}

// Overflow is what becomes of a query that may not wait.
type Overflow string

const (
	// Drop sends nothing, as BIND does.
	Drop Overflow = "Drop"
	// ServFail answers SERVFAIL at once.
	ServFail Overflow = "ServFail"
	// Stale sends an expired answer if there is one, and otherwise nothing. The answer may be as
	// old as Cache.ServeStale allows, or an hour past its TTL if that is zero.
	Stale Overflow = "Stale"
)

// Cache configures the answer cache.
type Cache struct {
	// Memory bounds the cache's entries and index, in bytes. It is at least 1 MiB.
	Memory int64
	// Prefetch refreshes an answer with a TTL from 9 seconds when it is hit in its last 2 seconds.
	Prefetch bool
	// ServeStale is how long past its TTL an answer may stand in for a failed or slow fetch (RFC 8767).
	ServeStale time.Duration
}

// DefaultConfig has BIND's limits on clients per query, serves only loopback and private
// addresses, and has no upstream.
func DefaultConfig() Config {
	c := Config{
		Limits: Limits{
			ClientsPerQuery: 10, MaxClientsPerQuery: 100, RecursiveClients: 10000, FetchesPerZone: 5000,
			Overflow: Drop, TCPClients: 1000, TCPIdleTimeout: 10 * time.Second,
			FetchTimeout: 4 * time.Second, // a stub hears SERVFAIL before it gives up at five
		},
		Cache: Cache{Memory: 128 << 20, Prefetch: true},
	}
	for _, prefix := range []string{
		"127.0.0.0/8", "10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "100.64.0.0/10", "::1/128", "fc00::/7",
	} {
		c.AllowFrom = append(c.AllowFrom, netip.MustParsePrefix(prefix))
	}
	return c
}

// Validate returns what is wrong with c, naming each field as a config file spells it.
func (c Config) Validate() error {
	var p problems
	c.validateZones(&p)
	l := c.Limits
	p.unless(l.ClientsPerQuery >= 0, "limits.clientsPerQuery", "must not be negative")
	p.unless(l.MaxClientsPerQuery == 0 || l.MaxClientsPerQuery >= l.ClientsPerQuery, "limits.maxClientsPerQuery",
		fmt.Sprintf("%d is below clientsPerQuery, %d", l.MaxClientsPerQuery, l.ClientsPerQuery))
	p.unless(l.RecursiveClients > 0, "limits.recursiveClients", "must be at least 1")
	p.unless(l.FetchesPerZone > 0, "limits.fetchesPerZone", "must be at least 1")
	p.unless(l.TCPClients > 0, "limits.tcpClients", "must be at least 1")
	p.unless(l.TCPIdleTimeout > 0, "limits.tcpIdleTimeout", "must be above zero")
	p.unless(l.FetchTimeout > 0 && l.FetchTimeout <= forward.MaxTimeout, "limits.fetchTimeout",
		fmt.Sprintf("must be above zero and at most %s", forward.MaxTimeout))
	p.unless(l.Overflow == Drop || l.Overflow == ServFail || l.Overflow == Stale, "limits.overflow",
		fmt.Sprintf("%q is not Drop, ServFail or Stale", l.Overflow))
	p.unless(c.Cache.Memory >= minCacheMemory, "cache.memory", "must be at least 1Mi")
	p.unless(c.Cache.ServeStale >= 0 && c.Cache.ServeStale <= wire.MaxTTL*time.Second, "cache.serveStale",
		"must be from 0s to 168h")
	p.unless(len(c.AllowFrom) > 0, "allowFrom", "is empty, so every client would be refused")
	for i, prefix := range c.AllowFrom {
		p.unless(prefix.IsValid() && !prefix.Addr().Is4In6(), fmt.Sprintf("allowFrom[%d]", i),
			"must be a plain IPv4 or IPv6 range")
	}
	return errors.Join(p...)
}

func (c Config) validateZones(p *problems) {
	p.unless(len(c.Upstreams) > 0, "upstreams", "at least one is required: there is no default upstream")
	seen := map[string]bool{}
	for i, u := range c.Upstreams {
		p.zone(fmt.Sprintf("upstreams[%d].zone", i), u.Zone, seen)
		p.unless(len(u.Addresses) > 0, fmt.Sprintf("upstreams[%d].addresses", i), "at least one is required")
		for j, address := range u.Addresses {
			if _, err := dnsaddr.Parse(address); err != nil {
				p.unless(false, fmt.Sprintf("upstreams[%d].addresses[%d]", i, j), err.Error())
			}
		}
	}
	clear(seen)
	for i, t := range c.TTLs {
		p.zone(fmt.Sprintf("ttls[%d].zone", i), t.Zone, seen)
		p.unless(t.TTL >= time.Second && t.TTL <= wire.MaxTTL*time.Second && t.TTL%time.Second == 0,
			fmt.Sprintf("ttls[%d].ttl", i), "must be whole seconds from 1s to 168h")
	}
	for i, zone := range c.StatsZones {
		p.zone(fmt.Sprintf("statsZones[%d]", i), zone, map[string]bool{})
	}
}

type problems []error

func (p *problems) unless(ok bool, field, problem string) {
	if !ok {
		*p = append(*p, fmt.Errorf("%s: %s", field, problem))
	}
}

func (p *problems) zone(field, zone string, seen map[string]bool) {
	if _, err := dnsname.Wire(zone); err != nil {
		p.unless(false, field, err.Error())
	}
	zone = dnsname.Canonical(zone)
	p.unless(!seen[zone], field, fmt.Sprintf("%q is listed twice", zone))
	seen[zone] = true
}
