// Package translate turns API objects into the settings of the engines, for the controllers and
// the local runner alike. Its input has been defaulted and validated by the schema.
// It must not reach a cluster, a file or the network, or read the clock.
package translate

import (
	"crypto/sha256"
	"encoding/hex"
	"net/netip"
	"slices"
	"strings"

	"k8s.io/utils/ptr"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/daemon/configfile"
	"github.com/spillway-dns/spillway/loadgen"
	"github.com/spillway-dns/spillway/resolver"
	"github.com/spillway-dns/spillway/tuning"
)

// Locator returns the address of an upstream that is simulated or a Service.
type Locator func(v1alpha1.Upstream) (netip.AddrPort, error)

// ResolverConfig is the config of a pool's pods when they run with values. Its revision is a hash of the rest.
func ResolverConfig(
	spec v1alpha1.ResolverPoolSpec, values v1alpha1.TunedValues, locate Locator,
) (resolver.Config, error) {
	c := resolver.DefaultConfig()
	for _, u := range spec.Upstreams {
		upstream := resolver.Upstream{Zone: Zone(u.Zone)}
		for _, address := range u.Addresses {
			upstream.Addresses = append(upstream.Addresses, string(address))
		}
		if len(u.Addresses) == 0 {
			address, err := locate(u)
			if err != nil {
				return c, err
			}
			upstream.Addresses = []string{address.String()}
		}
		c.Upstreams = append(c.Upstreams, upstream)
	}
	for _, t := range values.TTLs {
		c.TTLs = append(c.TTLs, resolver.ZoneTTL{Zone: Zone(t.Zone), TTL: Duration(t.TTL)})
	}
	// An override that moves into the spec must leave the revision as it is.
	slices.SortFunc(c.TTLs, func(a, b resolver.ZoneTTL) int { return strings.Compare(a.Zone, b.Zone) })
	for _, t := range spec.Tuning.TTLs {
		c.StatsZones = append(c.StatsZones, Zone(t.Zone))
	}
	if len(spec.AllowFrom) > 0 {
		c.AllowFrom = nil
	}
	for _, text := range spec.AllowFrom {
		prefix, _ := netip.ParsePrefix(string(text)) // Validate reports one that is not valid
		c.AllowFrom = append(c.AllowFrom, prefix)
	}

	l := spec.Limits
	c.Limits.ClientsPerQuery = int(values.ClientsPerQuery)
	c.Limits.MaxClientsPerQuery = int(values.MaxClientsPerQuery)
	c.Limits.RecursiveClients = int(l.RecursiveClients)
	c.Limits.FetchesPerZone = int(l.FetchesPerZone)
	c.Limits.TCPClients = int(l.TCPClients)
	c.Limits.Overflow = resolver.Overflow(l.Overflow)
	c.Cache = resolver.Cache{
		Memory:     spec.Cache.Memory.Value(),
		Prefetch:   ptr.Deref(spec.Cache.Prefetch, true),
		ServeStale: Duration(spec.Cache.ServeStale),
	}

	text, err := configfile.Render(c)
	sum := sha256.Sum256(text)
	c.Revision = hex.EncodeToString(sum[:8])
	return c, err
}

// SpecValues is the tunable values as the spec itself has them.
func SpecValues(spec v1alpha1.ResolverPoolSpec) v1alpha1.TunedValues {
	values := v1alpha1.TunedValues{
		ClientsPerQuery:    ptr.Deref(spec.Limits.ClientsPerQuery, 0),
		MaxClientsPerQuery: ptr.Deref(spec.Limits.MaxClientsPerQuery, 0),
	}
	for _, t := range spec.TTLs {
		values.TTLs = append(values.TTLs, v1alpha1.ZoneTTL{
			Zone: v1alpha1.Zone(Zone(t.Zone)),
			TTL:  TTL(Duration(t.TTL)),
		})
	}
	return values
}

// Policy is the bounds within which a pool is tuned.
func Policy(spec v1alpha1.ResolverPoolSpec) tuning.Policy {
	// One domain gets nine tenths of recursiveClients, which the pod's memory limit allows for.
	waiters := int(spec.Limits.RecursiveClients)
	p := tuning.Policy{
		MaxSpill:  Share(spec.Tuning.Clients.MaxSpill),
		Ceiling:   min(int(spec.Tuning.Clients.Ceiling), waiters-waiters/10),
		MinChange: Share(spec.Tuning.MinChange),
	}
	for _, t := range spec.Tuning.TTLs {
		p.TTLs = append(p.TTLs, tuning.TTLPolicy{
			Zone:      Zone(t.Zone),
			Min:       Duration(t.Min),
			Max:       Duration(t.Max),
			BudgetQPS: t.UpstreamBudgetQPS,
		})
	}
	return p
}

// Simulation is the behaviour of an upstream that is simulated.
func Simulation(u v1alpha1.Upstream) loadgen.Simulation {
	s := u.Simulated
	return loadgen.Simulation{
		Zone:    Zone(u.Zone),
		Latency: Duration(s.Latency),
		Jitter:  Duration(s.Jitter),
		Loss:    Share(s.Loss),
		TTL:     Duration(s.TTL),
		Empty:   s.Empty,
	}
}
