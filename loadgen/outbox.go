package loadgen

import (
	"encoding/binary"
	"slices"

	"github.com/spillway-dns/spillway/loadgen/internal/link"
)

// maxRecent bounds the queries that one ICMP error is taken to be about.
const maxRecent = 4 * link.Burst

// outbox gathers messages by flow, so that those of many lookups leave with one system call.
type outbox struct {
	// queued holds each flow's messages, each with its length in front.
	queued [][]byte
	// filled is the flows that have messages queued.
	filled []int
	// spare and order are memory that flush reuses.
	spare []byte
	order []position
	// recent is the IDs that each flow sent last.
	recent [][]uint16
}

// position is a queued message's length and offset as one number, which sorts by length first.
type position uint64

func newPosition(offset, length int) position { return position(length)<<32 | position(offset) }

func (p position) in(queued []byte) []byte {
	offset := uint32(p)
	length := p >> 32
	return queued[offset:][:length]
}

func newOutbox(flows int) outbox {
	return outbox{queued: make([][]byte, flows), recent: make([][]uint16, flows)}
}

func (o *outbox) add(flow int, message []byte) {
	if len(o.queued[flow]) == 0 {
		o.filled = append(o.filled, flow)
	}
	queued := appendWords(o.queued[flow], uint16(len(message)))
	o.queued[flow] = append(queued, message...)
}

// flush sends what is queued, and also whatever the link's receiver adds meanwhile.
func (o *outbox) flush(l *link.Link) {
	for i := 0; i < len(o.filled); i++ { //nolint:intrange // the slice grows meanwhile
		o.flushFlow(l, o.filled[i])
	}
	o.filled = o.filled[:0]
}

func (o *outbox) flushFlow(l *link.Link, flow int) {
	queued := o.queued[flow]
	o.queued[flow] = o.spare[:0]
	o.spare = queued

	rest := o.byLength(queued)
	for len(rest) > 0 {
		if len(o.recent[flow]) > maxRecent-link.Burst {
			o.recent[flow] = o.recent[flow][:0]
		}
		for len(rest) > 0 && !l.Full() {
			message := rest[0].in(queued)
			rest = rest[1:]
			l.Add(message)
			o.recent[flow] = append(o.recent[flow], binary.BigEndian.Uint16(message))
		}
		l.Flush(flow)
	}
}

// byLength orders the queued messages. Equal lengths come together, for the kernel to take as one,
// and in their order, so a lookup's A query still goes before its AAAA.
func (o *outbox) byLength(queued []byte) []position {
	o.order = o.order[:0]
	for at := 0; at < len(queued); {
		length := int(binary.BigEndian.Uint16(queued[at:]))
		o.order = append(o.order, newPosition(at+2, length))
		at += 2 + length
	}
	slices.Sort(o.order)
	return o.order
}
