package stub

// Go's own resolver takes each query through the servers by itself, with a new ID and socket for every try.

func (s *step) goBegin() {
	s.goStart(0)
	if s.question.Paired && !s.single {
		s.goStart(1)
	}
}

func (s *step) goStart(index int) {
	s.queries[index].start = s.firstServer()
	s.goAsk(index)
}

func (s *step) goAsk(index int) {
	s.ids++
	s.queries[index].id = s.ids
	s.queries[index].tcp = s.alwaysTCP
	s.goDial(index)
}

func (s *step) goDial(index int) {
	q := &s.queries[index]
	q.port = s.newPort()
	q.deadline = s.now + s.Timeout
	server := (int(q.start) + int(q.try)) % s.Servers
	s.send(index, server)
}

func (s *step) goReceive(to Send, r Reply) {
	q := &s.queries[to.Query]
	if q.answer != unanswered {
		return
	}
	switch {
	case r.Truncated && !q.tcp:
		q.tcp = true
		s.goDial(int(to.Query))
	case r.Answer == Data || r.Answer == NoData || r.Answer == NXDomain:
		s.goEnd(int(to.Query), r.Answer)
	default:
		s.goRetry(int(to.Query))
	}
}

func (s *step) goExpire() {
	for i := range s.asked() {
		if s.outcome == Pending && s.queries[i].deadline <= s.now {
			s.goRetry(i)
		}
	}
}

func (s *step) goRetry(index int) {
	s.queries[index].try++
	if int(s.queries[index].try) < s.Attempts*s.Servers {
		s.goAsk(index)
	} else {
		s.goEnd(index, OtherError)
	}
}

// goEnd keeps the first error of the lookup, unless the name as given has one.
func (s *step) goEnd(index int, answer Answer) {
	s.queries[index].answer = answer
	s.queries[index].deadline = never
	if s.verdict == Pending || s.suffix == 0 {
		s.verdict = NotFound
		if answer == OtherError {
			s.verdict = Failed
		}
	}
	switch {
	case !s.allAnswered():
		if s.single {
			s.goStart(1)
		}
	case s.anyData():
		s.outcome = Found
	default:
		s.nextName()
	}
}
