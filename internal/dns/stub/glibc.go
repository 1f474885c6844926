package stub

import (
	"slices"
	"time"
)

// glibcTCPTimeout stands in for the timeout that glibc lacks over TCP.
const glibcTCPTimeout = time.Minute

// glibcState is for a client that listens to one server at a time, for both queries together.
// The first of a Lookup's queries holds the deadline and the count of tries for both.
type glibcState struct {
	// single and reopen are the options, or glibc's own fallback to them when half a pair goes unanswered.
	single, reopen bool
	// first is the answer that came first from this server, and held the last to have come first from any.
	first, held Answer
	// reached is whether any server's port was open.
	reached bool
	// Some name of the search list got NODATA, or SERVFAIL.
	noData, servFail bool
	// unread is what lies in the sockets of the servers that it has moved on from.
	unread [maxNameservers][2]unreadReply
}

type unreadReply struct {
	query uint8
	Reply
}

// glibcAsksBare reports whether the name is asked as given, with no search domain.
func (s *step) glibcAsksBare() bool {
	rootListed := slices.ContainsFunc(s.Search, func(d Domain) bool { return d.Text == "" })
	barredAsTLD := s.noTLDs && s.question.Dots == 0 && len(s.Search) > 0
	return s.bareFirst() || (!rootListed && !barredAsTLD)
}

func (s *step) glibcBegin() {
	s.queries[0].start = s.firstServer()
	s.glibc.held = unanswered
	s.glibc.reached = false
	s.glibcClose()
	switch {
	case s.Attempts == 0:
		s.glibcConclude(unanswered)
	case s.alwaysTCP:
		s.glibcUseTCP()
	default:
		s.glibcAsk()
	}
}

func (s *step) glibcServer() int {
	return (int(s.queries[0].start) + int(s.queries[0].try)) % s.Servers
}

// glibcClose closes the sockets to all servers.
func (s *step) glibcClose() {
	s.sharePort()
	clear(s.glibc.unread[:])
}

// glibcUseTCP also makes this the last round of the servers.
func (s *step) glibcUseTCP() {
	s.queries[0].tcp = true
	s.queries[1].tcp = true
	lastRound := (s.Attempts - 1) * s.Servers
	placeInRound := int(s.queries[0].try) % s.Servers
	s.queries[0].try = uint16(lastRound + placeInRound)
	s.glibcClose()
	s.glibcAsk()
}

// glibcTimeout is how long it waits for a server. That doubles with the server's place in the list,
// and is divided among the servers for all but the first.
func (s *step) glibcTimeout(server int, tcp bool) time.Duration {
	if tcp {
		return glibcTCPTimeout
	}
	wait := s.Timeout << server
	if server > 0 {
		wait /= time.Duration(s.Servers)
	}
	return max(wait.Truncate(time.Second), time.Second)
}

func (s *step) glibcAsk() {
	server := s.glibcServer()
	tcp := s.queries[0].tcp
	s.queries[0].deadline = s.now + s.glibcTimeout(server, tcp)
	s.queries[0].answer = unanswered
	s.queries[1].answer = unanswered
	s.glibc.first = unanswered
	s.send(0, server)
	if s.question.Paired && (tcp || !s.glibc.single) {
		s.send(1, server)
	}
	s.glibcReadUnread(server)
}

// glibcReadUnread takes the replies that came from a server while it listened to another. It stops
// if one of them ends the lookup or moves it on.
func (s *step) glibcReadUnread(server int) {
	unread := s.glibc.unread[server]
	port := s.ports
	try := s.queries[0].try
	clear(s.glibc.unread[server][:])
	for _, u := range unread {
		stillListening := s.outcome == Pending && s.ports == port && s.queries[0].try == try
		if u.Answer != unanswered && stillListening {
			s.glibcReceive(Send{Server: uint8(server), Query: u.query}, u.Reply)
		}
	}
}

func (s *step) glibcNextServer() {
	s.queries[0].try++
	if int(s.queries[0].try) < s.Attempts*s.Servers {
		s.glibcAsk()
	} else {
		s.glibcConclude(unanswered)
	}
}

// keepUnread leaves a reply in its server's socket, at most one for each query.
func (g *glibcState) keepUnread(to Send, r Reply) {
	unread := &g.unread[to.Server]
	if unread[0].Answer == unanswered {
		unread[0] = unreadReply{query: to.Query, Reply: r}
	} else if unread[1].Answer == unanswered && unread[0].query != to.Query {
		unread[1] = unreadReply{query: to.Query, Reply: r}
	}
}

func (s *step) glibcReceive(to Send, r Reply) {
	g := &s.glibc
	q := &s.queries[to.Query]
	switch {
	case int(to.Server) != s.glibcServer():
		g.keepUnread(to, r)
		return
	case r.Answer == Unreachable:
		s.glibcClose()
		s.glibcNextServer()
		return
	case q.answer != unanswered:
		return
	}
	isFirst := g.first == unanswered
	g.reached = true
	if isFirst {
		g.first = r.Answer
		g.held = r.Answer
	}
	rejected := !q.tcp && glibcRejects(r.Answer)
	switch {
	case rejected && !isFirst && glibcRejects(g.first):
		s.glibcNextServer()
	case rejected && !isFirst: // half of a pair will do
		s.glibcConclude(g.first)
	case rejected && s.question.Paired && !g.single:
		q.answer = r.Answer
	case rejected:
		s.glibcClose()
		s.glibcNextServer()
	case r.Truncated && !q.tcp:
		s.glibcUseTCP()
	default:
		q.answer = r.Answer
		s.glibcAccepted(r.Answer)
	}
}

func glibcRejects(a Answer) bool { return a == ServFail || a == Refused || a == Lame }

func (s *step) glibcAccepted(last Answer) {
	first := s.glibc.first
	tcp := s.queries[0].tcp
	switch {
	case s.allAnswered() && (first == NoData || (!tcp && glibcRejects(first))):
		s.glibcConclude(last)
	case s.allAnswered():
		s.glibcConclude(first)
	case s.glibc.single && !tcp:
		if s.glibc.reopen {
			s.glibcClose()
		}
		s.send(1, s.glibcServer())
	}
}

// glibcExpire takes half a pair for a server that cannot cope with two queries at once, and tries it more gently.
func (s *step) glibcExpire() {
	g := &s.glibc
	switch {
	case s.queries[0].tcp:
		g.reached = true
		s.glibcClose()
		s.glibcNextServer()
	case g.first == unanswered || glibcRejects(g.first):
		g.reached = true
		s.glibcNextServer()
	case !g.single:
		g.single = true
		s.glibcAsk()
	case !g.reopen:
		g.reopen = true
		s.glibcClose()
		s.glibcAsk()
	default:
		s.glibcConclude(g.first)
	}
}

// glibcConclude ends a name with the answer that speaks for it.
func (s *step) glibcConclude(answer Answer) {
	if answer != unanswered && s.anyData() {
		s.outcome = Found
		return
	}
	g := &s.glibc
	verdict := Failed
	if answer == NoData || answer == NXDomain {
		verdict = NotFound
	}
	listed := s.suffix > 0
	switch {
	case listed && !g.reached:
		s.outcome = Failed
		return
	case listed && answer == NoData:
		g.noData = true
	case listed && (answer == unanswered || answer == ServFail) && g.held == ServFail:
		g.servFail = true
	case listed && answer != NXDomain:
		s.leaveSearchList()
	}
	switch {
	case s.bareFirst() && s.suffix > 0: // the name as given has had the last word
	case g.noData:
		s.verdict = NotFound
	case g.servFail:
		s.verdict = Failed
	default:
		s.verdict = verdict
	}
	s.nextName()
}
