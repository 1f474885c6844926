package exchange

import (
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// tableSize bounds the queries open on one socket, which keeps a free ID easy to find and hard to guess.
const tableSize = 2048

// table is the queries that await a reply on one socket. Its lock is taken after a query's.
type table struct {
	// idle, if set, is called when the last query and holder have left. The table is then closed.
	idle func()
	// timedOut, if set, hears when a query that was sent at the given time has had all its time.
	timedOut func(sent time.Time)

	mu      sync.Mutex
	ids     []uint16
	queries []*Query
	holders int
	closed  bool
}

// add gives q an unpredictable ID (RFC 5452): math/rand/v2 draws from ChaCha8, keyed by the system.
func (t *table) add(q *Query) (id uint16, ok bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.closed || len(t.ids) == tableSize {
		return 0, false
	}
	for {
		id = uint16(rand.Uint32())
		if !slices.Contains(t.ids, id) {
			t.ids = append(t.ids, id)
			t.queries = append(t.queries, q)
			return id, true
		}
	}
}

func (t *table) remove(q *Query) {
	t.mu.Lock()
	if i := slices.Index(t.queries, q); i >= 0 {
		last := len(t.queries) - 1
		t.ids[i] = t.ids[last]
		t.ids = t.ids[:last]
		t.queries[i] = t.queries[last]
		t.queries[last] = nil
		t.queries = t.queries[:last]
	}
	t.unlockAndCloseIfIdle()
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
	t.unlockAndCloseIfIdle()
}

func (t *table) unlockAndCloseIfIdle() {
	idle := t.idle != nil && !t.closed && t.holders == 0 && len(t.ids) == 0
	t.closed = t.closed || idle
	t.mu.Unlock()
	if idle {
		t.idle()
	}
}

// deliver hands packet to the query with its ID, and reports whether that took it.
func (t *table) deliver(packet []byte, cut bool) bool {
	id, ok := wire.ID(packet)
	if !ok {
		return false
	}
	var q *Query
	t.mu.Lock()
	if i := slices.Index(t.ids, id); i >= 0 {
		q = t.queries[i]
	}
	t.mu.Unlock()
	return q != nil && q.receive(packet, cut)
}

// waiting returns the queries that are open.
func (t *table) waiting() []*Query {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Clone(t.queries)
}

// close lets no more queries in. Those that are open stay.
func (t *table) close() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.closed = true
}

func (t *table) isClosed() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.closed
}
