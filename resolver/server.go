// Package resolver is a caching DNS forwarder that coalesces identical queries under BIND's
// adaptive clients-per-query limit, and measures the demand that tuning that limit needs.
//
// Start from [DefaultConfig], add upstreams, and call [Listen]. The [Server] can then be reloaded
// without losing its cache, and [Server.Stats] says what it has done.
//
// This package only checks a Config and wires the internal packages together. Neither it nor they
// may import Kubernetes.
package resolver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/spillway-dns/spillway/internal/dns/dnslisten"
	"github.com/spillway-dns/spillway/resolver/internal/exchange"
	"github.com/spillway-dns/spillway/resolver/internal/forward"
	"github.com/spillway-dns/spillway/resolver/internal/listen"
	"github.com/spillway-dns/spillway/resolver/internal/serve"
)

// maxLanes bounds the cores that serve, each with a UDP socket of its own.
const maxLanes = 8

// Server answers DNS queries over UDP and TCP. Its methods are safe for concurrent use.
type Server struct {
	udp       []*listen.UDP
	tcp       *listen.TCP
	listeners []listen.Listener // all of the above
	pipeline  *serve.Pipeline
	upstreams *forward.Upstreams
	client    *exchange.Client

	reloading sync.Mutex
	stopped   bool
}

// Listen serves on address until Shutdown. Port 0 picks a free port; the address [::] takes both
// IPv4 and IPv6.
func Listen(address netip.AddrPort, config Config) (*Server, error) {
	start := time.Now()
	return newServer(address, config, func() time.Duration { return time.Since(start) })
}

// newServer is Listen with a clock, which is monotonic and runs from the start.
func newServer(address netip.AddrPort, config Config, now func() time.Duration) (*Server, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	udp, tcp, err := dnslisten.Listen(address, min(runtime.GOMAXPROCS(0), maxLanes))
	if err != nil {
		return nil, err
	}
	log := cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	s := &Server{pipeline: serve.New(len(udp), now, log), client: exchange.NewClient()}
	s.upstreams = forward.New(s.client)

	var handlers []listen.Handler
	for i, conn := range udp {
		lane := s.pipeline.Lane(i)
		handlers = append(handlers, lane)
		s.udp = append(s.udp, listen.NewUDP(conn, lane))
		s.listeners = append(s.listeners, s.udp[i])
	}
	s.tcp = listen.NewTCP(tcp, handlers)
	s.listeners = append(s.listeners, s.tcp)

	s.apply(config)
	for _, l := range s.listeners {
		l.Start()
	}
	return s, nil
}

// Addr is the address served, for both UDP and TCP.
func (s *Server) Addr() netip.AddrPort { return s.udp[0].Addr() }

// Reload applies config, and keeps the cache and the waiters. If config is not valid, the old one stays.
func (s *Server) Reload(config Config) error {
	if err := config.Validate(); err != nil {
		return err
	}
	s.reloading.Lock()
	defer s.reloading.Unlock()
	if s.stopped {
		return errors.New("the server has shut down")
	}
	s.apply(config)
	return nil
}

// Shutdown stops taking queries, answers those that are waiting, and closes the sockets. If ctx
// ends first, it closes them at once and returns ctx's error.
func (s *Server) Shutdown(ctx context.Context) error {
	s.reloading.Lock()
	defer s.reloading.Unlock()
	if s.stopped {
		return nil
	}
	s.stopped = true
	for _, l := range s.listeners {
		l.StopReading()
	}
	err := s.drain(ctx)
	for _, l := range s.listeners {
		l.Close()
	}
	s.client.Close()
	s.pipeline.Close()
	return err
}

func (s *Server) drain(ctx context.Context) error {
	poll := time.NewTicker(5 * time.Millisecond)
	defer poll.Stop()
	for s.pipeline.Waiters() > 0 || slices.ContainsFunc(s.listeners, listen.Listener.Busy) {
		select {
		case <-ctx.Done():
			return fmt.Errorf("stop with %d clients still waiting: %w", s.pipeline.Waiters(), ctx.Err())
		case <-poll.C:
		}
	}
	return nil
}
