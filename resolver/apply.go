package resolver

import (
	"time"

	"github.com/spillway-dns/spillway/internal/dns/dnsaddr"
	"github.com/spillway-dns/spillway/resolver/internal/coalesce"
	"github.com/spillway-dns/spillway/resolver/internal/listen"
	"github.com/spillway-dns/spillway/resolver/internal/policy"
	"github.com/spillway-dns/spillway/resolver/internal/serve"
)

var overflows = map[Overflow]coalesce.Overflow{
	Drop:     coalesce.OverflowDrop,
	ServFail: coalesce.OverflowServFail,
	Stale:    coalesce.OverflowStale,
}

// apply hands each part its share of a valid config. The pipeline comes last, since its revision
// tells that the config is in force.
func (s *Server) apply(config Config) {
	limits := config.Limits
	access := policy.NewAccess(config.AllowFrom)
	ttls := map[string]uint32{}
	for _, t := range config.TTLs {
		ttls[t.Zone] = uint32(t.TTL / time.Second)
	}

	s.client.SetRoots(config.RootCAs)
	s.tcp.Configure(listen.TCPConfig{
		MaxClients:  limits.TCPClients,
		IdleTimeout: limits.TCPIdleTimeout,
		MayDisplace: access.Allows,
	})
	s.pipeline.Configure(serve.Config{
		Revision:    config.Revision,
		Access:      access,
		Sources:     s.sources(config.Upstreams),
		TTLs:        ttls,
		StatsZones:  config.StatsZones,
		CacheMemory: config.Cache.Memory,
		Prefetch:    config.Cache.Prefetch,
		Limits: coalesce.Limits{
			ClientsPerQuery:    limits.ClientsPerQuery,
			MaxClientsPerQuery: limits.MaxClientsPerQuery,
			RecursiveClients:   limits.RecursiveClients,
			FetchesPerZone:     limits.FetchesPerZone,
			Overflow:           overflows[limits.Overflow],
			FetchTimeout:       limits.FetchTimeout,
			ServeStale:         config.Cache.ServeStale,
		},
	})
}

// sources returns the Source that answers for each upstream's zone.
func (s *Server) sources(upstreams []Upstream) map[string]coalesce.Source {
	lists := make([][]dnsaddr.Address, len(upstreams))
	for i, u := range upstreams {
		for _, text := range u.Addresses {
			address, _ := dnsaddr.Parse(text) // Validate has read it
			lists[i] = append(lists[i], address)
		}
	}
	sources := map[string]coalesce.Source{}
	for i, group := range s.upstreams.Configure(lists) {
		sources[upstreams[i].Zone] = group
	}
	return sources
}
