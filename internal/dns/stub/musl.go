package stub

import "time"

// musl asks all servers at once, from one socket. The first of a Lookup's queries holds the next
// round's time and the count of rounds, and the second the time at which the name is given up.

func (s *step) muslBegin() {
	if s.Timeout == 0 || s.Attempts == 0 {
		s.outcome = Failed
		return
	}
	s.sharePort()
	s.queries[1].deadline = s.now + s.Timeout
	s.muslRound()
}

func (s *step) muslRound() {
	for i, q := range s.asked() {
		for server := range s.Servers {
			if q.answer == unanswered && !q.tcp {
				s.send(i, server)
			}
		}
	}
	s.resends = uint8(2 * len(s.asked()))
	first := &s.queries[0]
	first.try++
	first.deadline = never
	if int(first.try) < s.Attempts {
		interval := s.Timeout / time.Duration(s.Attempts)
		first.deadline = s.now + interval.Truncate(time.Millisecond)
	}
}

func (s *step) muslExpire() {
	if s.now >= s.queries[1].deadline {
		s.muslConclude()
	} else {
		s.muslRound()
	}
}

func (s *step) muslReceive(to Send, r Reply) {
	q := &s.queries[to.Query]
	if q.answer != unanswered {
		return
	}
	accepted := r.Answer == Data || r.Answer == NoData || r.Answer == NXDomain || r.Answer == Lame
	switch {
	case !accepted && q.tcp:
		s.muslConclude()
	case r.Answer == ServFail && s.resends > 0:
		s.resends--
		s.send(int(to.Query), int(to.Server))
	case !accepted: // it waits for another server
	case r.Truncated && !q.tcp && s.Profile == Musl124:
		q.tcp = true
		q.port = s.newPort()
		s.send(int(to.Query), int(to.Server))
	default:
		q.answer = r.Answer
		if r.Truncated && r.Answer == NoData {
			q.answer = OtherError // the application is told that the name has no address, which is not so
		}
		if s.allAnswered() {
			s.muslConclude()
		}
	}
}

// muslConclude wants both halves of a pair, and searches on only after NXDOMAIN.
func (s *step) muslConclude() {
	for _, q := range s.asked() {
		switch q.answer {
		case unanswered:
			s.outcome = Failed
			return
		case NXDomain:
			s.verdict = NotFound
			s.nextName()
			return
		default:
		}
	}
	switch {
	case s.anyData():
		s.outcome = Found
	case s.queries[0].answer == OtherError || s.queries[1].answer == OtherError:
		s.outcome = Failed
	default:
		s.outcome = NotFound
	}
}
