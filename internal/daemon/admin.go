package daemon

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/spillway-dns/spillway/resolver"
)

const maxStats = 32 << 20

// routes only reads: nothing on the admin port changes the resolver.
func (d *Daemon) routes() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{d}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "ok\n") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if d.draining.Load() {
			http.Error(w, "draining", http.StatusServiceUnavailable)
			return
		}
		_, _ = io.WriteString(w, "ok\n")
	})
	var oneAtATime sync.Mutex // the names take megabytes
	mux.HandleFunc("GET /stats", func(w http.ResponseWriter, r *http.Request) {
		snapshot := d.server.Stats
		if r.URL.Query().Has("names") {
			oneAtATime.Lock()
			defer oneAtATime.Unlock()
			snapshot = d.server.StatsWithNames
		}
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(snapshot())
	})
	return mux
}

// statsClient goes straight to a pod: never through a proxy, and never where a redirect points.
var statsClient = &http.Client{
	Transport:     &http.Transport{DisableKeepAlives: true},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	Timeout:       5 * time.Second,
}

// FetchStats reads a daemon's statistics from its admin port.
func FetchStats(ctx context.Context, admin netip.AddrPort, withNames bool) (stats resolver.Stats, err error) {
	url := "http://" + admin.String() + "/stats"
	if withNames {
		url += "?names"
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return stats, err
	}
	response, err := statsClient.Do(request)
	if err != nil {
		return stats, err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return stats, fmt.Errorf("%s answered with status %d", url, response.StatusCode)
	}
	if err := json.NewDecoder(io.LimitReader(response.Body, maxStats)).Decode(&stats); err != nil {
		return stats, fmt.Errorf("read %s: %w", url, err)
	}
	if stats.Version != resolver.StatsVersion {
		return stats, fmt.Errorf("%s has version %d, and only version %d can be read", url, stats.Version, resolver.StatsVersion)
	}
	return stats, nil
}
