package autotune

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/spec/tuned"
)

// chaos is a world in which things go wrong at random. It keeps its own account of what has truly happened
// since the last change, which shares nothing with the state.
type chaos struct {
	*world
	random *rand.Rand
	// limit is the last one that was recommended. Each is new, and those that are odd make live queries fail.
	limit int32
	// ownTTL is the spec's, in seconds. idle means that the pool has no clients.
	ownTTL int
	idle   bool

	change v1alpha1.Change
	// observed is the time in which the operator ran, could read every pod and no test sent.
	observed time.Duration
	queries  float64
	// harmed is whether a live query failed, or a pod did. crashed is whether a pod that the watch knew restarted.
	harmed, crashed bool
	ends            map[v1alpha1.ChangeState]int
}

const shortWatch = time.Minute

func (c *chaos) chance(oneIn int) bool { return c.random.IntN(oneIn) == 0 }

func (c *chaos) editSpec() {
	c.ownTTL++
	tuning := strings.Replace(applying, "mode", "watch: 1m, coolDown: 30s, minChange: 0%, mode", 1)
	c.edit(tuning + strings.Replace(middling, "10s", fmt.Sprint(c.ownTTL, "s"), 1))
}

func (c *chaos) phase() v1alpha1.Phase { return c.tests["overload"].Phase }

// mishap is one thing that users, nodes and tests do at the worst time.
func (c *chaos) mishap() {
	i := c.random.IntN(len(c.pods))
	switch p := c.pods[i]; c.random.IntN(12) {
	case 0, 1:
		c.limit += 2 + c.random.Int32N(2)
		c.verify(c.limit, "60s")
	case 2:
		c.editSpec()
	case 3:
		p.unreadable = true
	case 4:
		p.deaf = true
	case 5:
		p.unready = true
		c.harmed = true
	case 6:
		state := c.state()
		c.crashed = c.crashed || state.Stage() == Watching && state.Watch.Members[p.name] != ""
		c.harmed = true
		c.restart(p)
		c.look()
	case 7:
		c.pods = slices.Delete(c.pods, i, i+1)
		c.addPod()
	case 8:
		c.idle = !c.idle
	case 9:
		if c.phase() != v1alpha1.PhaseRunning {
			c.overload(v1alpha1.PhaseStarting)
			c.look()
			c.pass(tick, true)
			c.look()
			c.overload(v1alpha1.PhaseRunning)
		}
	case 10:
		delete(c.tests, "overload")
	case 11:
		c.pass(time.Duration(31+c.random.IntN(600))*time.Second, false)
	}
}

// mend puts every pod right, and ends any test.
func (c *chaos) mend() {
	for _, p := range c.pods {
		p.unreadable, p.unready, p.deaf = false, false, false
	}
	if c.phase() == v1alpha1.PhaseRunning {
		c.overload(v1alpha1.PhaseComplete)
	}
}

// pass serves traffic. operating means that a reconcile follows in good time.
func (c *chaos) pass(d time.Duration, operating bool) {
	sending := c.phase() == v1alpha1.PhaseRunning
	blind := slices.ContainsFunc(c.pods, func(p *pod) bool { return p.unreadable })
	if operating && !sending && !blind {
		c.observed += d
	}
	var rate traffic
	if !c.idle {
		rate = traffic{queries: 20}
		c.queries += rate.queries * d.Seconds()
		if !slices.ContainsFunc(c.pods, func(p *pod) bool { return p.values.ClientsPerQuery%2 == 0 }) {
			rate.failures = 10
			c.harmed = true
		}
	}
	if sending {
		rate = traffic{queries: 5000, spilled: 1000, failures: 1000}
	}
	c.serveUnseen(d, rate)
}

// look reconciles, and holds what was decided against what happened.
func (c *chaos) look() {
	c.loseStatus = c.chance(5)
	c.reconcile()
	state := c.state()
	if len(state.History) == 0 {
		return
	}
	now := state.History[0]
	if !now.Time.Equal(&c.change.Time) || !tuned.Same(now.To, c.change.To) {
		c.observed, c.queries, c.crashed = 0, 0, false
		c.harmed = slices.ContainsFunc(c.pods, func(p *pod) bool { return p.unready })
	} else if now.State != c.change.State {
		c.checkEnd(now)
	}
	c.change = now

	kept := func(change v1alpha1.Change) bool {
		return change.State == v1alpha1.ChangeKept && change.To.ClientsPerQuery == c.plan.Values.ClientsPerQuery
	}
	known := c.plan.Values.ClientsPerQuery == own.ClientsPerQuery || slices.ContainsFunc(state.History, kept)
	if state.Stage() == Steady && !known && len(state.History) < maxHistory {
		c.Fatalf("%v are in force, neither kept nor watched: %+v", c.plan.Values, state.History)
	}
}

func (c *chaos) checkEnd(change v1alpha1.Change) {
	c.ends[change.State]++
	switch change.State {
	case v1alpha1.ChangeKept:
		if c.observed < shortWatch || c.queries < leastQueries || c.crashed || change.To.ClientsPerQuery%2 == 1 {
			c.Fatalf("kept after %s and %g queries; crashed: %v; %+v", c.observed, c.queries, c.crashed, change)
		}
	case v1alpha1.ChangeRolledBack:
		if !c.harmed {
			c.Fatalf("rolled back with no harm done: %+v", change)
		}
	default:
	}
}

// checkEvents wants each change told of once, however many statuses were lost.
func (c *chaos) checkEvents() {
	for _, change := range c.pool.Status.History {
		promoted, ended := 0, 0
		for _, event := range c.events {
			if !strings.HasPrefix(event.Message, tuned.Describe(change.To)) {
				continue
			}
			if event.Reason == v1alpha1.ReasonPromoted {
				promoted++
			} else {
				ended++
			}
		}
		if promoted != 1 || (ended == 1) == (change.State == v1alpha1.ChangeWatching) || ended > 1 {
			c.Errorf("%+v was promoted %d times, and ended %d times", change, promoted, ended)
		}
	}
}

func TestNothingIsKeptWithoutEvidenceAndNothingIsPromotedTwice(t *testing.T) {
	ends := map[v1alpha1.ChangeState]int{}
	for seed := range uint64(50) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			c := &chaos{world: newWorld(t), random: rand.New(rand.NewPCG(seed, 0)), limit: 400, ownTTL: 10, ends: ends}
			c.editSpec()
			for range 200 {
				if c.chance(4) {
					c.mishap()
				} else if c.chance(4) {
					c.mend()
				}
				c.pass(tick, true)
				c.look()
			}

			// Left in peace, every watch ends, and then nothing more is written.
			c.mend()
			c.idle = false
			for range 5 * shortWatch / tick {
				c.pass(tick, true)
				c.look()
			}
			writes := c.writes
			c.serve(time.Minute, usual)
			if stage := c.state().Stage(); stage != Steady || c.writes != writes {
				t.Errorf("it is %s, after %d more writes: %+v", stage, c.writes-writes, c.plan)
			}
			c.checkEvents()
		})
	}
	if ends[v1alpha1.ChangeKept] < 20 || ends[v1alpha1.ChangeRolledBack] < 20 {
		t.Errorf("too few watches end each way to show anything: %v", ends)
	}
}
