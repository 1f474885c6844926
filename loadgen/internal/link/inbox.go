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

// eventBatch is events, and the replies among them end to end.
type eventBatch struct {
	events  []event
	replies []byte
}

func (b eventBatch) deliver(r Receiver) {
	replies := b.replies
	for _, e := range b.events {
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

	mu     sync.Mutex
	posted eventBatch
}

func (b *inbox) post(e event, reply ...byte) {
	b.mu.Lock()
	first := len(b.posted.events) == 0
	b.posted.events = append(b.posted.events, e)
	b.posted.replies = append(b.posted.replies, reply...)
	b.mu.Unlock()
	if first {
		b.wake()
	}
}

func (b *inbox) reply(flow int, head []byte) {
	b.post(event{kind: replied, flow: flow, number: len(head)}, head...)
}

// swap returns what has been posted, and reuses spare's memory for what comes next.
func (b *inbox) swap(spare eventBatch) (posted eventBatch) {
	b.mu.Lock()
	defer b.mu.Unlock()
	posted = b.posted
	b.posted = eventBatch{events: spare.events[:0], replies: spare.replies[:0]}
	return posted
}
