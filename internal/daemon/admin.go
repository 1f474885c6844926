package daemon

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// routes only reads: nothing on the admin port changes the resolver.
func (d *Daemon) routes() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		collector{d},
		collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
	)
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
		stats := snapshot()
		stats.CPUSeconds = cpuTime().Seconds()
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(stats)
	})
	mux.HandleFunc("GET /questions", func(w http.ResponseWriter, r *http.Request) {
		if !d.admits(r) {
			http.Error(w, "the names that clients ask for need a token", http.StatusForbidden)
			return
		}
		oneAtATime.Lock()
		defer oneAtATime.Unlock()
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(d.server.PopularQuestions())
	})
	return mux
}

// Lock is what the file Options.QuestionsLock must hold to admit token. It does not reveal the token.
func Lock(token string) string {
	sum := sha256.Sum256([]byte(token))
	return hex.EncodeToString(sum[:])
}

func (d *Daemon) admits(r *http.Request) bool {
	token, found := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	lock, err := os.ReadFile(d.options.QuestionsLock)
	return found && err == nil && strings.TrimSpace(string(lock)) == Lock(token)
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it fails only for bad arguments
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
