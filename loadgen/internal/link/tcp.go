package link

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"sync"
	"time"
)

// pipelined is DNS over TCP or TLS (RFC 7766 and RFC 7858).
type pipelined struct {
	conn    net.Conn
	timeout time.Duration
	reading sync.WaitGroup
}

func (s *stream) pipeline(conn net.Conn, c *sessionState) *pipelined {
	p := &pipelined{conn: conn, timeout: s.config.Timeout}
	p.reading.Go(func() {
		defer c.end()
		replies := bufio.NewReaderSize(conn, 32<<10)
		head := make([]byte, replyHead)
		for {
			n, err := readHead(replies, head)
			if err != nil {
				if c.add(0) > 0 && !errors.Is(err, net.ErrClosed) {
					s.inbox.post(event{
						kind:  faulted,
						cause: errors.New("the connection ended with queries unanswered: " + err.Error()),
					})
				}
				return
			}
			s.inbox.reply(s.flow, head[:n])
			c.add(-1)
		}
	})
	return p
}

// readHead reads one message, and keeps as much of it as fits head.
func readHead(r *bufio.Reader, head []byte) (n int, err error) {
	if _, err := io.ReadFull(r, head[:2]); err != nil {
		return 0, err
	}
	length := int(binary.BigEndian.Uint16(head))
	n, err = io.ReadFull(r, head[:min(length, len(head))])
	if err == nil {
		_, err = r.Discard(length - n)
	}
	return n, err
}

func (p *pipelined) send(_ context.Context, messages frames) error {
	_ = p.conn.SetWriteDeadline(time.Now().Add(p.timeout))
	_, err := p.conn.Write(messages)
	return err
}

func (p *pipelined) close() {
	_ = p.conn.Close()
	p.reading.Wait()
}
