package loadgen

import (
	"time"

	"github.com/spillway-dns/spillway/loadgen/internal/ids"
)

// ledger follows each query until it is answered, or has been lost for as long again as the
// timeout. Its memory is that of the most queries that it has followed at once.
type ledger struct {
	timeout time.Duration
	tally   *tally
	flows   []ids.Table
	pool    pool[query]
	// open awaits replies, and overdue tells a late reply from a stray one. Both are in order of age.
	open, overdue chain
}

type query struct {
	due        time.Duration
	question   uint32 // its hash
	interval   int32  // or uncounted
	prev, next int32
	flow, id   uint16
	overdue    bool
}

// chain is a list of queries by their handles, where zero is none.
type chain struct {
	head, tail int32
	length     int
}

func newLedger(timeout time.Duration, flows int, tally *tally) *ledger {
	return &ledger{timeout: timeout, flows: make([]ids.Table, flows), tally: tally}
}

// hasRoom reports whether flow has a free ID. It frees those that overdue queries hold if it must.
func (l *ledger) hasRoom(flow int) bool {
	for l.flows[flow].Crowded() && l.overdue.head != 0 {
		l.forget(&l.overdue, l.overdue.head)
	}
	return !l.flows[flow].Full()
}

// sent enters a query on a flow that has room, and returns its ID.
func (l *ledger) sent(flow int, question uint64, due, now time.Duration) uint16 {
	handle, q := l.pool.take()
	*q = query{
		due:      due,
		question: uint32(question),
		interval: l.tally.sent(question, due, now),
		flow:     uint16(flow),
		id:       l.flows[flow].Add(handle),
	}
	l.link(&l.open, handle)
	return q.id
}

func (l *ledger) received(flow int, message []byte, now time.Duration) {
	r, ok := parseReply(message)
	handle := l.flows[flow].Find(r.id)
	if !ok || handle == 0 || !r.answers(l.pool.at(handle).question) {
		l.tally.result.Unmatched++
		return
	}
	q := l.pool.at(handle)
	switch {
	case q.overdue:
		l.tally.late(q.interval)
		l.forget(&l.overdue, handle)
	case now-q.due > l.timeout:
		l.tally.lost(q.interval)
		l.tally.late(q.interval)
		l.forget(&l.open, handle)
	default:
		l.tally.answered(q.interval, r, now-q.due)
		l.forget(&l.open, handle)
	}
}

// undelivered loses a query at once.
func (l *ledger) undelivered(flow int, id uint16) {
	handle := l.flows[flow].Find(id)
	if handle == 0 {
		return
	}
	if q := l.pool.at(handle); !q.overdue {
		l.tally.lost(q.interval)
		l.forget(&l.open, handle)
	}
}

// expire loses the queries that have timed out by now.
func (l *ledger) expire(now time.Duration) {
	for l.oldestDueBefore(&l.open, now-l.timeout) {
		handle := l.open.head
		q := l.pool.at(handle)
		l.tally.lost(q.interval)
		l.unlink(&l.open, handle)
		l.link(&l.overdue, handle)
		q.overdue = true
	}
	for l.oldestDueBefore(&l.overdue, now-2*l.timeout) {
		l.forget(&l.overdue, l.overdue.head)
	}
}

func (l *ledger) oldestDueBefore(c *chain, t time.Duration) bool {
	return c.head != 0 && l.pool.at(c.head).due < t
}

func (l *ledger) forget(from *chain, handle int32) {
	q := l.pool.at(handle)
	l.flows[q.flow].Remove(q.id)
	l.unlink(from, handle)
	l.pool.put(handle)
}

func (l *ledger) link(c *chain, handle int32) {
	q := l.pool.at(handle)
	q.prev = c.tail
	q.next = 0
	if c.tail == 0 {
		c.head = handle
	} else {
		l.pool.at(c.tail).next = handle
	}
	c.tail = handle
	c.length++
}

func (l *ledger) unlink(c *chain, handle int32) {
	q := l.pool.at(handle)
	if q.prev == 0 {
		c.head = q.next
	} else {
		l.pool.at(q.prev).next = q.next
	}
	if q.next == 0 {
		c.tail = q.prev
	} else {
		l.pool.at(q.next).prev = q.prev
	}
	c.length--
}
