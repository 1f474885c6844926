package loadgen

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"time"
)

const (
	// An interval is resperf's half second, doubled until a long run has no more than defaultIntervals.
	defaultInterval  = 500 * time.Millisecond
	defaultIntervals = 7200
	maxIntervals     = 1_000_000
	maxQPS           = 1e9
)

// Plan describes one worker's part in a run. All workers get the same Plan but for Worker.
// Rates and limits are totals over all workers.
type Plan struct {
	// Targets share the traffic evenly. To Clients they are the server list, unless they are Replicas:
	// those of one server, picked by source port as a Service picks them.
	Targets   []netip.AddrPort
	Replicas  bool
	Transport Transport
	Ramp      Ramp
	// Poisson spaces the queries at random, as independent clients do, and not evenly.
	Poisson bool
	// WarmUp is sent just before the ramp, from the same Queries, and is left out of the result.
	WarmUp Ramp

	Queries Queries
	// Clients, if set, look each question up as stub resolvers do. The ramp and the limits then count
	// lookups, and Timeout decides only which packets count as lost.
	Clients []Client
	// EDNS and TSIG, if set, are added to every query.
	EDNS *EDNS
	TSIG *TSIG

	// Timeout is how long after it was due a query counts as lost.
	Timeout time.Duration
	// Linger, if set, bounds the wait for replies after the ramp's end.
	Linger time.Duration
	// Sending stops when MaxOutstanding queries await their replies, or MaxBacklog are due and
	// unsent. Zero is no limit, apart from the 65,536 IDs of each socket.
	MaxOutstanding, MaxBacklog int

	// Interval is the length of the result's intervals. If zero, it is half a second, or more in a
	// run of over an hour.
	Interval time.Duration
	// Progress, if set, is called five times a second and when the Phase changes. Sending waits for it.
	Progress func(Progress)

	// Seed makes the questions and their times repeatable.
	Seed uint64
	// Worker counts from zero. If Workers is zero, there is one.
	Worker, Workers int
	// Start is when the ramp begins; as soon as it can, if zero. A worker that is late catches up,
	// and its result says so.
	Start time.Time
}

// Phase is a part of a run.
type Phase int

// The phases, in order.
const (
	PhaseWarmUp Phase = iota
	PhaseRise
	PhaseHold
	PhaseLinger
)

// Progress is how far a worker has come.
type Progress struct {
	Phase Phase
	// Elapsed is the time since the ramp began, and negative before.
	Elapsed              time.Duration
	Sent, Answered, Lost uint64
	// Stop is set in PhaseLinger, if sending ended early.
	Stop *Stop
}

// Validate reports what is wrong with the plan, apart from its Queries' contents.
func (p Plan) Validate() error {
	switch {
	case len(p.Targets) == 0:
		return errors.New("the plan has no target")
	case p.Queries == nil:
		return errors.New("the plan has no queries")
	case !p.Ramp.valid() || (p.WarmUp != Ramp{} && !p.WarmUp.valid()):
		return fmt.Errorf("a ramp needs a duration above zero, and a rate above zero and at most %.0f", maxQPS)
	case p.Timeout <= 0:
		return errors.New("the timeout must be above zero")
	case p.Linger < 0 || p.Interval < 0 || p.MaxOutstanding < 0 || p.MaxBacklog < 0:
		return errors.New("no limit or interval may be negative")
	case p.Ramp.Duration()/p.interval() > maxIntervals:
		return fmt.Errorf("an interval of %s gives more than the limit of %d intervals", p.Interval, maxIntervals)
	case p.Worker < 0 || p.Worker >= max(p.Workers, 1):
		return fmt.Errorf("there is no worker %d among %d", p.Worker, max(p.Workers, 1))
	}
	_, err := newFinisher(p.EDNS, p.TSIG)
	return cmp.Or(err, p.Transport.validate(), p.validateClients())
}

func (r Ramp) valid() bool {
	return r.MaxQPS > 0 && r.MaxQPS <= maxQPS && r.Rise >= 0 && r.Hold >= 0 && r.Duration() > 0
}

func (p Plan) interval() time.Duration {
	interval := cmp.Or(p.Interval, defaultInterval)
	for p.Interval == 0 && p.Ramp.Duration()/interval > defaultIntervals {
		interval *= 2
	}
	return min(interval, p.Ramp.Duration())
}

// share is how many of the run's first n queries are this worker's.
func (p Plan) share(n uint64) uint64 {
	return (n + uint64(p.Workers-1-p.Worker)) / uint64(p.Workers)
}

// shareOfLimit is this worker's part of a limit, or otherwise if there is none.
func (p Plan) shareOfLimit(limit, otherwise int) int {
	if limit == 0 {
		return otherwise
	}
	return max(int(p.share(uint64(limit))), 1)
}
