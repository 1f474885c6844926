package local

import (
	"context"
	"fmt"
	"net/netip"
	"time"

	"k8s.io/utils/ptr"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/translate"
	"github.com/spillway-dns/spillway/loadgen"
	"github.com/spillway-dns/spillway/resolver"
)

var loopback = netip.MustParseAddrPort("127.0.0.1:0")

// servers is a pool's resolvers and simulated upstreams, on loopback in this process.
type servers struct {
	resolvers []*resolver.Server
	upstreams []*loadgen.Upstream
}

func startServers(spec v1alpha1.ResolverPoolSpec, values v1alpha1.TunedValues) (*servers, error) {
	s := new(servers)
	config, err := translate.ResolverConfig(spec, values, s.simulate)
	// The workers are on loopback, wherever the spec expects its clients.
	config.AllowFrom = append(config.AllowFrom, netip.PrefixFrom(loopback.Addr(), 32))
	for i := int32(0); err == nil && i < ptr.Deref(spec.Replicas, 1); i++ {
		var server *resolver.Server
		server, err = resolver.Listen(loopback, config)
		if err == nil {
			s.resolvers = append(s.resolvers, server)
		}
	}
	if err != nil {
		s.stop()
		return nil, fmt.Errorf("start the pool: %w", err)
	}
	return s, nil
}

func (s *servers) simulate(u v1alpha1.Upstream) (netip.AddrPort, error) {
	upstream, err := loadgen.ListenUpstream(loopback, translate.Simulation(u))
	if err != nil {
		return netip.AddrPort{}, err
	}
	s.upstreams = append(s.upstreams, upstream)
	return upstream.Addr(), nil
}

func (s *servers) addresses() (all []netip.AddrPort) {
	for _, r := range s.resolvers {
		all = append(all, r.Addr())
	}
	return all
}

// stop does not wait long for fetches: no one is listening for their answers any more.
func (s *servers) stop() {
	ctx, cancel := context.WithTimeout(context.Background(), 100*time.Millisecond)
	defer cancel()
	for _, r := range s.resolvers {
		_ = r.Shutdown(ctx)
	}
	for _, u := range s.upstreams {
		_ = u.Close()
	}
}
