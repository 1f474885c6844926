package link

import (
	"cmp"
	"context"
	"crypto/tls"
	"encoding/binary"
	"errors"
	"math"
	"net"
	"sync"
	"time"

	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
)

const (
	// maxQueued bounds the bytes that wait for one connection.
	maxQueued = 256 << 10
	// redialPause keeps a server that refuses connections from being flooded with them.
	redialPause = 20 * time.Millisecond
)

var errCongested = errors.New("the server does not take queries off a connection as fast as they are sent")

// stream is a flow over one connection after another.
type stream struct {
	config *Config
	route  udpbatch.Route
	flow   int
	inbox  *inbox

	mu     sync.Mutex
	queued frames
	filled chan struct{}

	// The rest belongs to run.
	unsent, taken frames
	connections   int
}

// frames is messages that each have their length in front, as on a TCP connection.
type frames []byte

func (f frames) cut() (message []byte, rest frames) {
	end := 2 + int(binary.BigEndian.Uint16(f))
	return f[2:end], f[end:]
}

// session is one connection.
type session interface {
	send(ctx context.Context, messages frames) error
	// close returns once nothing more will be posted.
	close()
}

// sessionState is the state that a session shares with the goroutine that reads its replies.
type sessionState struct {
	// open counts the messages whose replies are awaited, and settled hears when that reaches zero.
	mu      sync.Mutex
	open    int
	settled chan struct{}
	// end is called when the connection can take no more.
	end context.CancelFunc
}

func (c *sessionState) add(n int) (open int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.open += n
	if c.open <= 0 {
		signal(c.settled)
	}
	return c.open
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

func (s *stream) enqueue(packets []udpbatch.Packet) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.queued) > maxQueued {
		return false
	}
	for _, p := range packets {
		s.queued = binary.BigEndian.AppendUint16(s.queued, uint16(len(p.Data)))
		s.queued = append(s.queued, p.Data...)
	}
	signal(s.filled)
	return true
}

// await reports false if ctx ends before there is something to send.
func (s *stream) await(ctx context.Context) bool {
	for len(s.unsent) == 0 && ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-s.filled:
			s.mu.Lock()
			s.taken, s.queued = s.queued, s.taken[:0]
			s.mu.Unlock()
			s.unsent = s.taken
		}
	}
	return ctx.Err() == nil
}

func (s *stream) run(ctx context.Context) {
	for s.await(ctx) {
		if err := s.useConnection(ctx); err != nil {
			s.abandon(s.unsent, err)
			s.unsent = nil
			select {
			case <-ctx.Done():
			case <-time.After(redialPause):
			}
		}
	}
}

// useConnection uses one connection up. It fails only if none could be used.
func (s *stream) useConnection(run context.Context) error {
	ctx, end := context.WithCancel(run)
	defer end()
	began := time.Now()
	c := &sessionState{settled: make(chan struct{}, 1), end: end}
	conn, err := s.dial(ctx)
	if err != nil {
		return err
	}
	stopWatching := context.AfterFunc(run, func() { _ = conn.Close() })
	defer stopWatching()
	current, err := s.startSession(ctx, conn, c)
	if err != nil {
		return errors.Join(err, conn.Close())
	}
	defer current.close()
	s.inbox.post(event{kind: connected, took: time.Since(began), again: s.connections > 0})
	s.connections++

	limit := cmp.Or(s.config.PerConnection, math.MaxInt)
	sent := 0
	used := false
	for sent < limit && s.await(ctx) {
		waiting := len(s.unsent)
		messages, count := s.take(limit - sent)
		sent += count
		c.add(count)
		if err := current.send(ctx, messages); err != nil { // some may have arrived, so they are left to time out
			s.inbox.post(event{kind: faulted, cause: err})
			end()
		}
		if len(s.unsent) < waiting { // the session did not put them all back
			used = true
		}
	}
	if !used {
		return errors.New("the server closed the connection at once")
	}
	c.awaitReplies(ctx, s.config.Timeout)
	return nil
}

func (s *stream) startSession(ctx context.Context, conn net.Conn, c *sessionState) (session, error) {
	if s.config.URL == nil {
		return s.pipeline(conn, c), nil
	}
	return s.multiplex(ctx, conn, c)
}

// take removes up to limit messages from the head of what is unsent.
func (s *stream) take(limit int) (messages frames, count int) {
	rest := s.unsent
	for len(rest) > 0 && count < limit {
		_, rest = rest.cut()
		count++
	}
	messages = s.unsent[:len(s.unsent)-len(rest)]
	s.unsent = rest
	return messages, count
}

func (c *sessionState) awaitReplies(ctx context.Context, timeout time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	for c.add(0) > 0 && ctx.Err() == nil {
		select {
		case <-c.settled:
		case <-ctx.Done():
		}
	}
}

func (s *stream) dial(ctx context.Context) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, s.config.Timeout)
	defer cancel()
	var dialer net.Dialer
	if s.route.Local.IsValid() {
		dialer.LocalAddr = net.TCPAddrFromAddrPort(s.route.Local)
	}
	conn, err := dialer.DialContext(ctx, "tcp", s.route.Peer.String())
	if err != nil {
		return nil, err
	}
	tcp, _ := conn.(*net.TCPConn)
	if s.route.Buffer > 0 {
		_ = tcp.SetReadBuffer(s.route.Buffer)
		_ = tcp.SetWriteBuffer(s.route.Buffer)
	}
	if s.route.Local.Port() != 0 { // the next connection needs the port, so it must not linger in TIME-WAIT
		_ = tcp.SetLinger(0)
	}
	if s.config.TLS == nil {
		return conn, nil
	}
	config := s.config.TLS.Clone()
	config.NextProtos = []string{"dot"}
	if s.config.URL != nil {
		config.NextProtos = []string{"h2"}
	}
	if config.ServerName == "" {
		config.ServerName = s.route.Peer.Addr().String()
	}
	secure := tls.Client(conn, config)
	if err := secure.HandshakeContext(ctx); err != nil {
		_ = conn.Close()
		return nil, err
	}
	return secure, nil
}

// abandon reports messages that will never be sent.
func (s *stream) abandon(messages frames, cause error) {
	count := 0
	for len(messages) > 0 {
		var message []byte
		message, messages = messages.cut()
		s.inbox.post(event{kind: undelivered, flow: s.flow, id: binary.BigEndian.Uint16(message)})
		count++
	}
	s.inbox.post(event{kind: faulted, cause: cause, number: count})
}
