package upstream

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/dnsaddr"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

const (
	// MaxTimeout is the longest that an exchange may be given.
	MaxTimeout = 15 * time.Second
	// minRounds is how many times silence is met with another attempt, however few the servers.
	minRounds = 3
)

// ErrOverload means that this process ran out of room. It says nothing about the upstream.
var ErrOverload = errors.New("too many upstream queries at once")

// Result is the end of an exchange: a NOERROR, NXDOMAIN or YXDOMAIN reply, or else an error.
type Result struct {
	// Reply is nil if the reply is Plain, which is good only until Finish returns.
	Reply *dns.Msg
	Plain wire.Plain
	// Err is for the log; EDE is what clients may be told.
	Err error
	EDE wire.EDE
}

// Handler receives a Result, once, and never on the goroutine that called Start.
type Handler interface{ Finish(Result) }

// Exchange is one question put to a Group. Set the exported fields and call Start once.
//
// Silence starts another attempt while the earlier ones stay open, and the first usable reply
// wins. A server that fails outright is not asked again.
type Exchange struct {
	Key     wire.Key
	Via     wire.Via
	Handler Handler // nil for a probe

	mu       sync.Mutex
	group    Group
	deadline time.Time
	timer    *time.Timer
	attempts []*attempt
	rounds   int
	result   Result
	ended    bool
}

// attempt is one query to one server. Its exchange's lock guards what changes.
type attempt struct {
	exchange *Exchange
	server   *server
	streamed bool
	noEDNS   bool
	redialed bool
	sent     time.Time

	table    *table // where it awaits its reply
	closed   bool
	overdue  bool
	rejected bool
}

// Start sends the first query, or reports false if there is no room to.
func (x *Exchange) Start(group Group, timeout time.Duration) bool {
	now := time.Now()
	x.mu.Lock()
	defer x.mu.Unlock()
	x.group, x.deadline = group, now.Add(timeout)
	first := x.choose()
	if !x.send(&attempt{server: first}, now) {
		return false
	}
	x.rounds = 1
	x.timer = time.AfterFunc(min(first.patience(), timeout), x.expire)
	for _, s := range group {
		if s != first && s.claimProbe(now) {
			(&Exchange{Key: x.Key, Via: x.Via}).Start(Group{s}, timeout)
		}
	}
	return true
}

// choose returns the best of the servers that have been asked least, or nil if none is worth asking.
func (x *Exchange) choose() (best *server) {
	var fewest int
	for _, s := range x.group {
		asked, usable := 0, true
		for _, a := range x.attempts {
			if a.server == s {
				asked++
				usable = usable && !a.rejected && (a.closed || !a.streamed) // TCP resends by itself
			}
		}
		if usable && (best == nil || asked < fewest || asked == fewest && s.rank() < best.rank()) {
			best, fewest = s, asked
		}
	}
	return best
}

func (x *Exchange) send(a *attempt, now time.Time) bool {
	a.exchange, a.sent = x, now
	a.streamed = a.streamed || a.server.address.Transport != dnsaddr.UDP
	if !a.server.enqueue(a, now) {
		return false
	}
	x.attempts = append(x.attempts, a)
	return true
}

// step runs change under the lock unless the exchange has ended, and delivers the result if that ends it.
func (x *Exchange) step(change func(now time.Time)) {
	x.mu.Lock()
	if x.ended {
		x.mu.Unlock()
		return
	}
	change(time.Now())
	ended := x.ended
	if ended {
		x.timer.Stop()
		for _, a := range x.attempts {
			a.close()
		}
	}
	x.mu.Unlock()
	if ended && x.Handler != nil {
		x.Handler.Finish(x.result)
	}
}

// advance starts the next round, waits for the attempts that are open, or gives up.
func (x *Exchange) advance(now time.Time) {
	left := x.deadline.Sub(now)
	if left <= 0 {
		x.ended = true
		return
	}
	if s := x.choose(); s != nil && x.rounds < max(minRounds, len(x.group)) {
		if x.rounds++; x.send(&attempt{server: s}, now) {
			x.timer.Reset(min(s.patience(), left))
			return
		}
	}
	for _, a := range x.attempts {
		if !a.closed {
			x.timer.Reset(left)
			return
		}
	}
	x.ended = true
}

func (x *Exchange) expire() {
	x.step(func(now time.Time) {
		for _, a := range x.attempts {
			if t := a.table; t != nil && t.timedOut != nil && !now.Before(x.deadline) {
				t.timedOut(a.sent)
			}
			if !a.closed && !a.overdue {
				a.overdue = true
				a.server.failed(Silence)
				if x.result.Err == nil {
					x.result.Err = fmt.Errorf("%s did not answer", a.server.address)
					x.result.EDE = wire.EDE{Code: dns.ExtendedErrorCodeNoReachableAuthority, Text: "no upstream answered"}
				}
			}
		}
		x.advance(now)
	})
}

func (a *attempt) close() {
	if a.closed = true; a.table != nil {
		a.table.remove(a)
		a.table = nil
	}
}

// receive handles a packet that bears a's ID. It reports false if the packet is not a's reply,
// which may then still come.
func (a *attempt) receive(packet []byte, cut bool) bool {
	replies, truncated := wire.RepliesTo(packet, a.exchange.Key)
	if !replies {
		return false
	}
	if (truncated || cut) && !a.streamed {
		a.repeat(&attempt{streamed: true, noEDNS: a.noEDNS})
		return true
	}
	if plain, ok := wire.ReadPlain(packet, a.exchange.Key); ok && !truncated {
		a.accept(Result{Plain: plain})
		return true
	}
	reply, err := wire.Unpack(packet)
	switch {
	case err != nil && !a.streamed:
		return false
	case err != nil:
		a.reject(Unusable, err, wire.EDE{})
	case truncated:
		a.reject(Unusable, errors.New("truncated its reply over TCP"), wire.EDE{})
	default:
		a.judge(reply)
	}
	return true
}

func (a *attempt) judge(reply *dns.Msg) {
	cause := Unusable
	switch reply.Rcode {
	case dns.RcodeSuccess, dns.RcodeNameError, dns.RcodeYXDomain:
		if wire.IsReferral(reply) {
			a.reject(Unusable, errors.New("sent a referral: it does not recurse"), wire.EDE{})
			return
		}
		a.accept(Result{Reply: reply})
		return
	case dns.RcodeFormatError:
		if !a.noEDNS && reply.IsEdns0() == nil { // RFC 6891 section 7
			a.repeat(&attempt{streamed: a.streamed, noEDNS: true})
			return
		}
	case dns.RcodeServerFailure:
		cause = ServFail
	case dns.RcodeRefused:
		cause = Refused
	}
	var ede wire.EDE
	if cause == ServFail {
		ede = wire.EDEOf(reply)
	}
	if ede == (wire.EDE{}) {
		ede.Text = "the upstream answered " + dns.RcodeToString[reply.Rcode]
	}
	a.reject(cause, fmt.Errorf("answered %s (%q)", dns.RcodeToString[reply.Rcode], ede.Text), ede)
}

func (a *attempt) accept(result Result) {
	x := a.exchange
	x.step(func(now time.Time) {
		a.server.answered(now.Sub(a.sent))
		x.result, x.ended = result, true
	})
}

// repeat replaces a with next, another way of asking the same server.
func (a *attempt) repeat(next *attempt) {
	a.replace(func(x *Exchange, now time.Time) {
		if next.server = a.server; !x.send(next, now) {
			x.result = Result{Err: ErrOverload}
			x.advance(now)
		}
	})
}

func (a *attempt) reject(cause Cause, err error, ede wire.EDE) {
	if ede == (wire.EDE{}) {
		ede = wire.EDE{Code: dns.ExtendedErrorCodeNetworkError, Text: "no upstream gave a usable reply"}
	}
	a.replace(func(x *Exchange, now time.Time) {
		a.rejected = true
		a.server.failed(cause)
		x.result = Result{Err: fmt.Errorf("%s: %w", a.server.address, err), EDE: ede}
		x.advance(now)
	})
}

// abandon gives up a for want of room here, without blaming its server.
func (a *attempt) abandon() {
	a.replace(func(x *Exchange, now time.Time) {
		a.rejected, x.result = true, Result{Err: ErrOverload}
		x.advance(now)
	})
}

// replace closes a and runs then, unless a is closed already.
func (a *attempt) replace(then func(x *Exchange, now time.Time)) {
	a.exchange.step(func(now time.Time) {
		if !a.closed {
			a.close()
			then(a.exchange, now)
		}
	})
}

// appendQuery enters a in t and appends its query. It appends nothing if a is closed or t is full.
func (a *attempt) appendQuery(dst []byte, t *table) (query []byte, full bool) {
	x := a.exchange
	x.mu.Lock()
	defer x.mu.Unlock()
	if a.closed {
		return dst, false
	}
	id, ok := t.add(a)
	if !ok {
		return dst, true
	}
	a.table = t
	return wire.AppendForward(dst, id, x.Key, x.Via, !a.noEDNS), false
}
