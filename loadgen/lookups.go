package loadgen

import (
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/stub"
	"github.com/spillway-dns/spillway/loadgen/internal/link"
	"github.com/spillway-dns/spillway/loadgen/internal/queryfile"
)

var errNoID = errors.New("a retry found no free message ID; use more sockets")

// lookups is the sender that has stub clients' state machines drive real packets. A pending lookup is
// a few values in pools, with no goroutine, timer or pointer.
type lookups struct {
	link        *link.Link
	tally       *tally
	stubClients []stubClient
	choice      weightedChoice
	random      *rand.Rand
	lanes       lanes
	outbox      outbox
	ids         *clientIDs

	pool    pool[lookup]
	names   pool[nameBlock]
	pending timerWheel

	// New lookups begin on lane. It was chosen at laneTick, and burst counts those that have taken it since.
	lane, burst int
	laneTick    int64

	// The rest is memory that is reused from one lookup to the next.
	question, message []byte
	sends             []stub.Send
}

type lookup struct {
	stub.Lookup
	timer timer
	due   time.Duration
	ids   [2]int32
	name  int32
	// interval is where it began, or uncounted.
	interval    int32
	lane, qtype uint16
	client      uint16
	paired      bool
}

// nameBlock is a piece of a name on the wire. Most names fit one.
type nameBlock struct {
	next   int32
	length uint8
	bytes  [27]byte
}

// newLookups adds the connections that it needs to config.
func newLookups(p Plan, config *link.Config, tally *tally) *lookups {
	// A stream of its own, so that the same seed asks the same questions whatever the mix.
	l := &lookups{
		tally:  tally,
		random: rand.New(rand.NewPCG(^p.Seed, uint64(p.Worker))),
		lanes:  newLanes(p.servers(), len(config.Datagrams)),
	}
	l.stubClients, l.choice, _ = p.stubClients() // the plan is valid
	l.outbox = newOutbox(l.lanes.flows())
	l.ids = newClientIDs(p.Timeout, l.lanes, tally)
	l.pending.timerOf = func(handle int32) *timer { return &l.pool.at(handle).timer }
	for _, client := range l.stubClients {
		config.MaxMessage = max(config.MaxMessage, client.finisher.longest())
	}
	l.question = make([]byte, 0, maxQuery)
	l.message = make([]byte, 0, config.MaxMessage)
	config.Streams = l.lanes.streams(config.Datagrams)
	return l
}

func (l *lookups) attach(to *link.Link) { l.link = to }
func (l *lookups) outstanding() int     { return l.pending.length }

func (l *lookups) buffer() []byte { return l.question }
func (l *lookups) flush()         { l.outbox.flush(l.link) }

func (l *lookups) settled() bool {
	return l.pending.length == 0 && l.ids.orphans.length == 0
}

// fits leaves a crowded bank's last IDs to retries.
func (l *lookups) fits() bool {
	bank := &l.ids.banks[l.lane%l.lanes.banks]
	return l.burst < link.Burst && !bank.Crowded()
}

// nextBurst keeps the lane for a tick of the wheel. Lookups that time out together then retry from one
// socket, with one system call.
func (l *lookups) nextBurst(now time.Duration) bool {
	if ticks(now) == l.laneTick && l.fits() {
		return true
	}
	l.laneTick = ticks(now)
	for range l.lanes.count {
		l.lane = (l.lane + 1) % l.lanes.count
		l.burst = 0
		if l.fits() {
			return true
		}
	}
	return false
}

func (l *lookups) begin(query []byte, due, now time.Duration) {
	name := query[len(queryHeader) : len(query)-4]
	qtype := binary.BigEndian.Uint16(query[len(query)-4:])
	which := l.choice.draw(l.random)
	client := &l.stubClients[which]
	q := stub.Question{
		Length: uint8(len(name)),
		Dots:   countDots(name),
		Rooted: len(name) == 1,
		Paired: client.pairs && (qtype == dns.TypeA || qtype == dns.TypeAAAA),
	}
	if client.Rotate {
		q.Turn = uint8(l.random.IntN(client.Servers))
	}
	handle, lk := l.pool.take()
	*lk = lookup{
		due:      due,
		name:     l.storeName(name[:len(name)-1]),
		interval: l.tally.begun(which, due, now),
		lane:     uint16(l.lane),
		qtype:    qtype,
		client:   uint16(which),
		paired:   q.Paired,
	}
	l.burst++
	sends := client.Begin(&lk.Lookup, q, now, l.sends)
	l.act(handle, sends, now)
}

// countDots counts the dots between the labels of a name on the wire.
func countDots(name []byte) (dots uint8) {
	for at := 1 + int(name[0]); at < len(name)-1; at += 1 + int(name[at]) {
		dots++
	}
	return dots
}

// storeName copies a name into a chain of blocks, and returns the first one's handle.
func (l *lookups) storeName(name []byte) int32 {
	if len(name) == 0 {
		return 0
	}
	handle, block := l.names.take()
	block.length = uint8(copy(block.bytes[:], name))
	block.next = l.storeName(name[block.length:])
	return handle
}

// act sends what a client has asked for, and then waits for its deadline or ends its lookup.
func (l *lookups) act(handle int32, sends []stub.Send, now time.Duration) {
	lk := l.pool.at(handle)
	for _, s := range sends {
		l.send(handle, lk, s, now)
	}
	l.sends = sends[:0]
	if lk.Outcome() == stub.Pending {
		l.pending.set(handle, lk.Deadline(), now)
	} else {
		l.end(handle, lk.Outcome(), now)
	}
}

// send queues one packet of a lookup. It keeps the query's ID unless the client wants a new one.
func (l *lookups) send(handle int32, lk *lookup, s stub.Send, now time.Duration) {
	own := &lk.ids[s.Query]
	counted := lk.interval != uncounted
	if *own == 0 || l.ids.pool.at(*own).label != s.ID {
		l.ids.release(*own, now)
		bank := int(lk.lane) % l.lanes.banks
		*own = l.ids.allocate(handle, bank, s, counted)
		if *own == 0 {
			l.tally.fault(errNoID, 0)
			return
		}
	}
	query := l.buildQuery(lk, s)
	hash, _ := hashQuestion(query)
	entry := l.ids.pool.at(*own)
	flow := l.lanes.flow(int(lk.lane), s.Port, s.Server, s.TCP)
	l.ids.sent(entry, flow, s.Port, hash, now)
	l.outbox.add(flow, l.stubClients[lk.client].finisher.finish(query, entry.id))
	if counted {
		l.tally.result.Clients[lk.client].Packets++
	}
}

// buildQuery returns the header and question of a packet. They are valid until the next call.
func (l *lookups) buildQuery(lk *lookup, s stub.Send) []byte {
	query := l.message[:0]
	query = append(query, queryHeader...)
	for handle := lk.name; handle != 0; {
		block := l.names.at(handle)
		query = append(query, block.bytes[:block.length]...)
		handle = block.next
	}
	if s.Suffix == 0 {
		query = append(query, 0)
	} else {
		query = append(query, l.stubClients[lk.client].Search[s.Suffix-1].Wire...)
	}
	qtype := lk.qtype
	if lk.paired {
		qtype = [2]uint16{dns.TypeA, dns.TypeAAAA}[s.Query]
	}
	return queryfile.AppendType(query, qtype)
}

func (l *lookups) end(handle int32, outcome stub.Outcome, now time.Duration) {
	lk := l.pool.at(handle)
	l.tally.ended(int(lk.client), lk.interval, outcome, now-lk.due)
	l.ids.release(lk.ids[0], now)
	l.ids.release(lk.ids[1], now)
	for block := lk.name; block != 0; block = l.names.at(block).next {
		l.names.put(block)
	}
	l.pending.clear(handle)
	l.pool.put(handle)
}

func (l *lookups) received(flow int, message []byte, now time.Duration) {
	r, ok := parseReply(message)
	if !ok {
		l.tally.result.Unmatched++
		return
	}
	heard := stub.Reply{Answer: classify(message), Truncated: r.truncated}
	if matched := l.deliver(flow, r.id, &r, heard, now); !matched {
		l.tally.result.Unmatched++
	}
}

func (l *lookups) undelivered(flow int, id uint16, now time.Duration) {
	l.deliver(flow, id, nil, stub.Reply{Answer: stub.Unreachable}, now)
}

// refused takes a closed port for the fate of the flow's latest queries, since a shared socket
// cannot say which one met it.
func (l *lookups) refused(flow int, now time.Duration) {
	for _, id := range l.outbox.recent[flow] {
		l.undelivered(flow, id, now)
	}
	l.outbox.recent[flow] = l.outbox.recent[flow][:0]
}

// deliver passes a reply, or a failure if r is nil, to the lookup that waits for it.
func (l *lookups) deliver(flow int, id uint16, r *reply, heard stub.Reply, now time.Duration) (matched bool) {
	handle, sent, matched := l.ids.match(flow, id, r, now)
	if handle != 0 {
		lk := l.pool.at(handle)
		sends := l.stubClients[lk.client].Receive(&lk.Lookup, sent, heard, now, l.sends)
		l.act(handle, sends, now)
	}
	return matched
}

func (l *lookups) expire(now time.Duration) (next time.Duration) {
	l.pending.expire(now, func(handle int32) {
		lk := l.pool.at(handle)
		sends := l.stubClients[lk.client].Expire(&lk.Lookup, now, l.sends)
		l.act(handle, sends, now)
	})
	l.ids.expire(now)
	l.flush()
	return l.pending.next(now)
}

// close fails the lookups that the run's end cuts short.
func (l *lookups) close(now time.Duration) {
	l.pending.expire(never, func(handle int32) { l.end(handle, stub.Failed, now) })
	l.ids.expire(never)
}

// classify reads a reply's header as a stub does.
func classify(message []byte) stub.Answer {
	switch message[3] & rcodeMask {
	case dns.RcodeSuccess:
		return classifyNoError(message)
	case dns.RcodeNameError:
		return stub.NXDomain
	case dns.RcodeServerFailure:
		return stub.ServFail
	case dns.RcodeRefused, dns.RcodeNotImplemented:
		return stub.Refused
	default:
		return stub.OtherError
	}
}

func classifyNoError(message []byte) stub.Answer {
	if binary.BigEndian.Uint16(message[answerCountAt:]) > 0 {
		return stub.Data
	}
	authoritative := message[2]&authoritativeBit != 0
	recursive := message[3]&recursionAvailableBit != 0
	additional := binary.BigEndian.Uint16(message[additionalCountAt:])
	if !authoritative && !recursive && additional == 0 {
		return stub.Lame
	}
	return stub.NoData
}
