package loadgen

import (
	"time"

	"github.com/spillway-dns/spillway/loadgen/internal/link"
)

// sender turns the questions that fall due into packets, and follows those to their end.
type sender interface {
	attach(*link.Link)
	// nextBurst readies it for questions that leave together. It reports false if it has no free ID.
	nextBurst(now time.Duration) bool
	// While another question fits the burst, it is appended to buffer and passed to begin. flush sends them.
	fits() bool
	buffer() []byte
	begin(query []byte, due, now time.Duration)
	flush()

	received(flow int, message []byte, now time.Duration)
	undelivered(flow int, id uint16, now time.Duration)
	refused(flow int, now time.Duration)
	// expire acts on the deadlines that have come, and says when to call it again.
	expire(now time.Duration) (next time.Duration)

	// outstanding is how many questions are open, and settled whether no reply at all is awaited.
	outstanding() int
	settled() bool
	close(now time.Duration)
}

// oneShot is resperf's sender: it sends each question once.
type oneShot struct {
	*inFlight
	link     *link.Link
	finisher finisher
	flow     int
}

func (o *oneShot) attach(to *link.Link) { o.link = to }
func (o *oneShot) fits() bool           { return !o.link.Full() && o.hasRoom(o.flow) }
func (o *oneShot) buffer() []byte       { return o.link.Buffer() }
func (o *oneShot) outstanding() int     { return o.open.length }
func (o *oneShot) settled() bool        { return o.open.length == 0 }
func (o *oneShot) close(time.Duration)  { o.inFlight.expire(never) }

func (o *oneShot) refused(int, time.Duration) {}

func (o *oneShot) undelivered(flow int, id uint16, _ time.Duration) {
	o.inFlight.undelivered(flow, id)
}

func (o *oneShot) flush() {
	o.link.Regroup(o.flow)
	o.link.Flush(o.flow)
}

// nextBurst takes the flows in turn.
func (o *oneShot) nextBurst(time.Duration) bool {
	for range o.flows {
		o.flow = (o.flow + 1) % len(o.flows)
		if o.hasRoom(o.flow) {
			return true
		}
	}
	return false
}

func (o *oneShot) begin(query []byte, due, now time.Duration) {
	hash, _ := hashQuestion(query)
	id := o.sent(o.flow, hash, due, now)
	o.link.Add(o.finisher.finish(query, id))
}

func (o *oneShot) expire(now time.Duration) time.Duration {
	o.inFlight.expire(now)
	return now + longestSleep
}
