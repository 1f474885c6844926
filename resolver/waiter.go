package resolver

import (
	"bytes"
	"hash/maphash"
	"net/netip"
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

var identitySeed = maphash.MakeSeed()

// identity stands for an address, port and ID. A query with a known identity is a duplicate.
func identity(peer netip.AddrPort, id uint16) uint64 {
	type client struct {
		address  [16]byte
		port, id uint16
	}
	return maphash.Comparable(identitySeed, client{peer.Addr().As16(), peer.Port(), id})
}

func (f *fetch) add(r *request) {
	w := listen.Client{Header: r.Header, Question: f.key[1:], Path: r.path, Responder: r.responder}
	if !bytes.Equal(w.Question, r.Question) {
		w.Question = slices.Clone(r.Question)
	}
	f.waiters = append(f.waiters, w)
	f.clients++
	if f.seen != nil || len(f.waiters) > searchable {
		f.remember(r, waiting)
	}
}

// recall never knows a TCP query: that transport does not resend, and each query needs its reply.
func (f *fetch) recall(r *request) standing {
	if !r.responder.Retransmits() {
		return unseen
	}
	if f.seen != nil {
		return f.seen[identity(r.path.Peer, r.ID)]
	}
	for i := range f.waiters {
		if w := &f.waiters[i]; w.ID == r.ID && w.Path.Peer == r.path.Peer && w.Responder.Retransmits() {
			return waiting
		}
	}
	return unseen
}

// remember notes r's standing. Those turned away are noted so that their retries do not count as demand.
func (f *fetch) remember(r *request, as standing) {
	if !r.responder.Retransmits() {
		return
	}
	if as == turnedAway {
		if !f.lane.server.quota.addTurnedAway() {
			return
		}
		f.turnedAway++
	}
	if f.seen == nil {
		f.seen = make(map[uint64]standing, 2*len(f.waiters))
		for i := range f.waiters {
			if w := &f.waiters[i]; w.Responder.Retransmits() {
				f.seen[identity(w.Path.Peer, w.ID)] = waiting
			}
		}
	}
	f.seen[identity(r.path.Peer, r.ID)] = as
}

func (f *fetch) forget() {
	if f.turnedAway > 0 {
		f.lane.server.quota.turnedAway.Add(-int64(f.turnedAway))
	}
	f.seen, f.turnedAway = nil, 0
}

// answer replies to waiters, which have been taken out of the fetch.
func (f *fetch) answer(waiters []listen.Client, r *wire.Reply) {
	for i := range waiters {
		waiters[i].Respond(*r)
	}
	f.lane.server.quota.removeWaiters(f.account, len(waiters))
}
