package forward

import (
	"errors"
	"fmt"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/resolver/internal/coalesce"
	"github.com/spillway-dns/spillway/resolver/internal/exchange"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

var edeUnusable = wire.EDE{Code: dns.ExtendedErrorCodeNetworkError, Text: "no upstream gave a usable reply"}

// attempt is one query of a lookup. The lookup's lock guards what changes.
type attempt struct {
	lookup *lookup
	server *server
	query  exchange.Query

	closed   bool // its result has come
	overdue  bool // its silence has been counted
	rejected bool // its server is not to be asked again
}

// Done implements exchange.Handler.
func (a *attempt) Done(result exchange.Result) {
	a.lookup.step(func(now time.Time) {
		a.closed = true
		switch result.Status {
		case exchange.Replied:
			a.judge(result.Reply, result.Plain, now)
		case exchange.AskAgain:
			a.repeat(result.Mode, now)
		case exchange.Unreachable:
			a.reject(Network, result.Err, edeUnusable, now)
		case exchange.Malformed:
			a.reject(Unusable, result.Err, edeUnusable, now)
		case exchange.NoRoom:
			a.rejected = true
			a.abandon(now)
		}
	})
}

// judge ends the lookup with a reply that says something about the name, and rejects any other.
func (a *attempt) judge(reply *dns.Msg, plain wire.Plain, now time.Time) {
	if reply == nil {
		a.accept(coalesce.Result{Plain: plain}, now)
		return
	}
	switch reply.Rcode {
	case dns.RcodeSuccess, dns.RcodeNameError, dns.RcodeYXDomain:
		if wire.IsReferral(reply) {
			a.reject(Unusable, errors.New("sent a referral: it does not recurse"), edeUnusable, now)
		} else {
			a.accept(coalesce.Result{Reply: reply}, now)
		}
	case dns.RcodeServerFailure:
		a.rejectRcode(ServFail, reply.Rcode, wire.EDEOf(reply), now)
	case dns.RcodeRefused:
		a.rejectRcode(Refused, reply.Rcode, wire.EDE{}, now)
	default:
		a.rejectRcode(Unusable, reply.Rcode, wire.EDE{}, now)
	}
}

func (a *attempt) accept(result coalesce.Result, now time.Time) {
	a.server.answered(now.Sub(a.query.Sent))
	a.lookup.result = result
	a.lookup.ended = true
}

// repeat asks the same server in another way, within the same round.
func (a *attempt) repeat(mode exchange.Mode, now time.Time) {
	if _, sent := a.lookup.send(a.server, mode, now); !sent {
		a.abandon(now)
	}
}

// rejectRcode passes the server's own extended error on, if there is one, and else names the rcode.
func (a *attempt) rejectRcode(cause Cause, rcode int, ede wire.EDE, now time.Time) {
	name := dns.RcodeToString[rcode]
	if ede == (wire.EDE{}) {
		ede.Text = "the upstream answered " + name
	}
	a.reject(cause, fmt.Errorf("answered %s (%q)", name, ede.Text), ede, now)
}

func (a *attempt) reject(cause Cause, err error, ede wire.EDE, now time.Time) {
	a.rejected = true
	a.server.failed(cause)
	a.lookup.result = coalesce.Result{Err: fmt.Errorf("%s: %w", a.server.endpoint.Address(), err), EDE: ede}
	a.lookup.advance(now)
}

// abandon goes on without a, for want of room here, and does not blame its server.
func (a *attempt) abandon(now time.Time) {
	a.lookup.result = coalesce.Result{Err: coalesce.ErrOverload}
	a.lookup.advance(now)
}
