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

// clientIDs follows the message IDs of stub clients, which may send one ID many times. An ID outlives
// its lookup until its packets have timed out, since a reply that its client no longer wants is
// still not loss.
type clientIDs struct {
	timeout time.Duration
	tally   *tally
	lanes   lanes
	banks   []ids.Table
	pool    pool[clientID]
	packets pool[packet]
	// orphans are those that no lookup wants, in the order of their release.
	orphans struct {
		first, last int32
		length      int
	}
}

// clientID is a message ID in use, and its unanswered packets.
type clientID struct {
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

func newClientIDs(timeout time.Duration, l lanes, tally *tally) *clientIDs {
	return &clientIDs{timeout: timeout, tally: tally, lanes: l, banks: make([]ids.Table, l.banks)}
}

// allocate takes a free ID for a lookup and returns its handle, or zero if the bank has none.
func (c *clientIDs) allocate(lookup int32, bank int, s stub.Send, counted bool) int32 {
	if c.banks[bank].Full() {
		return 0
	}
	handle, entry := c.pool.take()
	*entry = clientID{
		lookup:  lookup,
		bank:    uint16(bank),
		id:      c.banks[bank].Add(handle),
		label:   s.ID,
		query:   s.Query,
		suffix:  s.Suffix,
		counted: counted,
	}
	return handle
}

func (c *clientIDs) sent(entry *clientID, flow int, port uint8, question uint64, now time.Duration) {
	handle, p := c.packets.take()
	*p = packet{sent: now, older: entry.newest, flow: uint16(flow), port: port}
	entry.newest = handle
	entry.question = uint32(question)
	if entry.counted {
		c.tally.sent(question, now, now)
	}
}

func (c *clientIDs) interval(entry *clientID, p packet) int32 {
	if !entry.counted {
		return uncounted
	}
	return c.tally.intervalAt(p.sent)
}

// match closes the newest packet that r answers, since nothing tells its copies apart. If r is nil,
// that packet is lost. It returns the lookup to tell, if there is one, and what that had sent.
func (c *clientIDs) match(
	flow int, id uint16, r *reply, now time.Duration,
) (lookup int32, sent stub.Send, matched bool) {
	bank, server, tcp := c.lanes.locate(flow)
	handle := c.banks[bank].Find(id)
	if handle == 0 {
		return 0, sent, false
	}
	entry := c.pool.at(handle)
	if r != nil && !r.answers(entry.question) {
		return 0, sent, false
	}
	p, found := c.takePacket(entry, flow)
	if !found {
		return 0, sent, false
	}
	interval := c.interval(entry, p)
	switch {
	case r == nil:
		c.tally.lost(interval)
	case now-p.sent > c.timeout:
		c.tally.lost(interval)
		c.tally.late(interval)
	default:
		c.tally.answered(interval, *r, now-p.sent)
	}
	if entry.lookup == 0 && entry.newest == 0 {
		c.freeOrphan(handle)
	}
	sent = stub.Send{
		Server: server,
		Query:  entry.query,
		Suffix: entry.suffix,
		ID:     entry.label,
		Port:   p.port,
		TCP:    tcp,
	}
	return entry.lookup, sent, true
}

// takePacket removes the newest packet that was sent with an ID on a flow.
func (c *clientIDs) takePacket(entry *clientID, flow int) (p packet, found bool) {
	link := &entry.newest
	for *link != 0 && int(c.packets.at(*link).flow) != flow {
		link = &c.packets.at(*link).older
	}
	if *link == 0 {
		return p, false
	}
	p = *c.packets.at(*link)
	c.packets.put(*link)
	*link = p.older
	return p, true
}

// release takes an ID back from its lookup. It becomes an orphan if a reply could still come.
func (c *clientIDs) release(handle int32, now time.Duration) {
	if handle == 0 {
		return
	}
	entry := c.pool.at(handle)
	entry.lookup = 0
	if !c.awaits(entry, now) {
		c.free(handle)
		return
	}
	o := &c.orphans
	if o.length == min(maxOrphans, orphansPerBank*len(c.banks)) {
		c.freeOrphan(o.first)
	}
	entry.prev = o.last
	if o.last == 0 {
		o.first = handle
	} else {
		c.pool.at(o.last).next = handle
	}
	o.last = handle
	o.length++
}

// awaits reports whether a reply could still come in time.
func (c *clientIDs) awaits(entry *clientID, now time.Duration) bool {
	return entry.newest != 0 && c.packets.at(entry.newest).sent+c.timeout > now
}

// expire frees the orphans that have timed out. One may wait for another that was released before it,
// which changes no count, since match checks a reply's age.
func (c *clientIDs) expire(now time.Duration) {
	for c.orphans.first != 0 && !c.awaits(c.pool.at(c.orphans.first), now) {
		c.freeOrphan(c.orphans.first)
	}
}

func (c *clientIDs) freeOrphan(handle int32) {
	entry := c.pool.at(handle)
	o := &c.orphans
	if entry.prev == 0 {
		o.first = entry.next
	} else {
		c.pool.at(entry.prev).next = entry.next
	}
	if entry.next == 0 {
		o.last = entry.prev
	} else {
		c.pool.at(entry.next).prev = entry.prev
	}
	o.length--
	c.free(handle)
}

// free counts an ID's packets as lost, and frees it.
func (c *clientIDs) free(handle int32) {
	entry := c.pool.at(handle)
	for entry.newest != 0 {
		p := *c.packets.at(entry.newest)
		c.tally.lost(c.interval(entry, p))
		c.packets.put(entry.newest)
		entry.newest = p.older
	}
	c.banks[entry.bank].Remove(entry.id)
	c.pool.put(handle)
}
