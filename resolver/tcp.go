package resolver

import (
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"time"
)

// streams accepts TCP clients and bounds them.
type streams struct {
	server   *Server
	listener net.Listener
	unsent   atomic.Int64 // bytes of replies, over all streams
	rejected atomic.Uint64
	running  sync.WaitGroup

	mu      sync.Mutex
	open    map[*stream]struct{}
	stopped bool
}

func (t *streams) accept() {
	for turn := 0; ; turn++ {
		conn, err := t.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil { // out of descriptors, most likely
			t.rejected.Add(1)
			time.Sleep(10 * time.Millisecond)
			continue
		}
		st := newStream(t, conn, t.server.lanes[turn%len(t.server.lanes)])
		if !t.admit(st) {
			t.rejected.Add(1)
			_ = conn.Close()
			continue
		}
		t.running.Go(func() {
			st.serve()
			t.mu.Lock()
			defer t.mu.Unlock()
			delete(t.open, st)
		})
	}
}

// admit makes room for an allowed client by closing the connection that has been idle the
// longest, so that idle connections cannot lock others out (RFC 7766 section 6.2.3).
func (t *streams) admit(st *stream) bool {
	settings := t.server.settings.Load()
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.stopped {
		return false
	}
	if len(t.open) >= settings.limits.TCPClients {
		idlest := t.idlest()
		if idlest == nil || !settings.allows(st.peer.Addr()) {
			return false
		}
		t.rejected.Add(1)
		idlest.abort()
		delete(t.open, idlest)
	}
	t.open[st] = struct{}{}
	return true
}

func (t *streams) idlest() (idlest *stream) {
	var earliest time.Time
	for st := range t.open {
		if since, idle := st.idleSince(); idle && (idlest == nil || since.Before(earliest)) {
			idlest, earliest = st, since
		}
	}
	return idlest
}

func (t *streams) count() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	return len(t.open)
}

// stopReading takes no more connections or queries. Each stream closes once it has answered.
func (t *streams) stopReading() {
	_ = t.listener.Close()
	t.mu.Lock()
	defer t.mu.Unlock()
	t.stopped = true
	for st := range t.open {
		st.stopReading()
	}
}

func (t *streams) closeAll() {
	t.mu.Lock()
	for st := range t.open {
		st.abort()
	}
	t.mu.Unlock()
	t.running.Wait()
}
