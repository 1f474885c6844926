package stub

import (
	"fmt"
	"math"
	"strings"
	"time"
)

const (
	maxName = 255
	never   = time.Duration(math.MaxInt64)
)

// Question is what a client's behaviour depends on, of what an application asks.
type Question struct {
	// Dots is how many the name has between its labels, and Length its length on the wire.
	Dots, Length uint8
	// Rooted means that it was written with a final dot.
	Rooted bool
	// Paired asks for A as query 0 and AAAA as query 1, if the client Pairs.
	Paired bool
	// Turn is how far the option rotate has come round.
	Turn uint8
}

// ParseQuestion takes a name as an application would pass it.
func ParseQuestion(name string) (Question, error) {
	d, ok := parseDomain(name)
	if !ok || d.Text == "" {
		return Question{}, fmt.Errorf("%q is not a host name", name)
	}
	return Question{
		Dots:   uint8(strings.Count(d.Text, ".")),
		Length: uint8(len(d.Wire)),
		Rooted: d.Text != name,
	}, nil
}

// Send is a query that a client sends.
type Send struct {
	// Server and Query count from zero.
	Server, Query uint8
	// Suffix is zero for the name as given, and otherwise counts the search list from one.
	Suffix uint8
	// ID and Port stand for the message's ID and its socket. Within a lookup, a new number is a new one.
	ID, Port uint8
	TCP      bool
}

// Answer is what a reply says.
type Answer uint8

// The answers. Refused stands for NOTIMP too. Lame is an empty reply from a server that has no
// authority and offers no recursion. Unreachable is no reply, but a closed port or connection.
const (
	unanswered Answer = iota
	Data
	NoData
	NXDomain
	ServFail
	Refused
	OtherError
	Lame
	Unreachable
)

// Reply is what a client looks at in a message.
type Reply struct {
	Answer    Answer
	Truncated bool
}

// Outcome is what the application is told.
type Outcome uint8

// The outcomes. NotFound is a server's word that there is no such record; Failed is the lack of any word.
const (
	Pending Outcome = iota
	Found
	NotFound
	Failed
)

func (o Outcome) String() string {
	return [...]string{"pending", "found", "not found", "failed"}[o]
}

// Lookup is one call of an application's. It holds no pointer, so that many cost the collector nothing.
type Lookup struct {
	question Question
	outcome  Outcome
	// verdict is what the names so far make of the lookup, should no other be found.
	verdict Outcome
	// tried counts the places of the search order that are used up.
	tried, suffix uint8
	ids, ports    uint8 // the numbers given out

	queries [2]query
	glibc   glibcState
	// resends is how many more SERVFAILs musl answers at once.
	resends uint8
}

// query is one type's part in the current name.
type query struct {
	deadline time.Duration
	try      uint16
	start    uint8 // the server of the first try
	id, port uint8
	tcp      bool
	answer   Answer
}

// Outcome is Pending until the lookup has ended.
func (l *Lookup) Outcome() Outcome { return l.outcome }

// Deadline is when a pending lookup needs Expire.
func (l *Lookup) Deadline() time.Duration {
	return min(l.queries[0].deadline, l.queries[1].deadline)
}

// Begin starts a lookup. Like Receive and Expire, it appends what the client sends.
func (c *Client) Begin(l *Lookup, q Question, now time.Duration, sends []Send) []Send {
	q.Paired = q.Paired && c.Pairs()
	*l = Lookup{
		question: q,
		glibc:    glibcState{single: c.single || c.reopen, reopen: c.reopen},
	}
	s := step{Client: c, Lookup: l, now: now, sends: sends}
	s.nextName()
	return s.sends
}

// Receive takes the reply to what was sent. It ignores one whose ID or socket the client has given up.
func (c *Client) Receive(l *Lookup, to Send, r Reply, now time.Duration, sends []Send) []Send {
	q := &l.queries[to.Query]
	if l.outcome != Pending || q.id != to.ID || q.port != to.Port {
		return sends
	}
	s := step{Client: c, Lookup: l, now: now, sends: sends}
	switch c.family {
	case glibcFamily:
		s.glibcReceive(to, r)
	case muslFamily:
		s.muslReceive(to, r)
	case goFamily:
		s.goReceive(to, r)
	case windowsFamily:
		s.windowsReceive(to, r)
	}
	return s.sends
}

// Expire acts on a deadline that has come.
func (c *Client) Expire(l *Lookup, now time.Duration, sends []Send) []Send {
	if l.outcome != Pending || now < l.Deadline() {
		return sends
	}
	s := step{Client: c, Lookup: l, now: now, sends: sends}
	switch c.family {
	case glibcFamily:
		s.glibcExpire()
	case muslFamily:
		s.muslExpire()
	case goFamily:
		s.goExpire()
	case windowsFamily:
		s.windowsRound()
	}
	return s.sends
}

// step is one event in a lookup's life.
type step struct {
	*Client
	*Lookup
	now   time.Duration
	sends []Send
}

// bareFirst reports whether the name is asked as given before any search domain is tried.
func (s *step) bareFirst() bool { return s.question.Rooted || int(s.question.Dots) >= s.Ndots }

// nextName asks for the next name of the search order, or else ends the lookup with its verdict.
func (s *step) nextName() {
	if !s.advance() {
		s.outcome = Failed
		if s.verdict != Pending {
			s.outcome = s.verdict
		}
		return
	}
	s.ids += 2
	s.queries = [2]query{{deadline: never, id: s.ids - 1}, {deadline: never, id: s.ids}}
	switch s.family {
	case glibcFamily:
		s.glibcBegin()
	case muslFamily:
		s.muslBegin()
	case goFamily:
		s.goBegin()
	case windowsFamily:
		s.windowsRound()
	}
}

// advance moves suffix to the next name of the search order, and reports whether there is one.
func (s *step) advance() bool {
	places := len(s.Search) + 1
	if s.question.Rooted || (s.family == muslFamily && s.bareFirst()) {
		places = 1
	}
	for int(s.tried) < places {
		s.suffix = s.tried
		if !s.bareFirst() {
			s.suffix = uint8((int(s.tried) + 1) % places)
		}
		s.tried++
		switch {
		case s.suffix == 0:
			return s.family != glibcFamily || s.glibcAsksBare()
		case s.fitsWithSuffix():
			return true
		case s.family == glibcFamily:
			s.leaveSearchList()
		}
	}
	return false
}

func (s *step) fitsWithSuffix() bool {
	withoutRoot := int(s.question.Length) - 1
	return withoutRoot+len(s.Search[s.suffix-1].Wire) <= maxName
}

// leaveSearchList skips to the name as given, unless that has been asked.
func (s *step) leaveSearchList() {
	s.tried = uint8(len(s.Search))
	if s.bareFirst() {
		s.tried++
	}
}

// asked is the queries of each name.
func (s *step) asked() []query {
	if s.question.Paired {
		return s.queries[:]
	}
	return s.queries[:1]
}

func (s *step) allAnswered() bool {
	return s.queries[0].answer != unanswered && (!s.question.Paired || s.queries[1].answer != unanswered)
}

func (s *step) anyData() bool { return s.queries[0].answer == Data || s.queries[1].answer == Data }

func (s *step) newPort() uint8 {
	s.ports++
	return s.ports
}

// sharePort moves both queries to one new socket.
func (s *step) sharePort() {
	port := s.newPort()
	s.queries[0].port = port
	s.queries[1].port = port
}

func (s *step) send(index, server int) {
	q := &s.queries[index]
	s.sends = append(s.sends, Send{
		Server: uint8(server),
		Query:  uint8(index),
		Suffix: s.suffix,
		ID:     q.id,
		Port:   q.port,
		TCP:    q.tcp,
	})
}

// firstServer is the server to begin with. The option rotate moves it on each time.
func (s *step) firstServer() uint8 {
	if !s.Rotate {
		return 0
	}
	turn := s.question.Turn % uint8(s.Servers)
	s.question.Turn = turn + 1
	return turn
}
