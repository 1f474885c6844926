package upstream

import (
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// tableSize bounds the queries open on one socket, which keeps a free ID easy to find and hard to guess.
const tableSize = 2048

// table is the attempts that await a reply on one socket. Its lock is taken after an exchange's.
type table struct {
	// idle, if set, is called when the last attempt and holder have left. The table is then closed.
	idle func()
	// timedOut, if set, hears when a query that was sent at the given time has had all its time.
	timedOut func(sent time.Time)

	mu       sync.Mutex
	ids      []uint16
	attempts []*attempt
	holders  int
	closed   bool
}

// add gives a an unpredictable ID (RFC 5452): math/rand/v2 draws from ChaCha8, keyed by the system.
func (t *table) add(a *attempt) (id uint16, ok bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.closed || len(t.ids) == tableSize {
		return 0, false
	}
	for {
		if id = uint16(rand.Uint32()); !slices.Contains(t.ids, id) {
			t.ids, t.attempts = append(t.ids, id), append(t.attempts, a)
			return id, true
		}
	}
}

func (t *table) remove(a *attempt) {
	t.mu.Lock()
	if i, last := slices.Index(t.attempts, a), len(t.attempts)-1; i >= 0 {
		t.ids[i], t.attempts[i], t.attempts[last] = t.ids[last], t.attempts[last], nil
		t.ids, t.attempts = t.ids[:last], t.attempts[:last]
	}
	t.unlock()
}

// hold keeps the table open until release. It reports false if it is closed already.
func (t *table) hold() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.closed {
		t.holders++
	}
	return !t.closed
}

func (t *table) release() {
	t.mu.Lock()
	t.holders--
	t.unlock()
}

func (t *table) unlock() {
	idle := t.idle != nil && !t.closed && t.holders == 0 && len(t.ids) == 0
	t.closed = t.closed || idle
	t.mu.Unlock()
	if idle {
		t.idle()
	}
}

// deliver hands packet to the attempt with its ID, and reports whether that took it.
func (t *table) deliver(packet []byte, cut bool) bool {
	id, ok := wire.ID(packet)
	var a *attempt
	t.mu.Lock()
	if i := slices.Index(t.ids, id); ok && i >= 0 {
		a = t.attempts[i]
	}
	t.mu.Unlock()
	return a != nil && a.receive(packet, cut)
}

// open returns the attempts that are waiting. With last, no more can be added.
func (t *table) open(last bool) []*attempt {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.closed = t.closed || last
	return slices.Clone(t.attempts)
}

func (t *table) isClosed() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.closed
}
