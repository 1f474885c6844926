package loadgen

import (
	"encoding/binary"
	"fmt"
	"hash/maphash"
	"math"
	"sync"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/histogram"
	"github.com/spillway-dns/spillway/internal/udpbatch"
)

const (
	// queryHeader asks one question, with recursion desired. Its ID is filled in when it is sent.
	queryHeader = "\x00\x00\x01\x00\x00\x01\x00\x00\x00\x00\x00\x00"
	maxQuery    = len(queryHeader) + maxName + 4

	// An interval is resperf's half second, doubled until a long run has no more than maxIntervals.
	minInterval  = 500 * time.Millisecond
	maxIntervals = 7200
)

// flow is one socket and its queries, whose IDs run on from first.
type flow struct {
	conn    *udpbatch.Conn
	first   uint16
	queries []query
}

type query struct {
	due      time.Duration
	question uint32 // its hash
	interval uint16
	answered bool
}

// ledger accounts for every query. Answered and lost queries are each counted when that happens
// to them, so their sum is a check on the count of those sent.
type ledger struct {
	timeout  time.Duration
	interval time.Duration
	seed     maphash.Seed

	mu      sync.Mutex // guards the rest, and the flows' queries
	result  Result
	rcodes  [16]uint64
	latency histogram.Histogram
}

func newLedger(plan Plan) *ledger {
	l := &ledger{timeout: plan.Timeout, interval: minInterval, seed: maphash.MakeSeed()}
	ramp := plan.Ramp
	for ramp.Duration()/l.interval > maxIntervals {
		l.interval *= 2
	}
	l.interval = min(l.interval, ramp.Duration())
	l.result = Result{Version: ResultVersion, Planned: plan.share(ramp.Due(ramp.Duration())), IntervalSeconds: l.interval.Seconds()}
	for end := l.interval; end <= ramp.Duration(); end += l.interval {
		planned := plan.share(ramp.Due(end)) - plan.share(ramp.Due(end-l.interval))
		l.result.Intervals = append(l.result.Intervals, Interval{Planned: planned})
	}
	l.result.Intervals = append(l.result.Intervals, Interval{}) // takes what is sent after those
	return l
}

// sent records packet and gives it its ID.
func (l *ledger) sent(f *flow, packet []byte, due, now time.Duration) {
	if len(f.queries) > math.MaxUint16 { // every ID is taken
		l.retire(f)
	}
	binary.BigEndian.PutUint16(packet, f.first+uint16(len(f.queries)))
	question, _ := l.hashQuestion(packet)
	interval := min(int(now/l.interval), len(l.result.Intervals)-1)
	f.queries = append(f.queries, query{due: due, question: question, interval: uint16(interval)})
	l.result.Sent++
	l.result.Intervals[interval].Sent++
	if now-due > maxDelay {
		l.result.Delayed++
	}
}

// received counts packet if it is the first reply to a query that is still open.
func (l *ledger) received(f *flow, packet []byte, now time.Duration) {
	if len(packet) < len(queryHeader) || packet[2]&0x80 == 0 {
		return
	}
	i := int(binary.BigEndian.Uint16(packet) - f.first)
	if i >= len(f.queries) || f.queries[i].answered {
		return
	}
	q, rcode := &f.queries[i], packet[3]&0x0f
	failed := rcode != dns.RcodeSuccess && rcode != dns.RcodeNameError
	// Some servers leave the question out when they turn a query down.
	bare := failed && binary.BigEndian.Uint16(packet[4:]) == 0
	if question, ok := l.hashQuestion(packet); !bare && (!ok || question != q.question) {
		return
	}
	q.answered = true
	latency, interval := uint64((now - q.due).Microseconds()), &l.result.Intervals[q.interval]
	l.rcodes[rcode]++
	l.latency.Add(latency, 1)
	l.result.Answered++
	interval.Answered++
	interval.LatencyMicroseconds += latency
	if failed {
		l.result.Failed++
		interval.Failed++
	}
}

// hashQuestion hashes a message's question, whatever its letter case.
func (l *ledger) hashQuestion(packet []byte) (hash uint32, ok bool) {
	var folded [maxName + 4]byte
	question, end := folded[:copy(folded[:], packet[len(queryHeader):])], 0
	for end < len(question) && question[end] != 0 {
		end += 1 + int(question[end])
	}
	if end+5 > len(question) {
		return 0, false
	}
	for i, c := range question[:end] {
		if 'A' <= c && c <= 'Z' {
			question[i] += 'a' - 'A'
		}
	}
	return uint32(maphash.Bytes(l.seed, question[:end+5])), true
}

// expire retires the oldest queries as far as they have been answered or have timed out.
func (l *ledger) expire(f *flow, now time.Duration) {
	for len(f.queries) > 0 && (f.queries[0].answered || now-f.queries[0].due > l.timeout) {
		l.retire(f)
	}
}

func (l *ledger) retire(f *flow) {
	if !f.queries[0].answered {
		l.result.Lost++
	}
	f.first, f.queries = f.first+1, f.queries[1:]
}

func (l *ledger) settled() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.result.Answered+l.result.Lost == l.result.Sent
}

// close counts what is still open as lost. Nothing may be reading the flows any more.
func (l *ledger) close(flows []*flow) Result {
	for _, f := range flows {
		l.expire(f, math.MaxInt64)
	}
	r := l.result
	r.Intervals, r.LatencyMicroseconds, r.Rcodes = r.Intervals[:len(r.Intervals)-1], histogram.Buckets[Bucket](&l.latency), map[string]uint64{}
	for rcode, n := range l.rcodes {
		name, known := dns.RcodeToString[rcode]
		if !known {
			name = fmt.Sprintf("RCODE%d", rcode)
		}
		if n > 0 {
			r.Rcodes[name] = n
		}
	}
	return r
}
