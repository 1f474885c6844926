package forward

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spillway-dns/spillway/internal/dns/dnsaddr"
	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/resolver/internal/exchange"
)

// network is a Sender in virtual time. Its servers are known by their ports, from 1.
type network struct {
	mu sync.Mutex
	// behaviours says how each server ends a query. One that is not listed is silent.
	behaviours map[uint16]behaviour
	room       int // for so many more queries
	since      time.Time
	log        []string
}

type behaviour struct {
	after  time.Duration
	result exchange.Result
}

func answersIn(d time.Duration) behaviour {
	return behaviour{after: d, result: exchange.Result{Status: exchange.Replied}}
}

func (n *network) Send(q *exchange.Query) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.room == 0 {
		return false
	}
	n.room--
	port := q.Server.Address().Peer.Port()
	n.log = append(n.log, fmt.Sprint(port, "@", time.Since(n.since)))
	if b, ok := n.behaviours[port]; ok {
		time.AfterFunc(b.after, func() { q.Handler.Done(b.result) })
	}
	return true
}

func (n *network) set(behaviours map[uint16]behaviour) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.behaviours = behaviours
}

// trace runs a lookup, and tells which servers were asked when, and how and when it ended.
func (n *network) trace(t *testing.T, g *Group, timeout time.Duration) string {
	t.Helper()
	n.mu.Lock()
	n.log = nil
	n.since = time.Now()
	n.mu.Unlock()
	result := ask(t, g, timeout)
	synctest.Wait()
	n.mu.Lock()
	defer n.mu.Unlock()
	return fmt.Sprintf("%s: %s@%s", strings.Join(n.log, " "), result, time.Since(n.since))
}

func newNetwork(transport dnsaddr.Transport, servers uint16) (*network, *Group) {
	n := &network{room: 1000}
	var addresses []dnsaddr.Address
	for i := range servers {
		peer := netip.AddrPortFrom(dnstest.Loopback.Addr(), 1+i)
		addresses = append(addresses, dnsaddr.Address{Transport: transport, Peer: peer})
	}
	return n, New(n).group(addresses...)
}

func TestTheCourseOfALookup(t *testing.T) {
	const ms = time.Millisecond
	var (
		noRoom      = behaviour{ms, exchange.Result{Status: exchange.NoRoom}}
		unreachable = behaviour{ms, exchange.Result{Status: exchange.Unreachable, Err: errors.New("closed")}}
		truncates   = behaviour{ms, exchange.Result{Status: exchange.AskAgain, Mode: exchange.Mode{Stream: true}}}
	)
	for name, c := range map[string]struct {
		transport  dnsaddr.Transport
		servers    uint16
		behaviours map[uint16]behaviour
		room       int
		want       string
		blamed     uint64 // the first server's failures
	}{
		"one silent server is asked three times": {
			dnsaddr.UDP, 1, nil, 9, "1@0s 1@1s 1@2s: no upstream answered@6s", 3,
		},
		"two take turns": {
			dnsaddr.UDP, 2, nil, 9, "1@0s 2@1s 1@2s: no upstream answered@6s", 2,
		},
		"five are each asked once": {
			dnsaddr.UDP, 5, nil, 9, "1@0s 2@1s 3@2s 4@3s 5@4s: no upstream answered@6s", 1,
		},
		"nothing is sent at the deadline": {
			dnsaddr.UDP, 8, nil, 9, "1@0s 2@1s 3@2s 4@3s 5@4s 6@5s: no upstream answered@6s", 1,
		},
		"TCP is not retransmitted": {
			dnsaddr.TCP, 1, nil, 9, "1@0s: no upstream answered@6s", 1,
		},
		"the first usable reply wins": {
			dnsaddr.UDP, 2, map[uint16]behaviour{1: answersIn(1500 * ms), 2: answersIn(600 * ms)}, 9,
			"1@0s 2@1s: NOERROR@1.5s", 1,
		},
		"a failure moves on at once": {
			dnsaddr.UDP, 2, map[uint16]behaviour{1: unreachable, 2: answersIn(ms)}, 9, "1@0s 2@1ms: NOERROR@2ms", 1,
		},
		"a failure is not retried": {
			dnsaddr.UDP, 1, map[uint16]behaviour{1: unreachable}, 9, "1@0s: no upstream gave a usable reply@1ms", 1,
		},
		"later silence does not hide a failure": {
			dnsaddr.TCP, 2, map[uint16]behaviour{1: unreachable}, 9, "1@0s 2@1ms: no upstream gave a usable reply@6s", 1,
		},
		"no room for a socket blames no server": {
			dnsaddr.UDP, 1, map[uint16]behaviour{1: noRoom}, 9, "1@0s: overload@1ms", 0,
		},
		"no room to ask in another way blames none either": {
			dnsaddr.UDP, 1, map[uint16]behaviour{1: truncates}, 1, "1@0s: overload@1ms", 0,
		},
		"with no room to retransmit, the open query has the rest of the time": {
			dnsaddr.UDP, 1, map[uint16]behaviour{1: answersIn(5 * time.Second)}, 1, "1@0s: NOERROR@5s", 1,
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				n, g := newNetwork(c.transport, c.servers)
				n.behaviours = c.behaviours
				n.room = c.room
				equal(t, "trace", n.trace(t, g, 6*time.Second), c.want)
				var failures uint64
				for _, count := range g.servers[0].health().Failures {
					failures += count
				}
				equal(t, "failures of the first server", failures, c.blamed)
			})
		})
	}
}

func TestALookupWithNoRoomDoesNotStart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n, g := newNetwork(dnsaddr.UDP, 1)
		n.room = 0
		f := make(fetch, 1)
		equal(t, "started", g.Start(question(time.Second), f), false)
		time.Sleep(time.Minute)
		equal(t, "results", len(f), 0)
		equal(t, "queries", g.servers[0].health().Queries, 0)
	})
}

func TestALookupFinishesOnceWhenSeveralRepliesCome(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n, g := newNetwork(dnsaddr.UDP, 1)
		n.set(map[uint16]behaviour{1: answersIn(2500 * time.Millisecond)})
		f := start(t, g, MaxTimeout)
		time.Sleep(time.Minute)
		equal(t, "queries", g.servers[0].health().Queries, 3)
		equal(t, "results", len(f), 1)
	})
}

func TestTheRetransmissionTimeoutFollowsTheRoundTripTime(t *testing.T) {
	for rtt, want := range map[time.Duration]string{
		10 * time.Millisecond:  "1@0s 1@400ms 1@800ms", // the floor
		300 * time.Millisecond: "1@0s 1@600ms 1@1.2s",  // twice a steady time
		2 * time.Second:        "1@0s 1@2.5s 1@5s",     // the ceiling
	} {
		synctest.Test(t, func(t *testing.T) {
			n, g := newNetwork(dnsaddr.UDP, 1)
			n.set(map[uint16]behaviour{1: answersIn(rtt)})
			for range 20 {
				ask(t, g, MaxTimeout)
			}
			n.set(nil)
			equal(t, "trace", n.trace(t, g, MaxTimeout), want+": no upstream answered@15s")
		})
	}
}

func TestAServerIsSetAsideAfterThreeFailuresUntilAProbeIsAnswered(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n, g := newNetwork(dnsaddr.UDP, 2)
		both := map[uint16]behaviour{1: answersIn(time.Millisecond), 2: answersIn(9 * time.Millisecond)}
		n.set(both)
		for _, want := range []string{"1@0s: NOERROR@1ms", "2@0s: NOERROR@9ms", "1@0s: NOERROR@1ms"} {
			equal(t, "each is measured, and then the faster leads", n.trace(t, g, MaxTimeout), want)
		}

		n.set(map[uint16]behaviour{2: both[2]})
		for range unhealthyAfter {
			equal(t, "healthy so far", g.servers[0].health().Healthy, true)
			equal(t, "while it is silent", n.trace(t, g, MaxTimeout), "1@0s 2@400ms: NOERROR@409ms")
		}
		equal(t, "healthy", g.servers[0].health().Healthy, false)

		n.set(both)
		equal(t, "once it is set aside", n.trace(t, g, MaxTimeout), "2@0s: NOERROR@9ms")
		time.Sleep(probeEvery - 100*time.Millisecond)
		equal(t, "with a probe, which no client waits for", n.trace(t, g, MaxTimeout), "2@0s 1@0s: NOERROR@9ms")
		equal(t, "after it", n.trace(t, g, MaxTimeout), "1@0s: NOERROR@1ms")
	})
}
