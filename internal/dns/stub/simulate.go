package stub

import (
	"slices"
	"time"
)

// Script says how the servers treat a query: the reply, and how long it takes. The zero Reply is silence.
type Script func(Send) (Reply, time.Duration)

// FirstFail has the first servers give one answer, and the others data, all at once.
func FirstFail(servers int, answer Answer) Script {
	return func(s Send) (Reply, time.Duration) {
		if int(s.Server) < servers {
			return Reply{Answer: answer}, 0
		}
		return Reply{Answer: Data}, 0
	}
}

// Silence is the answer of a server that gives none.
const Silence = unanswered

// Timeline is a lookup from beginning to end.
type Timeline struct {
	Sends   []TimedSend
	Outcome Outcome
	Took    time.Duration
}

// TimedSend is a Send and when it left.
type TimedSend struct {
	Send
	At time.Duration
}

// arrival is a reply on its way to the client.
type arrival struct {
	to    Send
	reply Reply
	at    time.Duration
}

// insertByTime puts a after every arrival that is no later.
func insertByTime(coming []arrival, a arrival) []arrival {
	place := len(coming)
	for place > 0 && coming[place-1].at > a.at {
		place--
	}
	return slices.Insert(coming, place, a)
}

// Simulate runs one lookup against scripted servers.
func (c *Client) Simulate(q Question, script Script) (t Timeline) {
	var l Lookup
	var coming []arrival
	sends := c.Begin(&l, q, 0, nil)
	for {
		for _, s := range sends {
			t.Sends = append(t.Sends, TimedSend{Send: s, At: t.Took})
			if reply, delay := script(s); reply.Answer != Silence {
				coming = insertByTime(coming, arrival{to: s, reply: reply, at: t.Took + delay})
			}
		}
		switch {
		case l.outcome != Pending:
			t.Outcome = l.outcome
			return t
		case len(coming) > 0 && coming[0].at < l.Deadline():
			next := coming[0]
			coming = coming[1:]
			t.Took = next.at
			sends = c.Receive(&l, next.to, next.reply, next.at, nil)
		default:
			t.Took = l.Deadline()
			sends = c.Expire(&l, t.Took, nil)
		}
	}
}

// Worst is the longest that a lookup takes and the most queries that it sends, over short and long
// names, when all servers fail in the same way.
func (c *Client) Worst(paired bool) (took time.Duration, queries int) {
	for _, dots := range []int{0, c.Ndots} {
		for _, answer := range []Answer{Silence, ServFail, Refused, NXDomain} {
			t := c.Simulate(Question{Dots: uint8(dots), Length: 3, Paired: paired}, FirstFail(c.Servers, answer))
			took = max(took, t.Took)
			queries = max(queries, len(t.Sends))
		}
	}
	return took, queries
}

// DropCost is how long a lookup waits when its only server drops one query, and whether it then gets its answer.
func (c *Client) DropCost() (wait time.Duration, recovers bool) {
	one := *c
	one.Servers = 1
	dropped := false
	t := one.Simulate(Question{Length: 3, Rooted: true}, func(Send) (Reply, time.Duration) {
		if !dropped {
			dropped = true
			return Reply{}, 0
		}
		return Reply{Answer: Data}, 0
	})
	return t.Took, t.Outcome == Found
}
