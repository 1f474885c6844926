package upgrade

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/miekg/dns"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/spillway-dns/spillway/internal/daemon/configfile"
	"github.com/spillway-dns/spillway/loadgen"
	"github.com/spillway-dns/spillway/resolver"
)

const configKey = "config.yaml"

var loopback = netip.MustParseAddrPort("127.0.0.1:0")

// pods plays the resolver pods that outlive the released operator.
type pods struct {
	// resolvers has a real resolver for each pool that a user made.
	resolvers map[string]*resolver.Server
	// verified means that the verification's traffic has been sent.
	verified atomic.Bool
}

// startPods gives each resolver pod in r the port of a server for its statistics.
//
// The copy's pod replays what it showed when the release ran. Its verification then comes out the same however busy the
// machine is, and the new operator has to read the statistics of the old program, as it does in a real upgrade.
func startPods(t *testing.T, c cluster, r release) *pods {
	upstream, err := loadgen.ListenUpstream(loopback, loadgen.Simulation{TTL: time.Hour})
	must(t, err)
	t.Cleanup(func() { must(t, upstream.Close()) })

	p := &pods{resolvers: map[string]*resolver.Server{}}
	configs := released[corev1.ConfigMap](t, r)
	for name, then := range r.pods.Resolvers {
		if name == r.pods.Afterwards.Copy {
			r.serveStats(t, name, func() ([]byte, error) {
				if p.verified.Load() {
					return r.pods.Afterwards.CopyStats, nil
				}
				return then, nil
			})
			continue
		}
		pool := strings.TrimSuffix(name, "-0")
		server := startResolver(t, c, configs[pool+"-resolver"], upstream.Addr())
		p.resolvers[pool] = server
		before := r.stats(t, name)
		r.serveStats(t, name, func() ([]byte, error) { return json.Marshal(carryOn(before, server.StatsWithNames())) })
	}
	return p
}

// startResolver runs a resolver that reloads its ConfigMap, and forwards to upstream in place of the Service named there.
func startResolver(t *testing.T, c cluster, mounted *corev1.ConfigMap, upstream netip.AddrPort) *resolver.Server {
	parse := func(text string) (resolver.Config, error) {
		config, err := configfile.Parse([]byte(text))
		for i := range config.Upstreams {
			config.Upstreams[i].Addresses = []string{upstream.String()}
		}
		return config, err
	}
	loaded := mounted.Data[configKey]
	config, err := parse(loaded)
	must(t, err)
	server, err := resolver.Listen(loopback, config)
	must(t, err)
	t.Cleanup(func() { _ = server.Shutdown(t.Context()) }) // the context has ended, so this does not wait
	every(t, 200*time.Millisecond, func() {
		var latest corev1.ConfigMap
		if c.Get(t.Context(), client.ObjectKeyFromObject(mounted), &latest) != nil || latest.Data[configKey] == loaded {
			return
		}
		loaded = latest.Data[configKey]
		config, err := parse(loaded)
		if err == nil {
			err = server.Reload(config)
		}
		if err != nil {
			t.Errorf("reload %s: %v", mounted.Name, err)
		}
	})
	return server
}

// carryOn makes a new resolver's statistics those of the one that the release knew, some time later.
func carryOn(before, now resolver.Stats) resolver.Stats {
	now.Instance = before.Instance
	now.UptimeSeconds += before.UptimeSeconds
	now.Queries.Hit += before.Queries.Hit
	now.Queries.Miss += before.Queries.Miss
	now.Queries.Coalesced += before.Queries.Coalesced
	now.Queries.Spilled += before.Queries.Spilled
	for i := range now.Zones {
		for _, zone := range before.Zones {
			if zone.Zone == now.Zones[i].Zone {
				now.Zones[i].Queries += zone.Queries
				now.Zones[i].Fetches += zone.Fetches
			}
		}
	}
	return now
}

// serveStats starts a pod's admin port, and writes its number into the pod.
func (r release) serveStats(t *testing.T, name string, stats func() ([]byte, error)) {
	routes := http.NewServeMux()
	routes.HandleFunc("GET /stats", func(w http.ResponseWriter, _ *http.Request) {
		text, err := stats()
		if err != nil {
			t.Error(err)
		}
		_, _ = w.Write(text) // the operator may have hung up
	})
	server := httptest.NewServer(routes)
	t.Cleanup(server.Close)

	address := netip.MustParseAddrPort(server.Listener.Addr().String())
	pod := released[corev1.Pod](t, r)[name]
	for i, port := range pod.Spec.Containers[0].Ports {
		if port.Name == "metrics" {
			pod.Spec.Containers[0].Ports[i].ContainerPort = int32(address.Port())
		}
	}
	for _, object := range r.objects {
		if object.GetUID() == pod.UID {
			var err error
			object.Object, err = runtime.DefaultUnstructuredConverter.ToUnstructured(pod)
			must(t, err)
		}
	}
}

// sendTraffic has one client ask a pool steadily until the test ends. It waits for each answer, so nothing can spill.
func (p *pods) sendTraffic(t *testing.T, pool string) {
	sent := 0
	every(t, 10*time.Millisecond, func() {
		sent++
		query := new(dns.Msg).SetQuestion(fmt.Sprintf("n%d.shop.example.", sent%4), dns.TypeA)
		// The pool's own counts are what matter.
		_, _ = dns.ExchangeContext(t.Context(), query, p.resolvers[pool].Addr().String())
	})
}

func every(t *testing.T, period time.Duration, work func()) {
	background(t, func() {
		for {
			select {
			case <-t.Context().Done():
				return
			case <-time.After(period):
				work()
			}
		}
	})
}
