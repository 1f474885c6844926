// Package link carries a worker's messages over UDP, TCP, TLS or HTTPS. One goroutine sends and
// receives, and must never be held up by a server. A flow is one UDP socket, or one series of
// connections. The package must not match replies to queries or retry them: that is for its caller.
package link

import (
	"context"
	"crypto/tls"
	"encoding/binary"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
)

const (
	// Burst is the most messages that a flow takes between two calls of Flush.
	Burst = 64
	// replyHead is how much of a reply is kept: its header and the longest question.
	replyHead = 12 + 255 + 4
)

// Config describes a link. Its flows are numbered from zero, those of Datagrams first.
type Config struct {
	Datagrams, Streams []udpbatch.Route
	// MaxMessage bounds the length of what is sent.
	MaxMessage int

	// TLS secures the streams if it is set, and URL then makes them DNS over HTTPS.
	TLS  *tls.Config
	URL  *url.URL
	Post bool
	// PerConnection is how many messages a connection carries before it is replaced. Zero is no limit.
	PerConnection int
	// Timeout bounds connecting, and waiting for replies.
	Timeout time.Duration
}

// Receiver hears what happens, within the calls of Flush and Receive.
type Receiver interface {
	// Reply gets the head of a message, which it must not keep.
	Reply(flow int, message []byte)
	// Undelivered names a message that a stream has given up on.
	Undelivered(flow int, id uint16)
	// Refused reports that some datagram of a flow met a closed port, or found no way to its host.
	Refused(flow int)
	// Fault reports an error, and how many messages it kept from being sent.
	Fault(cause error, unsent int)
	// Connected reports a new connection, and whether it replaces one.
	Connected(took time.Duration, again bool)
	// Status reports an HTTP status code.
	Status(code int)
}

// Link is a worker's sockets.
type Link struct {
	receiver  Receiver
	datagrams int
	group     *udpbatch.Group
	batch     *udpbatch.Batch

	streams []*stream
	inbox   inbox
	spare   eventBatch
	stop    context.CancelFunc
	running sync.WaitGroup
}

// Open opens the UDP sockets. A stream connects once it has something to send.
func Open(config Config, receiver Receiver) (*Link, error) {
	l := &Link{
		receiver:  receiver,
		datagrams: len(config.Datagrams),
		batch:     udpbatch.NewBatch(Burst, config.MaxMessage),
	}
	var err error
	l.group, err = udpbatch.DialGroup(config.Datagrams, replyHead, l.deliver)
	if err != nil {
		return nil, fmt.Errorf("open a socket: %w", err)
	}
	ctx, stop := context.WithCancel(context.Background())
	l.stop = stop
	l.inbox.wake = l.group.Wake
	for i, route := range config.Streams {
		s := &stream{
			config: &config,
			route:  route,
			flow:   l.datagrams + i,
			inbox:  &l.inbox,
			filled: make(chan struct{}, 1),
		}
		l.streams = append(l.streams, s)
		l.running.Go(func() { s.run(ctx) })
	}
	return l, nil
}

// Buffer returns room for the next message, to be appended to and passed to Add.
func (l *Link) Buffer() []byte { return l.batch.Buffer() }

// Add queues a message.
func (l *Link) Add(message []byte) { l.batch.Add(message, udpbatch.Path{}) }

// Full reports whether Flush must be called before another message is added.
func (l *Link) Full() bool { return l.batch.Full() }

// Flush sends the queued messages on one flow.
func (l *Link) Flush(flow int) {
	if flow < l.datagrams {
		if failed, err := l.group.Write(flow, l.batch); err != nil {
			l.fault(flow, err, failed)
		}
		return
	}
	packets := l.batch.Packets
	stream := l.streams[flow-l.datagrams]
	if len(packets) > 0 && !stream.enqueue(packets) {
		l.receiver.Fault(errCongested, len(packets))
		for _, p := range packets {
			l.receiver.Undelivered(flow, binary.BigEndian.Uint16(p.Data))
		}
	}
	l.batch.Packets = l.batch.Packets[:0]
}

// Regroup brings the equally long datagrams of a full burst together, in their order, for the kernel to take as one.
// It sorts small keys, since moving the packets at each step would cost much of what is gained.
func (l *Link) Regroup(flow int) {
	if flow >= l.datagrams || !l.Full() {
		return
	}
	packets := (*[Burst]udpbatch.Packet)(l.batch.Packets)
	var keys [Burst]int
	for i := range packets {
		keys[i] = len(packets[i].Data)*Burst + i
	}
	slices.Sort(keys[:])
	unsorted := *packets
	for i, key := range keys {
		packets[i] = unsorted[key%Burst]
	}
}

// Receive tells the receiver what has happened. If nothing has, it waits up to wait.
func (l *Link) Receive(wait time.Duration) {
	l.group.Receive(wait)
	if len(l.streams) > 0 {
		l.spare = l.inbox.swap(l.spare)
		l.spare.deliver(l.receiver)
	}
}

func (l *Link) deliver(flow int, packets []udpbatch.Packet, err error) {
	if err != nil {
		l.fault(flow, err, 0)
	}
	for i := range packets {
		l.receiver.Reply(flow, packets[i].Data)
	}
}

func (l *Link) fault(flow int, err error, unsent int) {
	l.receiver.Fault(err, unsent)
	if unreachable(err) {
		l.receiver.Refused(flow)
	}
}

// unreachable reports whether err stands for an ICMP error: a closed port, or no way to the host.
func unreachable(err error) bool {
	return errors.Is(err, syscall.ECONNREFUSED) ||
		errors.Is(err, syscall.EHOSTUNREACH) ||
		errors.Is(err, syscall.ENETUNREACH)
}

// Close closes every socket, and returns how many replies the kernel had no room for.
func (l *Link) Close() (drops uint64) {
	l.stop()
	l.running.Wait()
	drops = l.group.Drops()
	l.group.Close()
	return drops
}
