package worker

import (
	"cmp"

	"github.com/spillway-dns/spillway/loadgen"
)

// What a worker's parts cost, in bytes.
const (
	baseBytes = 128 << 20
	// A query is followed for twice the timeout.
	bytesPerQuery = 2 * 56
	// Over HTTPS it also has a goroutine and a stream.
	bytesPerRequest    = 24 << 10
	bytesPerConnection = 768 << 10
	bytesPerLookup     = 320
	bytesPerPacket     = 16
)

const requestsPerConnection = 1000

// Memory is the most bytes that one worker can need.
func (p Plan) Memory() int64 {
	cost, err := p.Cost()
	if err == nil && len(p.Clients) > 0 {
		return baseBytes + p.lookupMemory(cost)
	}
	return baseBytes + p.queryMemory()
}

// lookupMemory is for stub clients. Each of a lookup's packets may have an ID of its own, which is held for the timeout.
func (p Plan) lookupMemory(worst Cost) int64 {
	rate := p.MaxQPS / float64(p.Workers)
	pending := rate * min(worst.Wait, p.Duration()).Seconds()
	holdingIDs := rate * min(p.Timeout, p.Duration()).Seconds()
	forLookups := pending * float64(bytesPerLookup+worst.Packets*bytesPerPacket)
	forIDs := holdingIDs * float64(worst.Packets*bytesPerQuery)
	return int64(forLookups + forIDs)
}

// queryMemory is for queries that are sent once.
func (p Plan) queryMemory() int64 {
	outstanding := int64(p.MaxQPS * p.Timeout.Seconds() / float64(p.Workers))
	connections := int64(cmp.Or(p.Transport.Sockets, 16))
	total := outstanding * bytesPerQuery
	if p.Transport.Protocol != loadgen.UDP {
		total += connections * bytesPerConnection
	}
	if p.Transport.Protocol == loadgen.HTTPS {
		total += min(outstanding, connections*requestsPerConnection) * bytesPerRequest
	}
	return total
}
