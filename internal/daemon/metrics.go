package daemon

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/spillway-dns/spillway/resolver"
)

var (
	demandBounds  = []float64{1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10000}
	latencyBounds = []float64{.0005, .001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5}
)

// collector turns a snapshot into metrics at each scrape, so that serving a query touches none.
// Every label's values come from the config or from a fixed list.
type collector struct{ daemon *Daemon }

// Describe sends nothing, since the zones and upstreams change with reloads.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(ch chan<- prometheus.Metric) {
	s := c.daemon.server.Stats()
	to := sink{ch: ch}
	q := s.Queries
	outcomes := map[string]uint64{
		"hit":            q.Hit,
		"miss":           q.Miss,
		"coalesced":      q.Coalesced,
		"spilled":        q.Spilled,
		"shed":           q.Shed,
		"duplicate":      q.Duplicate,
		"stale":          q.Stale,
		"cached_failure": q.CachedFailure,
		"refused":        q.Refused,
		"invalid":        q.Invalid,
		"looped":         q.Looped,
	}
	for outcome, n := range outcomes {
		to.with("outcome", outcome).counter("queries_total", "Packets received, by what became of each on arrival.", n)
	}
	to.gauge("clients_per_query", "The current limit on clients that wait for one fetch; 0 if spilling is off.",
		float64(s.Limit))
	to.gauge("waiters", "Clients that are waiting for a fetch.", float64(s.Waiters))
	to.gauge("fetches_in_flight", "Fetches that are waiting for an upstream.", float64(s.Fetches))
	to.gauge("tcp_clients", "Open TCP connections.", float64(s.TCPClients))
	to.counter("tcp_rejected_total", "TCP connections refused or closed for want of room.", s.TCPRejected)
	to.counter("kernel_drops_total", "Queries that the kernel dropped because a socket's buffer was full.", s.KernelDrops)
	to.counter("send_errors_total", "UDP replies that the kernel would not send.", s.SendErrors)
	to.gauge("cache_entries", "Answers and failures in the cache.", float64(s.CacheEntries))
	to.gauge("cache_bytes", "Memory taken by the cache's entries and index.", float64(s.CacheBytes))
	to.counter("cache_evictions_total", "Entries evicted to make room.", s.CacheEvictions)
	to.gauge("memory_limit_bytes", "The memory that the process stays within with this config.",
		float64(MemoryLimit(*c.daemon.config.Load())))
	to.gauge("config_refused", "1 if the latest config was refused, so that an older one is in use.",
		oneIf(c.daemon.refusal.Load() != nil))

	for _, z := range s.Zones {
		to := to.with("zone", z.Zone)
		to.counter("zone_queries_total", "Queries for a configured zone, without duplicates.", z.Queries)
		to.counter("fetches_total", "Fetches that have ended, prefetches and failures included.", z.Fetches)
		to.counter("prefetches_total", "Fetches that were started before the answer expired.", z.Prefetches)
		to.counter("fetch_failures_total", "Fetches that got no usable reply from any upstream.", z.Failures)
		to.histogram("fetch_demand", "Clients that wanted each answered fetch, spilled ones included.",
			z.Demand, 1, demandBounds)
		to.histogram("fetch_duration_seconds", "How long answered fetches took.",
			z.LatencyMicroseconds, 1e6, latencyBounds)
	}
	for _, u := range s.Upstreams {
		collectUpstream(to.with("upstream", u.Address), u)
	}
}

func collectUpstream(to sink, u resolver.UpstreamStats) {
	to.gauge("upstream_healthy", "0 after three failures in a row, else 1.", oneIf(u.Healthy))
	to.gauge("upstream_rtt_seconds", "The smoothed round-trip time.", u.RTTSeconds)
	to.counter("upstream_queries_total", "Queries sent, retries and probes included.", u.Queries)
	to.counter("upstream_ignored_total", "Replies that matched no open query.", u.Ignored)
	failures := map[string]uint64{
		"timeout":  u.Timeouts,
		"network":  u.NetworkErrors,
		"servfail": u.ServFail,
		"refused":  u.Refused,
		"unusable": u.Unusable,
	}
	for cause, n := range failures {
		to.with("cause", cause).counter("upstream_failures_total", "Queries that failed, by cause.", n)
	}
}

// sink sends metrics with a set of labels.
type sink struct {
	ch            chan<- prometheus.Metric
	names, values []string
}

func (s sink) with(name, value string) sink {
	return sink{ch: s.ch, names: append([]string{name}, s.names...), values: append([]string{value}, s.values...)}
}

func (s sink) desc(name, help string) *prometheus.Desc {
	return prometheus.NewDesc("spillway_resolver_"+name, help, s.names, nil)
}

func (s sink) counter(name, help string, value uint64) {
	s.ch <- prometheus.MustNewConstMetric(s.desc(name, help), prometheus.CounterValue, float64(value), s.values...)
}

func (s sink) gauge(name, help string, value float64) {
	s.ch <- prometheus.MustNewConstMetric(s.desc(name, help), prometheus.GaugeValue, value, s.values...)
}

func (s sink) histogram(name, help string, buckets []resolver.Bucket, perUnit float64, bounds []float64) {
	var count uint64
	var sum float64
	within := make(map[float64]uint64, len(bounds))
	for _, bound := range bounds {
		within[bound] = 0
	}
	for _, b := range buckets {
		value := float64(b.Value) / perUnit
		count += b.Count
		sum += value * float64(b.Count)
		for _, bound := range bounds {
			if value <= bound {
				within[bound] += b.Count
			}
		}
	}
	s.ch <- prometheus.MustNewConstHistogram(s.desc(name, help), count, sum, within, s.values...)
}

func oneIf(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
