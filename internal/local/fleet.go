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

// fleet is a pool's resolvers and simulated upstreams, on loopback in this process.
type fleet struct {
	resolvers []*resolver.Server
	upstreams []*loadgen.Upstream
}

func startFleet(spec v1alpha1.ResolverPoolSpec, values v1alpha1.TunedValues) (*fleet, error) {
	f := new(fleet)
	config, err := translate.ResolverConfig(spec, values, f.simulate)
	// The workers are on loopback, wherever the spec expects its clients.
	config.AllowFrom = append(config.AllowFrom, netip.PrefixFrom(loopback.Addr(), 32))
	for i := int32(0); err == nil && i < ptr.Deref(spec.Replicas, 1); i++ {
		var server *resolver.Server
		if server, err = resolver.Listen(loopback, config); err == nil {
			f.resolvers = append(f.resolvers, server)
		}
	}
	if err != nil {
		f.stop()
		return nil, fmt.Errorf("start the pool: %w", err)
	}
	return f, nil
}

func (f *fleet) simulate(u v1alpha1.Upstream) (netip.AddrPort, error) {
	upstream, err := loadgen.ListenUpstream(loopback, translate.Simulation(u))
	if err != nil {
		return netip.AddrPort{}, err
	}
	f.upstreams = append(f.upstreams, upstream)
	return upstream.Addr(), nil
}

func (f *fleet) addresses() (all []netip.AddrPort) {
	for _, r := range f.resolvers {
		all = append(all, r.Addr())
	}
	return all
}

func (f *fleet) stats() (all []resolver.Stats) {
	for _, r := range f.resolvers {
		all = append(all, r.StatsWithNames())
	}
	return all
}

// stop does not wait long for fetches: no one is listening for their answers any more.
func (f *fleet) stop() {
	ctx, cancel := context.WithTimeout(context.Background(), 100*time.Millisecond)
	defer cancel()
	for _, r := range f.resolvers {
		_ = r.Shutdown(ctx)
	}
	for _, u := range f.upstreams {
		_ = u.Close()
	}
}
