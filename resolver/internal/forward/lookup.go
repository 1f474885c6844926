package forward

import (
	"fmt"
	"sync"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/resolver/internal/coalesce"
	"github.com/spillway-dns/spillway/resolver/internal/exchange"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// minRounds is how many times silence is met with another attempt, however few the servers.
const minRounds = 3

var edeSilence = wire.EDE{Code: dns.ExtendedErrorCodeNoReachableAuthority, Text: "no upstream answered"}

// lookup is one question put to a Group.
//
// Silence starts another attempt while the earlier ones stay open, and the first usable reply
// wins. A server that fails outright is not asked again.
type lookup struct {
	group *Group
	key   wire.Key
	via   wire.Via
	done  coalesce.Handler // nil for a probe

	mu       sync.Mutex
	deadline time.Time
	timer    *time.Timer
	attempts []*attempt
	first    attempt // saves an allocation, since most lookups have no other
	rounds   int
	result   coalesce.Result
	ended    bool
}

// start sends the first query, or reports false if there is no room to.
func (l *lookup) start(timeout time.Duration) bool {
	now := time.Now()
	l.mu.Lock()
	defer l.mu.Unlock()
	l.deadline = now.Add(timeout)
	best := l.choose()
	rto, sent := l.send(best, exchange.Mode{}, now)
	if !sent {
		return false
	}
	l.rounds = 1
	l.timer = time.AfterFunc(min(rto, timeout), l.expire)
	for _, s := range l.group.servers {
		if s != best && s.claimProbe(now) {
			l.group.probe(s, coalesce.Question{Key: l.key, Via: l.via, Timeout: timeout})
		}
	}
	return true
}

// choose returns the best of the servers that have been asked least, or nil if none is worth asking.
func (l *lookup) choose() (best *server) {
	var fewest int
	for _, s := range l.group.servers {
		asked, usable := l.history(s)
		if !usable {
			continue
		}
		if best == nil || asked < fewest || asked == fewest && s.rank() < best.rank() {
			best = s
			fewest = asked
		}
	}
	return best
}

// history returns how often s has been asked, and whether it is worth asking again.
func (l *lookup) history(s *server) (asked int, usable bool) {
	for _, a := range l.attempts {
		if a.server != s {
			continue
		}
		if a.rejected || !a.closed && a.query.Streamed() { // TCP resends by itself
			return 0, false
		}
		asked++
	}
	return asked, true
}

// send starts an attempt, and returns its retransmission timeout.
func (l *lookup) send(s *server, mode exchange.Mode, now time.Time) (rto time.Duration, sent bool) {
	a := &l.first
	if len(l.attempts) > 0 {
		a = new(attempt)
	}
	a.lookup = l
	a.server = s
	a.query = exchange.Query{Server: s.endpoint, Key: l.key, Via: l.via, Mode: mode, Sent: now, Handler: a}
	if !l.group.sender.Send(&a.query) {
		return 0, false
	}
	l.attempts = append(l.attempts, a)
	return s.asked(now), true
}

// step runs change under the lock unless the lookup has ended, and delivers the result if that ends it.
func (l *lookup) step(change func(now time.Time)) {
	l.mu.Lock()
	if l.ended {
		l.mu.Unlock()
		return
	}
	change(time.Now())
	ended := l.ended
	if ended {
		l.timer.Stop()
		for _, a := range l.attempts {
			if !a.closed {
				a.query.Cancel()
			}
		}
	}
	l.mu.Unlock()
	if ended && l.done != nil {
		l.done.Finish(l.result)
	}
}

// advance starts the next round, waits for the attempts that are open, or gives up.
func (l *lookup) advance(now time.Time) {
	left := l.deadline.Sub(now)
	if left <= 0 {
		l.ended = true
		return
	}
	next := l.choose()
	if next != nil && l.rounds < max(minRounds, len(l.group.servers)) {
		l.rounds++
		if rto, sent := l.send(next, exchange.Mode{}, now); sent {
			l.timer.Reset(min(rto, left))
			return
		}
	}
	for _, a := range l.attempts {
		if !a.closed {
			l.timer.Reset(left)
			return
		}
	}
	l.ended = true
}

// expire runs at a retransmission timeout, and at the deadline.
func (l *lookup) expire() {
	l.step(func(now time.Time) {
		for _, a := range l.attempts {
			if a.closed {
				continue
			}
			if !now.Before(l.deadline) {
				a.query.TimedOut()
			}
			if a.overdue {
				continue
			}
			a.overdue = true
			a.server.failed(Silence)
			if l.result.Err == nil {
				err := fmt.Errorf("%s did not answer", a.server.endpoint.Address())
				l.result = coalesce.Result{Err: err, EDE: edeSilence}
			}
		}
		l.advance(now)
	})
}
