package loadgen

import (
	"encoding/binary"
	"slices"

	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
	"github.com/spillway-dns/spillway/loadgen/internal/link"
)

const (
	lanesPerBank = 4
	// maxRecent bounds the queries that one ICMP error is taken to be about.
	maxRecent = 4 * link.Burst
)

// lanes lets many lookups share a worker's sockets. A lane stands for one of a client's ports, and is a
// socket to each server. A bank is the lanes that share a space of IDs, and a connection to each server.
// So a retry can keep its ID while it changes its server, its port or its protocol.
type lanes struct{ servers, count, banks int }

func newLanes(servers, sockets int) lanes {
	l := lanes{servers: servers, count: sockets / servers}
	l.banks = max(l.count/lanesPerBank, 1)
	return l
}

// streams is a connection's route for each bank and server, given the routes of the sockets.
func (l lanes) streams(sockets []udpbatch.Route) []udpbatch.Route {
	routes := slices.Clone(sockets[:l.banks*l.servers])
	for i := range routes {
		routes[i].Buffer = 0
	}
	return routes
}

func (l lanes) flows() int { return (l.count + l.banks) * l.servers }

// flow is where a lookup that began on a lane sends from its numbered port.
func (l lanes) flow(lane int, port, server uint8, tcp bool) int {
	bank := lane % l.banks
	if tcp {
		return (l.count+bank)*l.servers + int(server)
	}
	inBank := (l.count - bank + l.banks - 1) / l.banks
	return (bank+(lane/l.banks+int(port))%inBank*l.banks)*l.servers + int(server)
}

func (l lanes) locate(flow int) (bank int, server uint8, tcp bool) {
	lane := flow / l.servers
	tcp = lane >= l.count
	if tcp {
		lane -= l.count
	}
	return lane % l.banks, uint8(flow % l.servers), tcp
}

// outbox gathers messages by flow, so that those of many lookups leave with one system call.
type outbox struct {
	// queued holds each message with its length in front.
	queued [][]byte
	filled []int
	spare  []byte
	order  []uint64
	// recent is the IDs that each flow sent last.
	recent [][]uint16
}

func newOutbox(flows int) outbox {
	return outbox{queued: make([][]byte, flows), recent: make([][]uint16, flows)}
}

func (o *outbox) add(flow int, message []byte) {
	if len(o.queued[flow]) == 0 {
		o.filled = append(o.filled, flow)
	}
	o.queued[flow] = append(appendWords(o.queued[flow], uint16(len(message))), message...)
}

// flush also sends whatever the link's receiver adds meanwhile.
func (o *outbox) flush(l *link.Link) {
	for i := 0; i < len(o.filled); i++ { //nolint:intrange // the slice grows meanwhile
		flow := o.filled[i]
		o.spare, o.queued[flow] = o.queued[flow], o.spare[:0]
		for rest := o.byLength(o.spare); len(rest) > 0; l.Flush(flow) {
			if len(o.recent[flow]) > maxRecent-link.Burst {
				o.recent[flow] = o.recent[flow][:0]
			}
			for ; len(rest) > 0 && !l.Full(); rest = rest[1:] {
				message := o.spare[uint32(rest[0]):][:rest[0]>>32]
				l.Add(message)
				o.recent[flow] = append(o.recent[flow], binary.BigEndian.Uint16(message))
			}
		}
	}
	o.filled = o.filled[:0]
}

// byLength gives each queued message's length and offset as one number. Equal lengths come together, for
// the kernel to take as one, and in their order, so a lookup's A query still goes before its AAAA.
func (o *outbox) byLength(queued []byte) []uint64 {
	o.order = o.order[:0]
	for at := 0; at < len(queued); {
		length := int(binary.BigEndian.Uint16(queued[at:]))
		o.order = append(o.order, uint64(length)<<32|uint64(at+2))
		at = at + 2 + length
	}
	slices.Sort(o.order)
	return o.order
}
