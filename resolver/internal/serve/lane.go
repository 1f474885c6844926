package serve

import (
	"net/netip"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/prefetch"
	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
	"github.com/spillway-dns/spillway/resolver/internal/cache"
	"github.com/spillway-dns/spillway/resolver/internal/coalesce"
	"github.com/spillway-dns/spillway/resolver/internal/listen"
	"github.com/spillway-dns/spillway/resolver/internal/tally"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

var (
	edeProhibited = wire.EDE{Code: dns.ExtendedErrorCodeProhibited, Text: "client not in allowFrom"}
	edeNoUpstream = wire.EDE{Code: dns.ExtendedErrorCodeNotAuthoritative, Text: "no upstream for this name"}
)

// Lane is one core's share of the pipeline. The lock of its counters is held for a batch at a time,
// and is wanted elsewhere only to end a fetch, to serve a connection or to read the counters.
// It is taken before any other lock.
type Lane struct {
	pipeline *Pipeline
	index    int
	counts   *tally.Lane

	// That lock also guards these, which describe the queries being served.
	settings  *settings
	now       time.Duration
	responder listen.Responder
	requests  [listen.BatchSize]request
	replyTo   listen.Client // for Serve, which would otherwise allocate one
}

// request is a query being served.
type request struct {
	wire.Query
	path udpbatch.Path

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
	resolve        // it is a query that this client may ask
)

// ServeBatch implements listen.BatchHandler. It looks all the queries up in one loop, in which the
// processor can wait for their memory at the same time.
func (l *Lane) ServeBatch(in, out *udpbatch.Batch, responder listen.Responder) {
	l.counts.Lock()
	defer l.counts.Unlock()
	l.begin(responder)
	requests := l.requests[:len(in.Packets)]
	for i := range requests {
		r := &requests[i]
		r.path = in.Packets[i].Path
		r.action = l.parseAndCheck(r, in.Packets[i].Data)
	}
	answers := l.pipeline.cache
	for i := range requests {
		if r := &requests[i]; r.action == resolve {
			r.entry = answers.Get(r.hash, r.key)
		}
	}
	for i := range requests {
		r := &requests[i]
		if r.action == resolve {
			r.action = l.resolve(r)
		}
		if r.action == reply {
			out.Add(r.reply.Append(out.Buffer(), r.Header, r.Question, r.UDPSize()), r.path)
		}
	}
}

// Serve implements listen.Handler.
func (l *Lane) Serve(packet []byte, peer netip.AddrPort, responder listen.Responder) bool {
	l.counts.Lock()
	defer l.counts.Unlock()
	l.begin(responder)
	r := &l.requests[0]
	r.path = udpbatch.Path{Peer: peer}
	r.action = l.parseAndCheck(r, packet)
	if r.action == resolve {
		r.entry = l.pipeline.cache.Get(r.hash, r.key)
		r.action = l.resolve(r)
	}
	if r.action == reply {
		l.replyTo = l.client(r)
		l.replyTo.Respond(r.reply)
	}
	return r.action != ignore
}

func (l *Lane) begin(responder listen.Responder) {
	l.settings = l.pipeline.settings.Load()
	l.now = l.pipeline.now()
	l.responder = responder
}

// parseAndCheck parses a packet, and turns it down unless it is a query that may be resolved.
func (l *Lane) parseAndCheck(r *request, packet []byte) action {
	outcomes := &l.counts.Outcomes
	rcode, ok := r.Parse(packet)
	switch {
	case !ok:
		outcomes.Invalid++
		return ignore
	case !l.settings.access.Allows(r.path.Peer.Addr()):
		outcomes.Refused++
		return r.fail(dns.RcodeRefused, edeProhibited)
	case rcode != dns.RcodeSuccess:
		outcomes.Invalid++
		return r.fail(rcode, wire.EDE{})
	}

	p := l.pipeline
	r.key = r.Key(&r.buffer)
	r.zone = l.settings.zones.Longest(r.key.Name())
	switch {
	case r.zone.Source == nil:
		outcomes.Refused++
		return r.fail(dns.RcodeRefused, edeNoUpstream)
	case r.Via.Loops(p.hop):
		outcomes.Looped++
		if p.loops.allow(l.now) {
			p.log.Error("forwarding loop: a query came back to this resolver",
				"zone", r.zone.name, "from", r.path.Peer.Addr())
		}
		return r.fail(dns.RcodeServerFailure, wire.EDELoop)
	}

	r.hash = p.cache.Hash(r.key)
	return resolve
}

// resolve answers from r.entry if it can. It does not allocate unless it must fetch.
func (l *Lane) resolve(r *request) action {
	entry := r.entry
	if !entry.Fresh(l.now) {
		return l.miss(r)
	}
	endsSoon := entry.TTL >= prefetch.MinTTL && entry.Expires()-l.now <= prefetch.Window
	if endsSoon && l.settings.prefetch && l.now >= entry.RetryAt {
		l.prefetch(r)
	}
	return l.hit(r, entry)
}

func (l *Lane) hit(r *request, entry *cache.Entry) action {
	answer := tally.Answer{TTL: entry.TTL, Negative: entry.Negative, Validated: entry.Validated}
	l.counts.CountHit(r.zone.counts, r.hash, answer)
	r.reply = wire.Reply{Answer: entry.Answer, Age: entry.Age(l.now)}
	return reply
}

func (l *Lane) prefetch(r *request) {
	fetchRequest := l.fetchRequest(r)
	l.pipeline.fetches.Prefetch(&fetchRequest, r.entry)
}

func (l *Lane) miss(r *request) action {
	fetchRequest := l.fetchRequest(r)
	decision := l.pipeline.fetches.Miss(&fetchRequest)
	if decision.Outcome == coalesce.Hit {
		return l.hit(r, decision.Entry)
	}
	l.countMiss(r, decision.Outcome)
	switch {
	case decision.Waits():
		return wait
	case decision.HasReply:
		r.reply = decision.Reply
		return reply
	default:
		return ignore
	}
}

func (l *Lane) countMiss(r *request, outcome coalesce.Outcome) {
	outcomes := &l.counts.Outcomes
	switch outcome {
	case coalesce.Started:
		outcomes.Miss++
	case coalesce.Joined:
		outcomes.Coalesced++
	case coalesce.Spilled:
		outcomes.Spilled++
	case coalesce.Shed:
		outcomes.Shed++
	case coalesce.Stale:
		outcomes.Stale++
	case coalesce.CachedFailure:
		outcomes.CachedFailure++
	case coalesce.Duplicate:
		outcomes.Duplicate++
		return // it is not one more query for the name
	case coalesce.Hit: // counted as any other hit
		return
	}
	l.counts.CountQuery(r.zone.counts, r.hash)
}

func (l *Lane) client(r *request) listen.Client {
	return listen.Client{Header: r.Header, Question: r.Question, Path: r.path, Responder: l.responder}
}

func (l *Lane) fetchRequest(r *request) coalesce.Request {
	return coalesce.Request{
		Client: l.client(r), Key: r.key, Hash: r.hash, Via: r.Via, Zone: &r.zone.Zone, Now: l.now, Lane: l.index,
	}
}

func (r *request) fail(rcode int, ede wire.EDE) action {
	r.reply = wire.Reply{Rcode: rcode, EDE: ede}
	return reply
}
