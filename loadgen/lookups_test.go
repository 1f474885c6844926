package loadgen

import (
	"flag"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"
	"pgregory.net/rapid"

	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
	"github.com/spillway-dns/spillway/loadgen/internal/link"
)

func init() { _ = flag.Set("rapid.seed", "1") } // the command line can still choose another

func answerWithData(r dnstest.Request) { r.Reply(dns.RcodeSuccess, "@ 1 TXT data") }

// runLookups starts ten lookups, each for a name of its own.
func runLookups(t *testing.T, c Client, targets ...netip.AddrPort) Result {
	t.Helper()
	var names strings.Builder
	for i := range 10 {
		fmt.Fprintf(&names, "n%d.%s.test A\n", i, strings.Repeat("x", 1+6*i))
	}
	r, err := Run(t.Context(), Plan{
		Targets: targets,
		Clients: []Client{c},
		Queries: list(t, names.String()),
		Timeout: 3 * time.Second,
		Ramp:    Ramp{MaxQPS: 100, Hold: 100 * time.Millisecond},
	})
	l := r.Lookups()
	if err != nil ||
		l.Started != 10 ||
		r.Planned != 10 ||
		l.Found+l.NotFound+l.Failed != 10 ||
		l.Packets != r.Sent ||
		r.Sent != r.Answered+r.Lost {
		t.Fatalf("%v: the accounts of %+v do not add up", err, r)
	}
	return r
}

func TestARetryKeepsOrChangesItsIDAndPortAsItsClientDoes(t *testing.T) {
	for profile, wantSame := range map[string]bool{"glibc": true, "musl": true, "windows": true, "go": false} {
		t.Run(profile, func(t *testing.T) {
			t.Parallel()
			first := map[string]dnstest.Request{}
			server := dnstest.NewServer(t, func(r dnstest.Request) {
				before, seen := first[r.Question[0].Name]
				if !seen {
					first[r.Question[0].Name] = r
					return
				}
				answerWithData(r)
				if (before.Id == r.Id) != wantSame || (before.From == r.From) != wantSame {
					t.Errorf("ID %d from %s was retried as %d from %s", before.Id, before.From, r.Id, r.From)
				}
			})
			r := runLookups(t, Client{Profile: profile, Options: []string{"timeout:2"}, Unpaired: true}, server.Addr)
			l := r.Lookups()
			if l.Found != 10 ||
				l.Stalled != 10 ||
				l.Latency(0) < time.Second ||
				r.Lost != r.Sent-10 ||
				r.Intervals[0].LookupsStalled == 0 {
				t.Errorf("want every lookup stalled and then answered, got %+v", r)
			}
		})
	}
}

func TestLookupsOverRealSockets(t *testing.T) {
	rcode := func(rcode int) func(dnstest.Request) { return func(r dnstest.Request) { r.Reply(rcode) } }
	truncating := func(r dnstest.Request) {
		if r.TCP {
			answerWithData(r)
			return
		}
		m := r.Build(dns.RcodeSuccess)
		m.Truncated = true
		r.Send(m)
	}
	searching := func(r dnstest.Request) {
		if strings.HasSuffix(r.Question[0].Name, ".test.") {
			answerWithData(r)
		} else {
			r.Reply(dns.RcodeNameError)
		}
	}
	type servers = []func(dnstest.Request) // nil is a closed port
	for name, c := range map[string]struct {
		client                        Client
		servers                       servers
		found, failed, sent, answered uint64
	}{
		"glibc asks for both families": {Client{Profile: "glibc"}, servers{answerWithData}, 10, 0, 20, 20},
		"glibc fails over from SERVFAIL": {
			Client{Profile: "glibc"},
			servers{rcode(dns.RcodeServerFailure), answerWithData},
			10, 0, 40, 40,
		},
		"Windows does not": {
			Client{Profile: "windows"},
			servers{rcode(dns.RcodeServerFailure), answerWithData},
			0, 10, 10, 10,
		},
		"a reply that lost a race is no loss": {
			Client{Profile: "musl"},
			servers{answerWithData, answerWithData},
			10, 0, 40, 40,
		},
		"Go fails over from a closed port": {
			Client{Profile: "go", Unpaired: true, Options: []string{"timeout:99"}},
			servers{nil, answerWithData},
			10, 0, 20, 10,
		},
		"Go retries over TCP": {Client{Profile: "go"}, servers{truncating}, 10, 0, 40, 40},
		"old musl does not":   {Client{Profile: "musl"}, servers{truncating}, 0, 10, 20, 20},
		"the search list comes first": {
			Client{Profile: "glibc", Search: []string{"a", "b"}, Options: []string{"ndots:5"}},
			servers{searching},
			10, 0, 60, 60,
		},
		"NXDOMAIN is no failure": {Client{Profile: "go"}, servers{rcode(dns.RcodeNameError)}, 0, 0, 20, 20},
	} {
		t.Run(name, func(t *testing.T) {
			var targets []netip.AddrPort
			for _, handler := range c.servers {
				if handler == nil {
					targets = append(targets, netip.MustParseAddrPort("127.0.0.1:1"))
				} else {
					targets = append(targets, dnstest.NewServer(t, handler).Addr)
				}
			}
			r := runLookups(t, c.client, targets...)
			l := r.Lookups()
			if l.Found != c.found || l.Failed != c.failed || r.Sent != c.sent || r.Answered != c.answered {
				t.Errorf("got %+v of %d packets, %d answered", l, r.Sent, r.Answered)
			}
		})
	}
}

func TestAMixIsWeightedAndMerges(t *testing.T) {
	a := dnstest.NewServer(t, answerWithData)
	b := dnstest.NewServer(t, answerWithData)
	p := plan(a.Addr, list(t, "a MX"))
	p.Targets = append(p.Targets, b.Addr)
	p.Replicas = true
	p.Workers = 2
	p.Clients = []Client{{Profile: "glibc", Weight: 5}, {Profile: "go"}}
	p.WarmUp = Ramp{MaxQPS: 100, Hold: 100 * time.Millisecond}
	var results []Result
	for p.Worker = range p.Workers {
		r, err := Run(t.Context(), p)
		results = append(results, r)
		if err != nil {
			t.Fatal(err)
		}
	}
	sum, err := Merge(results...)
	if err != nil ||
		sum.Begun() != 120 ||
		sum.Sent != 120 ||
		sum.Clients[1].Profile != "go" ||
		sum.Clients[1].Found < 10 ||
		sum.Clients[1].Found > 30 {
		t.Errorf("%v: want 120 lookups of one packet, a sixth of them Go's; got %+v", err, sum)
	}
	requests := slices.Concat(a.Requests(), b.Requests())
	hasEDNS := func(r dnstest.Request) bool { return r.IsEdns0() != nil }
	if len(b.Requests()) == 0 || len(requests) != 130 || !slices.ContainsFunc(requests, hasEDNS) {
		t.Errorf("want the warm-up's 10 too, some at the second replica, and Go's with EDNS; got %d", len(requests))
	}
}

func TestCapacityHeedsLookupThresholds(t *testing.T) {
	r := Result{IntervalSeconds: 1, IntervalsPerWindow: 1}
	for rate := uint64(100); rate <= 1000; rate += 100 {
		r.Intervals = append(r.Intervals, Interval{
			Planned:        rate,
			Lookups:        rate,
			Sent:           2 * rate,
			Answered:       2 * rate,
			LookupsStalled: rate / 700 * 50,
		})
	}
	got := r.Capacity(Thresholds{Lookups: &LookupThresholds{MaxStalled: 0.01}})
	if got != (Capacity{600, BoundServer}) {
		t.Errorf("got %+v", got)
	}
}

func TestAWheelFiresEachDeadlineOnceAndOnTime(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var timers [9]timer
		w := &timerWheel{timerOf: func(h int32) *timer { return &timers[h] }}
		now := -20 * time.Second
		model := map[int32]time.Duration{}
		span := rapid.Map(rapid.IntRange(0, 27), func(n int) time.Duration { return 150 << n })
		t.Repeat(map[string]func(*rapid.T){
			"set": func(t *rapid.T) {
				h := rapid.Int32Range(1, 8).Draw(t, "handle")
				at := now + span.Draw(t, "after")
				w.set(h, at, now)
				model[h] = at
			},
			"clear": func(t *rapid.T) {
				h := rapid.Int32Range(1, 8).Draw(t, "handle")
				w.clear(h)
				delete(model, h)
			},
			"expire": func(t *rapid.T) {
				now += span.Draw(t, "later")
				w.expire(now, func(h int32) {
					if at, set := model[h]; !set || at > now {
						t.Fatalf("%d fired at %s", h, now)
					}
					delete(model, h)
				})
				for h, at := range model {
					if at+wheelTick <= now || w.next(now) > at+wheelTick || w.length != len(model) {
						t.Fatalf("%d, due at %s, is missed at %s", h, at, now)
					}
				}
			},
		})
	})
}

func TestALookupDoesNotAllocate(t *testing.T) {
	p := Plan{
		Targets: make([]netip.AddrPort, 1),
		Workers: 1,
		Timeout: time.Second,
		Ramp:    Ramp{MaxQPS: 1, Hold: time.Hour},
		Clients: []Client{{Profile: "go"}},
	}
	l := newLookups(p, &link.Config{Datagrams: make([]udpbatch.Route, 4)}, newTally(p))
	query := []byte(queryHeader + "\x03www\x04test\x00\x00\x01\x00\x01")
	reply := make([]byte, 0, 512)
	allocations := testing.AllocsPerRun(1000, func() {
		l.begin(query, 0, 0)
		for _, flow := range l.outbox.filled {
			reply = append(reply[:0], l.outbox.queued[flow][2:]...)
			l.outbox.queued[flow] = l.outbox.queued[flow][:0]
			reply[2] = 0x80
			reply[7] = 1
			l.received(flow, reply, time.Millisecond)
		}
		l.outbox.filled = l.outbox.filled[:0]
	})
	if c := l.tally.result.Clients[0]; allocations > 0 || c.Found != 1001 || !l.settled() {
		t.Errorf("%v allocations for each of %+v", allocations, c)
	}
}
