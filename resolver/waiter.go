package resolver

import (
	"bytes"
	"hash/maphash"
	"net/netip"
	"slices"

	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// searchable is the most waiters that are searched one by one for a duplicate.
const searchable = 16

// waiter is a client that waits for a fetch.
type waiter struct {
	header   wire.Header
	question []byte // in the client's letter case
	path     udpbatch.Path
	outbox   *outbox // for UDP
	stream   *stream // for TCP
}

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

func (f *fetch) add(l *lane, r *request) {
	w := waiter{header: r.Header, question: f.key[1:], path: r.path, outbox: l.outbox, stream: r.stream}
	if !bytes.Equal(w.question, r.Question) {
		w.question = slices.Clone(r.Question)
	}
	f.waiters = append(f.waiters, w)
	f.clients++
	if f.seen != nil || len(f.waiters) > searchable {
		f.remember(r, waiting)
	}
}

// recall never knows a TCP query: that transport does not resend, and each query needs its reply.
func (f *fetch) recall(r *request) standing {
	if r.stream != nil {
		return unseen
	}
	if f.seen != nil {
		return f.seen[identity(r.path.Peer, r.ID)]
	}
	for i := range f.waiters {
		if w := &f.waiters[i]; w.header.ID == r.ID && w.path.Peer == r.path.Peer && w.stream == nil {
			return waiting
		}
	}
	return unseen
}

// remember notes r's standing. Those turned away are noted so that their retries do not count as demand.
func (f *fetch) remember(r *request, as standing) {
	if r.stream != nil {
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
			if w := &f.waiters[i]; w.stream == nil {
				f.seen[identity(w.path.Peer, w.header.ID)] = waiting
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
func (f *fetch) answer(waiters []waiter, r *wire.Reply) {
	for i := range waiters {
		if w := &waiters[i]; w.stream != nil {
			w.stream.finish(r, w.header, w.question)
		} else {
			w.outbox.send(r, w.header, w.question, w.path)
		}
	}
	f.lane.server.quota.removeWaiters(f.account, len(waiters))
}
