package loadgen

import (
	"time"

	"github.com/spillway-dns/spillway/internal/dns/stub"
	"github.com/spillway-dns/spillway/loadgen/internal/ids"
)

// Every packet to a dead server leaves an orphan. These bound the memory and the IDs that orphans hold.
const (
	maxOrphans     = 1 << 18
	orphansPerBank = ids.Space / 4
)

// tickets follows the message IDs of stub clients, which may send one ID many times. An ID outlives
// its lookup until its packets have timed out, since a reply that its client no longer wants is
// still not loss.
type tickets struct {
	timeout time.Duration
	tally   *tally
	lanes   lanes
	banks   []ids.Table
	pool    pool[ticket]
	packets pool[packet]
	// orphans are those that no lookup wants, in the order of their release.
	orphans struct {
		first, last int32
		length      int
	}
}

// ticket is a message ID in use, and its unanswered packets.
type ticket struct {
	prev, next int32 // among the orphans
	lookup     int32 // zero for an orphan
	newest     int32 // packet
	question   uint32
	bank, id   uint16
	// label, query and suffix are as in the client's Send.
	label, query, suffix uint8
	counted              bool
}

// packet is one sending of an ID.
type packet struct {
	sent  time.Duration
	older int32
	flow  uint16
	port  uint8
}

func newTickets(timeout time.Duration, l lanes, tally *tally) *tickets {
	return &tickets{timeout: timeout, tally: tally, lanes: l, banks: make([]ids.Table, l.banks)}
}

// issue takes a free ID for a lookup and returns its handle, or zero if the bank has none.
func (t *tickets) issue(lookup int32, bank int, s stub.Send, counted bool) int32 {
	if t.banks[bank].Full() {
		return 0
	}
	handle, k := t.pool.take()
	*k = ticket{
		lookup:  lookup,
		bank:    uint16(bank),
		id:      t.banks[bank].Add(handle),
		label:   s.ID,
		query:   s.Query,
		suffix:  s.Suffix,
		counted: counted,
	}
	return handle
}

func (t *tickets) sent(k *ticket, flow int, port uint8, question uint64, now time.Duration) {
	handle, p := t.packets.take()
	*p = packet{sent: now, older: k.newest, flow: uint16(flow), port: port}
	k.newest = handle
	k.question = uint32(question)
	if k.counted {
		t.tally.sent(question, now, now)
	}
}

func (t *tickets) interval(k *ticket, p packet) int32 {
	if !k.counted {
		return uncounted
	}
	return t.tally.intervalAt(p.sent)
}

// settle closes the newest packet that r answers, since nothing tells its copies apart. If r is nil,
// that packet is lost. It returns the lookup to tell, if there is one, and what that had sent.
func (t *tickets) settle(
	flow int, id uint16, r *reply, now time.Duration,
) (lookup int32, sent stub.Send, matched bool) {
	bank, server, tcp := t.lanes.locate(flow)
	handle := t.banks[bank].Find(id)
	if handle == 0 {
		return 0, sent, false
	}
	k := t.pool.at(handle)
	if r != nil && !r.answers(k.question) {
		return 0, sent, false
	}
	p, found := t.takePacket(k, flow)
	if !found {
		return 0, sent, false
	}
	interval := t.interval(k, p)
	switch {
	case r == nil:
		t.tally.lost(interval)
	case now-p.sent > t.timeout:
		t.tally.lost(interval)
		t.tally.late(interval)
	default:
		t.tally.answered(interval, *r, now-p.sent)
	}
	if k.lookup == 0 && k.newest == 0 {
		t.voidOrphan(handle)
	}
	sent = stub.Send{
		Server: server,
		Query:  k.query,
		Suffix: k.suffix,
		ID:     k.label,
		Port:   p.port,
		TCP:    tcp,
	}
	return k.lookup, sent, true
}

// takePacket removes the newest packet that was sent with an ID on a flow.
func (t *tickets) takePacket(k *ticket, flow int) (p packet, found bool) {
	link := &k.newest
	for *link != 0 && int(t.packets.at(*link).flow) != flow {
		link = &t.packets.at(*link).older
	}
	if *link == 0 {
		return p, false
	}
	p = *t.packets.at(*link)
	t.packets.put(*link)
	*link = p.older
	return p, true
}

// release takes an ID back from its lookup. It becomes an orphan if a reply could still come.
func (t *tickets) release(handle int32, now time.Duration) {
	if handle == 0 {
		return
	}
	k := t.pool.at(handle)
	k.lookup = 0
	if !t.awaits(k, now) {
		t.void(handle)
		return
	}
	o := &t.orphans
	if o.length == min(maxOrphans, orphansPerBank*len(t.banks)) {
		t.voidOrphan(o.first)
	}
	k.prev = o.last
	if o.last == 0 {
		o.first = handle
	} else {
		t.pool.at(o.last).next = handle
	}
	o.last = handle
	o.length++
}

// awaits reports whether a reply could still come in time.
func (t *tickets) awaits(k *ticket, now time.Duration) bool {
	return k.newest != 0 && t.packets.at(k.newest).sent+t.timeout > now
}

// expire frees the orphans that have timed out. One may wait for another that was released before it,
// which changes no count, since match checks a reply's age.
func (t *tickets) expire(now time.Duration) {
	for t.orphans.first != 0 && !t.awaits(t.pool.at(t.orphans.first), now) {
		t.voidOrphan(t.orphans.first)
	}
}

func (t *tickets) voidOrphan(handle int32) {
	k := t.pool.at(handle)
	o := &t.orphans
	if k.prev == 0 {
		o.first = k.next
	} else {
		t.pool.at(k.prev).next = k.next
	}
	if k.next == 0 {
		o.last = k.prev
	} else {
		t.pool.at(k.next).prev = k.prev
	}
	o.length--
	t.void(handle)
}

// void counts an ID's packets as lost, and frees it.
func (t *tickets) void(handle int32) {
	k := t.pool.at(handle)
	for k.newest != 0 {
		p := *t.packets.at(k.newest)
		t.tally.lost(t.interval(k, p))
		t.packets.put(k.newest)
		k.newest = p.older
	}
	t.banks[k.bank].Remove(k.id)
	t.pool.put(handle)
}
