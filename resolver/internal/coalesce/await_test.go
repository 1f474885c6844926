package coalesce

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

var errBroken = errors.New("broken")

// follow has the fetch of name wait for target, and end with the same address or error.
func follow(h Handler, name, target string) {
	h.Await(keyOf(target), func(reply wire.Reply, err error) {
		if err != nil {
			h.Finish(Result{Err: fmt.Errorf("follow %s: %w", target, err), EDE: reply.EDE})
			return
		}
		ip, _, _ := strings.Cut(describe(reply, target), " ")
		h.Finish(address(name, ip))
	})
}

// chain is a script in which each number follows the next, from within Start, and last has an address.
func chain(last int) func(string, Question, Handler) bool {
	return func(name string, _ Question, h Handler) bool {
		n, _ := strconv.Atoi(name)
		if n == last {
			go h.Finish(address(name, "192.0.2.1"))
		} else {
			follow(h, name, strconv.Itoa(n+1))
		}
		return true
	}
}

// wait is an Await whose end the test looks at.
type wait struct {
	target string
	calls  int
	reply  wire.Reply
	err    error
}

func (r *rig) await(from, target string) *wait {
	w := &wait{target: target}
	r.fetch(from).Await(keyOf(target), func(reply wire.Reply, err error) {
		w.calls++
		w.reply = reply
		w.err = err
	})
	synctest.Wait()
	return w
}

func (w *wait) wantAnswer(t *testing.T, want string) {
	t.Helper()
	synctest.Wait()
	equal(t, "calls", w.calls, 1)
	equal(t, "error", w.err, nil)
	equal(t, "answer", describe(w.reply, w.target), want)
}

func (w *wait) wantError(t *testing.T, want error) {
	t.Helper()
	synctest.Wait()
	equal(t, "calls", w.calls, 1)
	wantError(t, w.err, want)
}

func wantError(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Errorf("got the error %v, want %v", got, want)
	}
}

// finish gives each name an address.
func (r *rig) finish(names ...string) {
	for _, name := range names {
		r.fetch(name).Finish(address(name, "192.0.2.1"))
	}
}

func TestAChain(t *testing.T) {
	run(t, "is answered from its end, and every link is cached", func(t *testing.T, r *rig) {
		r.script = chain(3)
		equal(t, "answer", r.ask("0", 1).got(), "192.0.2.1 60")
		equal(t, "fetched", r.fetched(), "0 1 2 3")
		equal(t, "a link", r.ask("2", 1).Outcome, Hit)
	})
	run(t, "may have MaxDepth waits", func(t *testing.T, r *rig) {
		r.script = chain(MaxDepth)
		equal(t, "answer", r.ask("0", 1).got(), "192.0.2.1 60")
	})
	run(t, "fails with one more, and only its top is cached as a failure", func(t *testing.T, r *rig) {
		r.script = chain(MaxDepth + 1)
		equal(t, "answer", r.ask("0", 1).got(), "SERVFAIL")
		wantError(t, r.summary("0").Err, ErrTooDeep)
		equal(t, "fetches", len(strings.Fields(r.fetched())), MaxDepth+1)
		equal(t, "the top again", r.ask("0", 2).Outcome, CachedFailure)
		equal(t, "the second link by itself", r.ask("1", 1).got(), "192.0.2.1 60")
	})
	for name, order := range map[string]func(int) int{
		"is bounded when fetches join from the top":    func(i int) int { return i },
		"is bounded when fetches join from the bottom": func(i int) int { return MaxDepth - i },
		"is bounded when two halves join":              func(i int) int { return (i + MaxDepth/2) % (MaxDepth + 1) },
	} {
		run(t, name, func(t *testing.T, r *rig) {
			var names []string
			for n := range MaxDepth + 2 {
				names = append(names, strconv.Itoa(n))
				r.ask(names[n], 1)
			}
			for i := range MaxDepth {
				equal(t, "calls so far", r.await(names[order(i)], names[order(i)+1]).calls, 0)
			}
			r.await(names[order(MaxDepth)], names[order(MaxDepth)+1]).wantError(t, ErrTooDeep)
			r.finish(names...)
		})
	}
	run(t, "cannot go on growing while its top gives up", func(t *testing.T, r *rig) {
		r.ask("0", 1)
		for n := range MaxDepth {
			r.await(strconv.Itoa(n), strconv.Itoa(n+1))
			r.fetch(strconv.Itoa(n)).Finish(Result{Err: errBroken})
		}
		r.await(strconv.Itoa(MaxDepth), "more").wantError(t, ErrTooDeep)
		r.finish(strconv.Itoa(MaxDepth))
	})
	run(t, "carries the resolvers that its client's query has passed", func(t *testing.T, r *rig) {
		request := r.request("a", 1, new(transport))
		request.Via = wire.Via{}.Then(wire.Hop{7})
		r.Miss(request)
		r.await("a", "b")
		equal(t, "hops", string(r.fetch("b").Via), string(request.Via.Then(r.hop)))
		r.finish("a", "b")
	})
}

func TestARing(t *testing.T) {
	for _, length := range []int{1, 2, MaxDepth + 1} {
		run(t, fmt.Sprintf("of %d fails at once", length), func(t *testing.T, r *rig) {
			r.script = func(name string, _ Question, h Handler) bool {
				n, _ := strconv.Atoi(name)
				follow(h, name, strconv.Itoa((n+1)%length))
				return true
			}
			equal(t, "answer", r.ask("0", 1).got(), "SERVFAIL")
			wantError(t, r.summary("0").Err, ErrCycle)
			equal(t, "fetches", len(strings.Fields(r.fetched())), length)
			equal(t, "its last member", r.ask(strconv.Itoa(length-1), 2).Outcome, CachedFailure)
		})
	}
	run(t, "is found among fetches that clients started", func(t *testing.T, r *rig) {
		r.ask("a", 1)
		r.ask("b", 1)
		r.await("a", "other")
		first := r.await("a", "b")
		r.await("b", "a").wantError(t, ErrCycle)
		r.finish("b", "other", "a")
		first.wantAnswer(t, "192.0.2.1 60")
	})
	run(t, "is not two paths to one target", func(t *testing.T, r *rig) {
		r.ask("top", 1)
		r.await("top", "left")
		r.await("top", "right")
		left := r.await("left", "bottom")
		right := r.await("right", "bottom")
		r.finish("bottom", "left", "right", "top")
		left.wantAnswer(t, "192.0.2.1 60")
		right.wantAnswer(t, "192.0.2.1 60")
		equal(t, "fetched", r.fetched(), "top left right bottom")
	})
}

func TestAFetchThatWaitsIsNoClient(t *testing.T) {
	run(t, "of a fetch that has spilled", func(t *testing.T, r *rig) {
		r.limits.ClientsPerQuery = 1
		r.configure()
		r.ask("a", 1)
		r.ask("b", 1)
		equal(t, "a second client", r.ask("b", 2).Outcome, Spilled)
		w := r.await("a", "b")
		equal(t, "waiters", r.Usage().Waiters, 2)
		r.finish("b", "a")
		w.wantAnswer(t, "192.0.2.1 60")
		equal(t, "demand", r.summary("b").Demand, 2)
		equal(t, "fetched", r.fetched(), "a b")
	})
	run(t, "of a fetch that it starts, which clients may join", func(t *testing.T, r *rig) {
		r.limits.ClientsPerQuery = 1
		r.configure()
		r.ask("a", 1)
		r.await("a", "b")
		equal(t, "usage", r.Usage(), Usage{Limit: 1, Waiters: 1, Fetches: 2})
		client := r.ask("b", 1)
		r.finish("b", "a")
		equal(t, "the client's answer", client.got(), "192.0.2.1 60")
		equal(t, "demand", r.summary("b").Demand, 1)
	})
}

func TestATarget(t *testing.T) {
	// Each case starts with a fetch of a, which then waits for b.
	for name, test := range map[string]func(*testing.T, *rig){
		"in the cache comes with its age": func(t *testing.T, r *rig) {
			r.ask("b", 1)
			r.finish("b")
			time.Sleep(45 * time.Second)
			r.await("a", "b").wantAnswer(t, "192.0.2.1 15")
			equal(t, "fetched", r.fetched(), "a b")
		},
		"that has expired is fetched again": func(t *testing.T, r *rig) {
			r.ask("b", 1)
			r.finish("b")
			time.Sleep(time.Minute)
			w := r.await("a", "b")
			r.fetch("b").Finish(address("b", "192.0.2.2"))
			w.wantAnswer(t, "192.0.2.2 60")
		},
		"that fails passes its errors on, and is not fetched again at once": func(t *testing.T, r *rig) {
			w := r.await("a", "b")
			r.fetch("b").Finish(Result{Err: errBroken, EDE: wire.EDE{Text: "why"}})
			w.wantError(t, errBroken)
			equal(t, "extended error", w.reply.EDE.Text, "why")
			r.await("a", "b").wantError(t, ErrCachedFailure)
			equal(t, "fetched", r.fetched(), "a b")
		},
		"that fails gives its stale answer if clients would get it": func(t *testing.T, r *rig) {
			r.limits.ServeStale = time.Hour
			r.configure()
			r.ask("b", 1)
			r.finish("b")
			time.Sleep(2 * time.Minute)
			w := r.await("a", "b")
			r.fetch("b").Finish(Result{Err: errBroken})
			w.wantAnswer(t, "192.0.2.1 30")
			r.await("a", "b").wantAnswer(t, "192.0.2.1 30")
		},
		"needs a Source": func(t *testing.T, r *rig) {
			r.await("a", "nowhere").wantError(t, ErrNoSource)
		},
		"needs room at its Source": func(t *testing.T, r *rig) {
			r.script = func(string, Question, Handler) bool { return false }
			r.await("a", "b").wantError(t, ErrOverload)
		},
		"needs room among the fetches": func(t *testing.T, r *rig) {
			r.limits.RecursiveClients = 1
			r.configure()
			r.await("a", "b").wantError(t, ErrOverload)
			equal(t, "fetched", r.fetched(), "a")
		},
		"is not fetched after Close, but one in flight still ends": func(t *testing.T, r *rig) {
			before := r.await("a", "b")
			r.Close()
			r.await("b", "c").wantError(t, ErrClosed)
			r.fetch("b").Finish(Result{Err: ErrClosed})
			before.wantError(t, ErrClosed)
			equal(t, "fetched", r.fetched(), "a b")
		},
	} {
		run(t, name, func(t *testing.T, r *rig) {
			r.ask("a", 1)
			test(t, r)
			r.finish("a")
		})
	}
	run(t, "outlives the fetch that wanted it", func(t *testing.T, r *rig) {
		r.ask("a", 1)
		w := r.await("a", "b")
		r.fetch("a").Finish(Result{Err: errBroken})
		r.finish("b")
		w.wantAnswer(t, "192.0.2.1 60")
	})
}

// Every name follows a random other or has an address, and all are asked for at once. Walking the
// aliases says what each must get, whatever the order in which the fetches meet.
func TestConcurrentWaitsAgreeWithAWalk(t *testing.T) {
	const names = MaxDepth // too few for a chain that is too long
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 0))
		aliases := map[int]int{}
		for n := range names {
			if random.IntN(6) != 0 {
				aliases[n] = random.IntN(names)
			}
		}
		walk := func(n int) string {
			for range names {
				next, isAlias := aliases[n]
				if !isAlias {
					return fmt.Sprintf("192.0.2.%d 60", n)
				}
				n = next
			}
			return "SERVFAIL"
		}
		run(t, fmt.Sprint("seed ", seed), func(t *testing.T, r *rig) {
			r.script = func(name string, _ Question, h Handler) bool {
				n, _ := strconv.Atoi(name)
				if next, isAlias := aliases[n]; isAlias {
					follow(h, name, strconv.Itoa(next))
				} else {
					go h.Finish(address(name, "192.0.2."+name))
				}
				return true
			}
			var queries [3 * names]query
			var clients sync.WaitGroup
			for i := range queries {
				clients.Go(func() { queries[i] = r.ask(strconv.Itoa(i%names), uint16(i)) })
			}
			clients.Wait()
			for i, q := range queries {
				got := q.got()
				if q.Outcome == Hit {
					got += describe(wire.Reply{Answer: q.Entry.Answer}, q.name)
				} else if q.HasReply {
					got += describe(q.Reply, q.name)
				}
				equal(t, "the answer for "+q.name, got, walk(i%names))
			}
			equal(t, "fetches", len(strings.Fields(r.fetched())), names)
		})
	}
}
