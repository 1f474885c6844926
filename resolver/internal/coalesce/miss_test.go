package coalesce

import (
	"testing"
	"time"
)

func TestTheTransportSaysHowItsClientsAreTreated(t *testing.T) {
	for name, c := range map[string]struct {
		retransmits, spillable bool
		// The outcomes of a query that repeats the first, and then of one past the limit.
		repeated, pastLimit Outcome
		refusal             bool // the latter is told at once that it may not wait
	}{
		"one that retransmits and may be spilled is dropped":  {true, true, Duplicate, Spilled, false},
		"one that does neither always waits":                  {false, false, Joined, Joined, false},
		"one that only retransmits has its duplicates caught": {true, false, Duplicate, Joined, false},
		"one that may only be spilled is told so":             {false, true, Spilled, Spilled, true},
	} {
		run(t, name, func(t *testing.T, r *rig) {
			r.limits.ClientsPerQuery = 1
			r.configure()
			via := &transport{retransmits: c.retransmits, spillable: c.spillable}
			equal(t, "the first", r.Miss(r.request("a", 1, via)).Outcome, Started)
			equal(t, "the same again", r.Miss(r.request("a", 1, via)).Outcome, c.repeated)
			last := r.Miss(r.request("a", 2, via))
			equal(t, "another", last.Outcome, c.pastLimit)
			equal(t, "refused at once", last.HasReply, c.refusal)
			waiters := r.Usage().Waiters
			r.fetch("a").Finish(address("a", "192.0.2.1"))
			equal(t, "replies", len(via.sent()), waiters)
		})
	}
}

func TestASourceWithoutRoom(t *testing.T) {
	run(t, "sheds the client if it cannot start", func(t *testing.T, r *rig) {
		r.script = func(string, Question, Handler) bool { return false }
		equal(t, "outcome", r.ask("a", 1).Outcome, Shed)
	})
	run(t, "leaves no failure in the cache if it cannot finish", func(t *testing.T, r *rig) {
		client := r.ask("a", 1)
		r.fetch("a").Finish(Result{Err: ErrOverload})
		equal(t, "extended error", client.via.sent()[0].EDE, edeOverload)
		equal(t, "entries", r.cache.Usage().Entries, 0)
	})
}

func TestASlowFetch(t *testing.T) {
	run(t, "gives its waiters the stale answer after 1.8 seconds, and only that", func(t *testing.T, r *rig) {
		r.limits.ServeStale = time.Hour
		r.configure()
		r.ask("a", 1)
		r.fetch("a").Finish(address("a", "192.0.2.1"))
		time.Sleep(time.Minute)
		client := r.ask("a", 2)
		time.Sleep(1800*time.Millisecond - time.Nanosecond)
		equal(t, "just before", client.got(), "")
		time.Sleep(time.Nanosecond)
		equal(t, "then", client.got(), "192.0.2.1 30")
		equal(t, "a later client", r.ask("a", 3).Outcome, Stale)
		r.fetch("a").Finish(address("a", "192.0.2.2"))
		equal(t, "at the end", client.got(), "192.0.2.1 30")
	})
}
