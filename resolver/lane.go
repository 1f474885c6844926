package resolver

import (
	"net/netip"
	"sync"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/prefetch"
	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
	"github.com/spillway-dns/spillway/resolver/internal/cache"
	"github.com/spillway-dns/spillway/resolver/internal/listen"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

const batchSize = listen.BatchSize

var (
	edeProhibited = wire.EDE{Code: dns.ExtendedErrorCodeProhibited, Text: "client not in allowFrom"}
	edeNoUpstream = wire.EDE{Code: dns.ExtendedErrorCodeNotAuthoritative, Text: "no upstream for this name"}
	edeLoop       = wire.EDE{Code: dns.ExtendedErrorCodeOther, Text: "forwarding loop"}
	edeOverload   = wire.EDE{Code: dns.ExtendedErrorCodeOther, Text: "too many queries are waiting"}
	edeCached     = wire.EDE{Code: dns.ExtendedErrorCodeCachedError, Text: "the upstream failed a moment ago"}
	edeStale      = wire.EDE{Code: dns.ExtendedErrorCodeStaleAnswer}
	edeStaleNX    = wire.EDE{Code: dns.ExtendedErrorCodeStaleNXDOMAINAnswer}
)

// lane is one core's share of the server: a UDP socket and the counters of what it serves. Its
// lock is held for a batch at a time, and is wanted elsewhere only to end a fetch, to serve TCP
// or to read the counters. It is taken before any other lock.
type lane struct {
	server *Server
	index  int

	mu       sync.Mutex
	outcomes Outcomes
	names    nameTable
	client   listen.Client
	requests [batchSize]request
}

// request is the query being handled, and the way back to its client.
type request struct {
	wire.Query
	settings  *settings
	now       time.Duration
	path      udpbatch.Path
	responder listen.Responder

	key    wire.Key
	buffer [wire.MaxKey]byte
	hash   uint64
	zone   *zone
	entry  *cache.Entry
	action action
	reply  wire.Reply
}

// action is what is to be done next about a request.
type action int

const (
	ignore  action = iota
	reply          // with request.reply
	wait           // a fetch will reply
	resolve        // it has passed screening
)

// Serve implements listen.Handler.
func (l *lane) Serve(packet []byte, peer netip.AddrPort, responder listen.Responder) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	r := &l.requests[0]
	r.settings, r.now, r.responder, r.path = l.server.settings.Load(), l.server.now(), responder, udpbatch.Path{Peer: peer}
	action := l.screen(r, packet)
	if action == resolve {
		action = l.resolve(r, l.server.cache.Get(r.hash, r.key))
	}
	if action == reply {
		l.client = listen.Client{Header: r.Header, Question: r.Question, Path: r.path, Responder: responder}
		l.client.Respond(r.reply)
	}
	return action != ignore
}

// ServeBatch looks all its queries up in one loop, in which the processor can wait for their
// memory at the same time.
func (l *lane) ServeBatch(in, out *udpbatch.Batch, responder listen.Responder) {
	l.mu.Lock()
	defer l.mu.Unlock()
	settings, now, requests := l.server.settings.Load(), l.server.now(), l.requests[:len(in.Packets)]
	for i := range requests {
		r, p := &requests[i], &in.Packets[i]
		r.settings, r.now, r.responder, r.path = settings, now, responder, p.Path
		r.action = l.screen(r, p.Data)
	}
	for i := range requests {
		if r := &requests[i]; r.action == resolve {
			r.entry = l.server.cache.Get(r.hash, r.key)
		}
	}
	for i := range requests {
		r := &requests[i]
		if r.action == resolve {
			r.action = l.resolve(r, r.entry)
		}
		if r.action == reply {
			out.Add(r.reply.Append(out.Buffer(), r.Header, r.Question, r.UDPSize()), r.path)
		}
	}
}

// screen parses a packet, and turns it down or has it resolved.
func (l *lane) screen(r *request, packet []byte) action {
	rcode, ok := r.Parse(packet)
	switch {
	case !ok:
		l.outcomes.Invalid++
		return ignore
	case !r.settings.allows(r.path.Peer.Addr()):
		l.outcomes.Refused++
		return r.fail(dns.RcodeRefused, edeProhibited)
	case rcode != dns.RcodeSuccess:
		l.outcomes.Invalid++
		return r.fail(rcode, wire.EDE{})
	}

	s := l.server
	r.key = r.Key(&r.buffer)
	switch r.zone = r.settings.zoneOf(r.key.Name()); {
	case r.zone.upstreams == nil:
		l.outcomes.Refused++
		return r.fail(dns.RcodeRefused, edeNoUpstream)
	case r.Via.Loops(s.hop):
		l.outcomes.Looped++
		if s.loops.allow(r.now) {
			s.log.Error("forwarding loop: a query came back to this resolver", "zone", r.zone.name, "from", r.path.Peer.Addr())
		}
		return r.fail(dns.RcodeServerFailure, edeLoop)
	}

	r.hash = s.cache.Hash(r.key)
	return resolve
}

// resolve answers from entry, the cache's for r, if it can. It does not allocate unless it must fetch.
func (l *lane) resolve(r *request, entry *cache.Entry) action {
	if !entry.Fresh(r.now) {
		return l.miss(r)
	}
	if entry.TTL >= prefetch.MinTTL && entry.Expires()-r.now <= prefetch.Window && r.settings.cache.Prefetch && r.now >= entry.RetryAt {
		l.prefetch(r, entry)
	}
	return l.hit(r, entry)
}

func (l *lane) hit(r *request, entry *cache.Entry) action {
	l.outcomes.Hit++
	if slot := l.count(r); slot != nil {
		slot.ttl, slot.negative, slot.validated = entry.TTL, entry.Negative, entry.Validated
	}
	r.reply = wire.Reply{Answer: entry.Answer, Age: uint32(max(r.now-entry.Stored, 0) / time.Second)}
	return reply
}

// count notes a client's query for its zone and name. It returns the name's slot, if it has one.
func (l *lane) count(r *request) *nameSlot {
	r.zone.tallies[l.index].queries++
	return l.names.count(r.hash, r.zone.serial)
}

func (r *request) fail(rcode int, ede wire.EDE) action {
	r.reply = wire.Reply{Rcode: rcode, EDE: ede}
	return reply
}
