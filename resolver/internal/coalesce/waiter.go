package coalesce

import (
	"bytes"
	"hash/maphash"
	"slices"

	"github.com/spillway-dns/spillway/resolver/internal/listen"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// searchable is the most waiters that are searched one by one for a duplicate.
const searchable = 16

// standing is what a fetch has done with a client's query.
type standing uint8

const (
	unseen standing = iota
	waiting
	turnedAway
)

// seed is secret, so that clients cannot make their identities or domains collide.
var seed = maphash.MakeSeed()

// identity stands for an address, port and ID. A query with a known identity is a duplicate.
func identity(c *listen.Client) uint64 {
	type fields struct {
		address  [16]byte
		port, id uint16
	}
	return maphash.Comparable(seed, fields{c.Path.Peer.Addr().As16(), c.Path.Peer.Port(), c.ID})
}

// addWaiter keeps a copy of c. The caller holds the shard's lock, as for all that follow but answer.
func (f *fetch) addWaiter(c *listen.Client) {
	waiter := *c
	waiter.Question = f.key.Question()
	if !bytes.Equal(waiter.Question, c.Question) { // the letter case differs
		waiter.Question = slices.Clone(c.Question)
	}
	f.waiters = append(f.waiters, waiter)
	f.clients++
	if f.seen != nil || len(f.waiters) > searchable {
		f.remember(c, waiting)
	}
}

// recall never knows a client that does not retransmit: each of its queries needs a reply.
func (f *fetch) recall(c *listen.Client) standing {
	if !c.Responder.Retransmits() {
		return unseen
	}
	if f.seen != nil {
		return f.seen[identity(c)]
	}
	for i := range f.waiters {
		w := &f.waiters[i]
		if w.ID == c.ID && w.Path.Peer == c.Path.Peer && w.Responder.Retransmits() {
			return waiting
		}
	}
	return unseen
}

// remember notes c's standing. Those turned away are noted so that their retries do not count as demand.
func (f *fetch) remember(c *listen.Client, as standing) {
	if !c.Responder.Retransmits() {
		return
	}
	if as == turnedAway {
		if !f.table.quota.addTurnedAway() {
			return
		}
		f.turnedAway++
	}
	if f.seen == nil {
		f.seen = make(map[uint64]standing, 2*len(f.waiters))
		for i := range f.waiters {
			if w := &f.waiters[i]; w.Responder.Retransmits() {
				f.seen[identity(w)] = waiting
			}
		}
	}
	f.seen[identity(c)] = as
}

// takeWaiters returns the waiters, and forgets them and those that were turned away.
func (f *fetch) takeWaiters() []listen.Client {
	if f.turnedAway > 0 {
		f.table.quota.removeTurnedAway(f.turnedAway)
	}
	waiters := f.waiters
	f.waiters = nil
	f.seen = nil
	f.turnedAway = 0
	return waiters
}

// answer replies to waiters, which have been taken out of the fetch.
func (f *fetch) answer(waiters []listen.Client, reply wire.Reply) {
	for i := range waiters {
		waiters[i].Respond(reply)
	}
	f.table.quota.removeWaiters(f.account, len(waiters))
}
