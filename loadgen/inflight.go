package loadgen

import (
	"time"

	"github.com/spillway-dns/spillway/loadgen/internal/ids"
)

// inFlight follows each query until it is answered, or has been lost for as long again as the
// timeout. Its memory is that of the most queries that it has followed at once.
type inFlight struct {
	timeout time.Duration
	tally   *tally
	flows   []ids.Table
	pool    pool[query]
	// open awaits replies, and overdue tells a late reply from a stray one. Both are in order of age.
	open, overdue queryList
}

type query struct {
	due        time.Duration
	question   uint32 // its hash
	interval   int32  // or uncounted
	prev, next int32
	flow, id   uint16
	overdue    bool
}

// queryList is a list of queries by their handles, where zero is none.
type queryList struct {
	head, tail int32
	length     int
}

func newInFlight(timeout time.Duration, flows int, tally *tally) *inFlight {
	return &inFlight{timeout: timeout, flows: make([]ids.Table, flows), tally: tally}
}

// hasRoom reports whether flow has a free ID. It frees those that overdue queries hold if it must.
func (f *inFlight) hasRoom(flow int) bool {
	for f.flows[flow].Crowded() && f.overdue.head != 0 {
		f.forget(&f.overdue, f.overdue.head)
	}
	return !f.flows[flow].Full()
}

// sent enters a query on a flow that has room, and returns its ID.
func (f *inFlight) sent(flow int, question uint64, due, now time.Duration) uint16 {
	handle, q := f.pool.take()
	*q = query{
		due:      due,
		question: uint32(question),
		interval: f.tally.sent(question, due, now),
		flow:     uint16(flow),
		id:       f.flows[flow].Add(handle),
	}
	f.link(&f.open, handle)
	return q.id
}

func (f *inFlight) received(flow int, message []byte, now time.Duration) {
	r, ok := parseReply(message)
	handle := f.flows[flow].Find(r.id)
	if !ok || handle == 0 || !r.answers(f.pool.at(handle).question) {
		f.tally.result.Unmatched++
		return
	}
	q := f.pool.at(handle)
	switch {
	case q.overdue:
		f.tally.late(q.interval)
		f.forget(&f.overdue, handle)
	case now-q.due > f.timeout:
		f.tally.lost(q.interval)
		f.tally.late(q.interval)
		f.forget(&f.open, handle)
	default:
		f.tally.answered(q.interval, r, now-q.due)
		f.forget(&f.open, handle)
	}
}

// undelivered loses a query at once.
func (f *inFlight) undelivered(flow int, id uint16) {
	handle := f.flows[flow].Find(id)
	if handle == 0 {
		return
	}
	if q := f.pool.at(handle); !q.overdue {
		f.tally.lost(q.interval)
		f.forget(&f.open, handle)
	}
}

// expire loses the queries that have timed out by now.
func (f *inFlight) expire(now time.Duration) {
	for f.oldestDueBefore(&f.open, now-f.timeout) {
		handle := f.open.head
		q := f.pool.at(handle)
		f.tally.lost(q.interval)
		f.unlink(&f.open, handle)
		f.link(&f.overdue, handle)
		q.overdue = true
	}
	for f.oldestDueBefore(&f.overdue, now-2*f.timeout) {
		f.forget(&f.overdue, f.overdue.head)
	}
}

func (f *inFlight) oldestDueBefore(c *queryList, t time.Duration) bool {
	return c.head != 0 && f.pool.at(c.head).due < t
}

func (f *inFlight) forget(from *queryList, handle int32) {
	q := f.pool.at(handle)
	f.flows[q.flow].Remove(q.id)
	f.unlink(from, handle)
	f.pool.put(handle)
}

func (f *inFlight) link(c *queryList, handle int32) {
	q := f.pool.at(handle)
	q.prev = c.tail
	q.next = 0
	if c.tail == 0 {
		c.head = handle
	} else {
		f.pool.at(c.tail).next = handle
	}
	c.tail = handle
	c.length++
}

func (f *inFlight) unlink(c *queryList, handle int32) {
	q := f.pool.at(handle)
	if q.prev == 0 {
		c.head = q.next
	} else {
		f.pool.at(q.prev).next = q.next
	}
	if q.next == 0 {
		c.tail = q.prev
	} else {
		f.pool.at(q.next).prev = q.prev
	}
	c.length--
}
