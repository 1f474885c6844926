package upstream

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"syscall"

	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

const (
	// batchSize is the most queries that leave from one fresh port.
	batchSize = 32
	// maxSockets bounds the descriptors and goroutines that slow upstreams can hold. Past it,
	// queries share the ports that are open, each of which is still random and short-lived.
	maxSockets = 1024
	// maxDatagram is more than is advertised, for servers that round up. A longer reply is fetched over TCP.
	maxDatagram = 1500
)

// socket is a port of the kernel's random choice that hears only from one server.
// It closes as soon as no query is open on it.
type socket struct {
	table
	conn *udpbatch.Conn
	// rounds counts the batches sent, so that sharing cannot keep a port open for good.
	rounds int
}

const maxRounds = 64

// sendDatagrams sends whatever has queued up from a new socket. A lone query so gets a port to
// itself, and under load the cost of the socket is shared.
func (s *server) sendDatagrams() {
	batch := udpbatch.NewBatch(batchSize, wire.MaxForward)
	attempts := make([]*attempt, 0, batchSize)
	var open []*socket
	for {
		select {
		case <-s.ctx.Done():
			return
		case a := <-s.datagrams:
			attempts = append(attempts[:0], a)
		}
		for len(attempts) < batchSize && len(s.datagrams) > 0 {
			attempts = append(attempts, <-s.datagrams)
		}

		k, err := s.socket(&open)
		for _, a := range attempts {
			if err != nil {
				a.unreachable(err)
			} else if query, full := a.appendQuery(batch.Buffer(), &k.table); full {
				a.abandon()
			} else if len(query) > 0 {
				batch.Add(query, udpbatch.Path{})
			}
		}
		clear(attempts)
		if err == nil {
			if _, err := k.conn.Write(batch); err != nil {
				k.fail(err)
			}
			k.release()
		}
	}
}

// socket returns a held socket. open lists those that may be shared, and some that have closed.
func (s *server) socket(open *[]*socket) (*socket, error) {
	for s.client.sockets.Load() >= maxSockets && len(*open) > 0 {
		i := rand.IntN(len(*open))
		if k := (*open)[i]; k.rounds < maxRounds && k.hold() {
			k.rounds++
			return k, nil
		}
		*open = slices.Delete(*open, i, i+1)
	}
	conn, err := udpbatch.Dial(s.address.Peer)
	if err != nil {
		return nil, err
	}
	s.client.sockets.Add(1)
	k := &socket{conn: conn}
	k.holders, k.idle = 1, conn.StopReading
	k.ids, k.attempts = make([]uint16, 0, batchSize), make([]*attempt, 0, batchSize)
	if len(*open) == cap(*open) {
		*open = slices.DeleteFunc(*open, (*socket).isClosed)
		*open = slices.Grow(*open, len(*open)+8)
	}
	*open = append(*open, k)
	s.client.running.Go(func() { s.readDatagrams(k) })
	return k, nil
}

func (s *server) readDatagrams(k *socket) {
	defer s.client.sockets.Add(-1)
	defer func() { _ = k.conn.Close() }()
	defer context.AfterFunc(s.ctx, k.conn.StopReading)()
	for {
		batch, err := k.conn.Borrow(s.client.batches)
		if udpbatch.Stopped(err) {
			return
		} else if err != nil { // an ICMP error
			k.fail(err)
			continue
		}
		for _, p := range batch.Packets {
			if !k.deliver(p.Data, p.Truncated) {
				s.ignored()
			}
		}
		s.client.batches.Put(batch)
	}
}

func (k *socket) fail(err error) {
	for _, a := range k.open(false) {
		a.unreachable(err)
	}
}

// unreachable fails a with a socket's error, which is the server's fault unless we ran out of something.
func (a *attempt) unreachable(err error) {
	for _, own := range []error{syscall.EMFILE, syscall.ENFILE, syscall.ENOBUFS, syscall.ENOMEM, syscall.EAGAIN} {
		if errors.Is(err, own) {
			a.abandon()
			return
		}
	}
	a.reject(Network, err, wire.EDE{})
}
