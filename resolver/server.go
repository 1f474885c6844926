// Package resolver is a caching DNS forwarder that coalesces identical queries under BIND's
// adaptive clients-per-query limit, and measures the demand that tuning that limit needs.
package resolver

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/spillway-dns/spillway/internal/dns/dnslisten"
	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
	"github.com/spillway-dns/spillway/resolver/internal/cache"
	"github.com/spillway-dns/spillway/resolver/internal/exchange"
	"github.com/spillway-dns/spillway/resolver/internal/forward"
	"github.com/spillway-dns/spillway/resolver/internal/listen"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

const maxLanes = 8

// Server answers DNS queries over UDP and TCP. Its methods are safe for concurrent use.
type Server struct {
	log       *slog.Logger
	now       func() time.Duration // monotonic, since the start
	hop       wire.Hop
	settings  atomic.Pointer[settings]
	cache     *cache.Cache
	client    *exchange.Client
	upstreams *forward.Upstreams
	lanes     []*lane
	udp       []*listen.UDP
	tcp       *listen.TCP
	listeners []listen.Listener

	fetches  fetchTable
	quota    quota
	limit    limit
	failures throttle
	loops    throttle

	reloading  sync.Mutex
	zoneSerial uint32
	stopped    bool
}

// Listen serves on address until Shutdown. Port 0 picks a free port; the address [::] takes both
// IPv4 and IPv6.
func Listen(address netip.AddrPort, config Config) (*Server, error) {
	start := time.Now()
	return newServer(address, config, func() time.Duration { return time.Since(start) })
}

func newServer(address netip.AddrPort, config Config, now func() time.Duration) (*Server, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	udp, tcp, err := dnslisten.Listen(address, min(runtime.GOMAXPROCS(0), maxLanes))
	if err != nil {
		return nil, err
	}
	s := &Server{
		log: cmp.Or(config.Logger, slog.New(slog.DiscardHandler)), now: now,
		cache: cache.New(config.Cache.Memory), client: exchange.NewClient(),
	}
	s.upstreams = forward.New(s.client)
	_, _ = rand.Read(s.hop[:]) // it never fails
	s.limit.log = s.log
	s.start(config, udp, tcp)
	return s, nil
}

func (s *Server) start(config Config, udp []*udpbatch.Conn, tcp net.Listener) {
	var handlers []listen.Handler
	for i, conn := range udp {
		l := &lane{server: s, index: i}
		s.lanes = append(s.lanes, l)
		handlers = append(handlers, l)
		s.udp = append(s.udp, listen.NewUDP(conn, l))
		s.listeners = append(s.listeners, s.udp[i])
	}
	s.tcp = listen.NewTCP(tcp, handlers)
	s.listeners = append(s.listeners, s.tcp)
	s.settings.Store(new(settings))
	s.apply(config)
	for _, l := range s.listeners {
		l.Start()
	}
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

func (s *Server) apply(config Config) {
	next := s.compile(config)
	s.tcp.Configure(listen.TCPConfig{
		MaxClients: config.Limits.TCPClients, IdleTimeout: config.Limits.TCPIdleTimeout, MayDisplace: next.allows,
	})
	s.limit.configure(config.Limits.ClientsPerQuery, config.Limits.MaxClientsPerQuery)
	s.cache.Resize(config.Cache.Memory)
	if previous := s.settings.Swap(next); previous.sameTTLs(next) {
		return
	}
	// A lowered TTL is a promise of freshness, so it also holds for what is cached already.
	var buffer [wire.MaxKey]byte
	s.cache.Rewrite(func(e *cache.Entry) *cache.Entry {
		ttl := next.zoneOf(e.Answer.Key(&buffer).Name()).ttl
		if ttl == 0 || e.Negative || e.TTL <= ttl {
			return e
		}
		capped := *e
		capped.TTL, capped.Answer = ttl, e.Answer.Cap(ttl)
		return &capped
	})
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
	s.limit.stop()
	return err
}

func (s *Server) drain(ctx context.Context) error {
	poll := time.NewTicker(5 * time.Millisecond)
	defer poll.Stop()
	for s.quota.waiters.Load() > 0 || s.tcp.Busy() {
		select {
		case <-ctx.Done():
			return fmt.Errorf("stop with %d clients still waiting: %w", s.quota.waiters.Load(), ctx.Err())
		case <-poll.C:
		}
	}
	return nil
}

// throttle lets a kind of log line through once in a while, so that clients cannot flood the log.
type throttle struct{ next atomic.Int64 }

func (t *throttle) allow(now time.Duration) bool {
	next := t.next.Load()
	return int64(now) >= next && t.next.CompareAndSwap(next, int64(now+10*time.Second))
}
