// Package udpbatch moves many UDP packets with one system call. On Linux it uses recvmmsg and
// sendmmsg and must not allocate; elsewhere a portable twin moves one packet at a time. It must not
// look inside a packet.
package udpbatch

import (
	"net/netip"
	"slices"
	"sync"
)

// Path is the two ends of a packet. Passing a received Path to Add addresses the reply.
type Path struct {
	// Peer is the remote end, never IPv4-mapped. A connected Conn does not need it to write.
	Peer netip.AddrPort
	// Local is the address that was asked. Only a wildcard listener sets it.
	Local netip.Addr
	scope uint32 // the interface of a link-local peer
}

// Packet is one datagram.
type Packet struct {
	Data []byte
	Path Path
	// Truncated reports that the datagram was longer than the batch's buffers.
	Truncated bool
}

// Batch is a reusable run of packets and their buffers. It is not safe for concurrent use.
type Batch struct {
	// Packets holds what the last read returned, or what Add has queued.
	Packets []Packet

	size    int
	buffers []byte
	headers headers
}

// NewBatch makes room for count packets of up to size bytes each.
func NewBatch(count, size int) *Batch {
	b := &Batch{Packets: make([]Packet, 0, count), size: size, buffers: make([]byte, count*size)}
	b.headers.init(count)
	return b
}

// Buffer returns the empty buffer of the next packet, to be appended to and passed to Add.
// The batch must not be full.
func (b *Batch) Buffer() []byte { return b.buffer(len(b.Packets))[:0] }

// Add queues data, which must stay unchanged until the batch is written.
func (b *Batch) Add(data []byte, path Path) {
	// The packet is filled where it lies. One built on the stack would be copied, which stalls on its own stores.
	next := len(b.Packets)
	b.Packets = slices.Grow(b.Packets, 1)[:next+1]
	packet := &b.Packets[next]
	packet.Data = data
	packet.Path = path
	packet.Truncated = false
}

// Full reports whether the batch must be written before another packet is added.
func (b *Batch) Full() bool { return len(b.Packets) == cap(b.Packets) }

func (b *Batch) buffer(i int) []byte {
	end := (i + 1) * b.size
	return b.buffers[i*b.size : end : end]
}

// Pool lends batches to sockets that are mostly idle. It is safe for concurrent use.
type Pool struct {
	count, size int
	free        sync.Pool
}

// NewPool returns a pool of batches as NewBatch makes them.
func NewPool(count, size int) *Pool { return &Pool{count: count, size: size} }

// Get returns an empty batch.
func (p *Pool) Get() *Batch {
	if b, ok := p.free.Get().(*Batch); ok {
		return b
	}
	return NewBatch(p.count, p.size)
}

// Put takes back a batch, whose packets must no longer be used.
func (p *Pool) Put(b *Batch) {
	b.Packets = b.Packets[:0]
	p.free.Put(b)
}
