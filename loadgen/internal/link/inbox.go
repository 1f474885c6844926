package link

import (
	"sync"
	"time"
)

type eventKind uint8

const (
	replied eventKind = iota
	undelivered
	faulted
	connected
	gotStatus
)

// event stands for one call of a Receiver's.
type event struct {
	kind   eventKind
	flow   int
	id     uint16
	again  bool
	number int // a reply's length, a fault's unsent messages, or a status code
	took   time.Duration
	cause  error
}

// news is events, and the replies among them end to end.
type news struct {
	events  []event
	replies []byte
}

func (n news) tell(r Receiver) {
	replies := n.replies
	for _, e := range n.events {
		switch e.kind {
		case replied:
			r.Reply(e.flow, replies[:e.number])
			replies = replies[e.number:]
		case undelivered:
			r.Undelivered(e.flow, e.id)
		case faulted:
			r.Fault(e.cause, e.number)
		case connected:
			r.Connected(e.took, e.again)
		case gotStatus:
			r.Status(e.number)
		}
	}
}

// inbox takes events from the streams' goroutines to the worker's.
type inbox struct {
	wake func()

	mu   sync.Mutex
	news news
}

func (b *inbox) post(e event, reply ...byte) {
	b.mu.Lock()
	first := len(b.news.events) == 0
	b.news.events = append(b.news.events, e)
	b.news.replies = append(b.news.replies, reply...)
	b.mu.Unlock()
	if first {
		b.wake()
	}
}

func (b *inbox) reply(flow int, head []byte) {
	b.post(event{kind: replied, flow: flow, number: len(head)}, head...)
}

// swap returns what has been posted, and reuses spare's memory for what comes next.
func (b *inbox) swap(spare news) (posted news) {
	b.mu.Lock()
	defer b.mu.Unlock()
	posted = b.news
	b.news = news{events: spare.events[:0], replies: spare.replies[:0]}
	return posted
}
