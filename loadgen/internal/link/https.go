package link

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"net/http"
	"sync"
)

const mediaType = "application/dns-message"

// multiplexed is DNS over HTTPS (RFC 8484) on one HTTP/2 connection.
type multiplexed struct {
	stream   *stream
	conn     *http.ClientConn
	state    *sessionState
	room     chan struct{} // hears when a request ends, or the server allows more
	requests sync.WaitGroup
}

func (s *stream) multiplex(ctx context.Context, conn net.Conn, c *sessionState) (*multiplexed, error) {
	secure, _ := conn.(*tls.Conn)
	if secure.ConnectionState().NegotiatedProtocol != "h2" {
		return nil, errors.New("the server does not offer HTTP/2")
	}
	transport := http.Transport{
		ForceAttemptHTTP2:  true,
		DisableCompression: true,
		DialTLSContext:     func(context.Context, string, string) (net.Conn, error) { return conn, nil },
	}
	client, err := transport.NewClientConn(ctx, "https", s.route.Peer.String())
	if err != nil {
		return nil, err
	}
	m := &multiplexed{stream: s, conn: client, state: c, room: make(chan struct{}, 1)}
	client.SetStateHook(func(*http.ClientConn) { signal(m.room) })
	return m, nil
}

// send starts a request for each message, as fast as the server's limit on streams allows.
func (m *multiplexed) send(ctx context.Context, messages frames) error {
	for len(messages) > 0 {
		if m.conn.Reserve() == nil {
			var message []byte
			message, messages = messages.cut()
			message = bytes.Clone(message)
			m.requests.Go(func() { m.request(ctx, message) })
			continue
		}
		if m.spent() { // these go on the next connection
			m.stream.putBack(messages, m.state)
			m.state.end()
			return nil
		}
		select {
		case <-m.room:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

// spent reports whether the connection is closed, or has drained after the server's GOAWAY.
func (m *multiplexed) spent() bool {
	return m.conn.Err() != nil || (m.conn.InFlight() == 0 && m.conn.Available() == 0)
}

// putBack returns the tail of what was being sent to the head of what is unsent, which it adjoins.
func (s *stream) putBack(messages frames, c *sessionState) {
	s.unsent = messages[:len(messages)+len(s.unsent)]
	for len(messages) > 0 {
		_, messages = messages.cut()
		c.add(-1)
	}
}

// request makes one request, and posts its reply or its failure.
func (m *multiplexed) request(ctx context.Context, message []byte) {
	s := m.stream
	defer m.state.add(-1)
	ctx, cancel := context.WithTimeout(ctx, s.config.Timeout)
	defer cancel()
	head, err := m.exchange(ctx, message)
	if err != nil {
		if ctx.Err() == nil {
			s.inbox.post(event{kind: faulted, cause: err})
		}
		s.inbox.post(event{kind: undelivered, flow: s.flow, id: binary.BigEndian.Uint16(message)})
		return
	}
	if len(head) >= 2 { // the request identifies the reply, and an HTTP cache may hand back any ID
		copy(head, message[:2])
	}
	s.inbox.reply(s.flow, head)
}

func (m *multiplexed) exchange(ctx context.Context, message []byte) (head []byte, err error) {
	target := *m.stream.config.URL
	request := &http.Request{
		Method: http.MethodGet,
		URL:    &target,
		Header: http.Header{"Accept": {mediaType}, "User-Agent": {"spillway"}},
	}
	if m.stream.config.Post {
		request.Method = http.MethodPost
		request.Body = io.NopCloser(bytes.NewReader(message))
		request.ContentLength = int64(len(message))
		request.Header.Set("Content-Type", mediaType)
	} else {
		if target.RawQuery != "" {
			target.RawQuery += "&"
		}
		target.RawQuery += "dns=" + base64.RawURLEncoding.EncodeToString(message)
	}
	response, err := m.conn.RoundTrip(request.WithContext(ctx))
	if err != nil {
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	m.stream.inbox.post(event{kind: gotStatus, number: response.StatusCode})
	body, err := io.ReadAll(io.LimitReader(response.Body, 1<<16))
	if response.StatusCode/100 != 2 {
		return nil, errors.New("the server answered with HTTP status " + response.Status)
	}
	return body[:min(len(body), replyHead)], err
}

func (m *multiplexed) close() {
	_ = m.conn.Close()
	m.requests.Wait()
}
