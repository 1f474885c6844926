package loadgen

import (
	"strings"
	"testing"
	"time"
)

// BenchmarkQuery is all that a query and its reply cost, apart from the system calls.
func BenchmarkQuery(b *testing.B) {
	for name, p := range map[string]Plan{
		"synthetic": {Queries: Synthetic{Zone: "bench.test", Names: 1e6, Zipf: 1}},
		"streamed":  {Queries: File{Open: opener(strings.Repeat("www.bench.test AAAA\n", 1e6))}},
		"signed":    {Queries: File{Open: opener("a A")}, TSIG: &TSIG{"key", "hmac-sha256", []byte("secret")}},
	} {
		b.Run(name, func(b *testing.B) {
			p.Workers = 1
			p.Ramp = Ramp{MaxQPS: 1e6, Hold: time.Hour}
			o, end := newRunInfo(b.Context(), p)
			defer end()
			question, _ := p.Queries.open(o)
			finisher, _ := newFinisher(p.EDNS, p.TSIG)
			s := newSchedule(p)
			l := newInFlight(time.Second, 1, newTally(p))
			buffer := make([]byte, 0, finisher.longest())
			b.ReportAllocs()
			for b.Loop() {
				query, _ := question(append(buffer, queryHeader...), s.due)
				hash, _ := hashQuestion(query)
				query = finisher.finish(query, l.sent(0, hash, s.due, s.due))
				query[2] |= 0x80
				l.received(0, query, s.due+time.Millisecond)
				s.advance()
			}
			if r := l.tally.result; r.Answered != r.Sent {
				b.Errorf("%d of %d were matched", r.Answered, r.Sent)
			}
		})
	}
}
