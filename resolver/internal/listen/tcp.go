package listen

import (
	"errors"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"
)

// TCP accepts clients' connections and bounds them.
type TCP struct {
	listener net.Listener
	handlers []Handler
	config   atomic.Pointer[TCPConfig]
	unsent   atomic.Int64 // bytes of replies, over all streams
	rejected atomic.Uint64
	acceptor sync.WaitGroup
	running  sync.WaitGroup // the streams

	mu      sync.Mutex
	open    map[*stream]struct{}
	stopped bool
}

// TCPConfig is what a reload can change.
type TCPConfig struct {
	// MaxClients bounds the open connections.
	MaxClients  int
	IdleTimeout time.Duration
	// MayDisplace reports whether a client may take the place of an idle one at that bound.
	MayDisplace func(client netip.Addr) bool
}

// TCPStats is a snapshot of a TCP listener.
type TCPStats struct {
	Clients int
	// Rejected counts the connections that were refused or closed for want of room.
	Rejected uint64
	// Unsent is the bytes of replies that clients have yet to take.
	Unsent int64
}

// NewTCP returns a listener that owns the given one, and deals connections out to handlers in turn.
// It must be configured before it starts.
func NewTCP(listener net.Listener, handlers []Handler) *TCP {
	return &TCP{listener: listener, handlers: handlers, open: map[*stream]struct{}{}}
}

// Configure applies config, also to the connections that are open.
func (t *TCP) Configure(config TCPConfig) { t.config.Store(&config) }

// Stats returns a snapshot.
func (t *TCP) Stats() TCPStats {
	t.mu.Lock()
	defer t.mu.Unlock()
	return TCPStats{Clients: len(t.open), Rejected: t.rejected.Load(), Unsent: t.unsent.Load()}
}

// Start implements Listener.
func (t *TCP) Start() { t.acceptor.Go(t.accept) }

// StopReading implements Listener. Each connection closes once it has been answered.
func (t *TCP) StopReading() {
	_ = t.listener.Close()
	t.mu.Lock()
	t.stopped = true
	for s := range t.open {
		s.stopReading()
	}
	t.mu.Unlock()
	t.acceptor.Wait()
}

// Busy implements Listener.
func (t *TCP) Busy() bool { return t.Stats().Clients > 0 }

// Close implements Listener.
func (t *TCP) Close() {
	t.mu.Lock()
	for s := range t.open {
		s.abort()
	}
	t.mu.Unlock()
	t.running.Wait()
}

func (t *TCP) accept() {
	for accepted := 0; ; accepted++ {
		conn, err := t.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil { // out of descriptors, most likely
			t.rejected.Add(1)
			time.Sleep(10 * time.Millisecond)
			continue
		}
		s := newStream(t, conn, t.handlers[accepted%len(t.handlers)])
		if !t.admit(s) {
			t.rejected.Add(1)
			_ = conn.Close()
			continue
		}
		t.running.Go(func() {
			s.serve()
			t.mu.Lock()
			defer t.mu.Unlock()
			delete(t.open, s)
		})
	}
}

// admit makes room for an allowed client by closing the connection that has been idle the
// longest, so that idle connections cannot lock others out (RFC 7766 section 6.2.3).
func (t *TCP) admit(s *stream) bool {
	config := t.config.Load()
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.stopped {
		return false
	}
	if len(t.open) >= config.MaxClients {
		idlest := t.idlest()
		if idlest == nil || !config.MayDisplace(s.peer.Addr()) {
			return false
		}
		t.rejected.Add(1)
		idlest.abort()
		delete(t.open, idlest)
	}
	t.open[s] = struct{}{}
	return true
}

func (t *TCP) idlest() (idlest *stream) {
	var earliest time.Time
	for s := range t.open {
		since, idle := s.idleSince()
		if idle && (idlest == nil || since.Before(earliest)) {
			idlest = s
			earliest = since
		}
	}
	return idlest
}
