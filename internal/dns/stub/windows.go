package stub

import "time"

// round is the servers that Windows asks together, and how many seconds it then waits.
type round struct {
	servers []int // nil is all of them
	seconds int
}

// The schedules are those of Microsoft's KB 2834226.
var (
	windowsOne   = []round{{nil, 1}, {nil, 1}, {nil, 2}, {nil, 4}, {nil, 2}}
	windowsTwo   = []round{{[]int{0}, 1}, {[]int{1}, 1}, {[]int{1}, 2}, {nil, 4}, {nil, 2}}
	windowsXPTwo = []round{{[]int{0}, 1}, {[]int{1, 0}, 2}, {[]int{0}, 4}, {[]int{0}, 2}}
	windowsMany  = []round{{[]int{0}, 1}, {[]int{1}, 1}, {[]int{2}, 2}, {nil, 4}, {nil, 2}}
)

func (c *Client) rounds() []round {
	switch {
	case c.Servers == 1:
		return windowsOne
	case c.Servers > 2:
		return windowsMany
	case c.Profile == WindowsXP:
		return windowsXPTwo
	}
	return windowsTwo
}

func (s *step) windowsRound() {
	q := &s.queries[0]
	rounds := s.rounds()
	if int(q.try) == len(rounds) {
		s.outcome = Failed
		return
	}
	r := rounds[q.try]
	q.try++
	q.deadline = s.now + time.Duration(r.seconds)*time.Second
	switch {
	case q.tcp: // it waits out the rest of its time
	case r.servers == nil:
		for server := range s.Servers {
			s.send(0, server)
		}
	default:
		for _, server := range r.servers {
			s.send(0, server)
		}
	}
}

// windowsReceive takes any server's word as final.
func (s *step) windowsReceive(to Send, r Reply) {
	q := &s.queries[0]
	switch {
	case r.Answer == Unreachable && !q.tcp: // it does not notice a closed port
	case r.Truncated && !q.tcp:
		q.tcp = true
		q.port = s.newPort()
		s.send(0, int(to.Server))
	case r.Answer == Data:
		s.outcome = Found
	case r.Answer == NoData || r.Answer == NXDomain:
		s.outcome = NotFound
	default:
		s.outcome = Failed
	}
}
