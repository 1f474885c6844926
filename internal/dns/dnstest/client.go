package dnstest

import (
	"net/netip"
	"testing"
	"time"

	"github.com/miekg/dns"
)

// Client is one socket, on which queries can be sent without waiting for replies.
type Client struct {
	*dns.Conn
	t testing.TB
}

// Dial opens a client over "udp" or "tcp", until the test ends.
func Dial(t testing.TB, network string, server netip.AddrPort) *Client {
	t.Helper()
	conn, err := dns.Dial(network, server.String())
	if err != nil {
		t.Fatal(err)
	}
	conn.UDPSize = dns.MaxMsgSize
	t.Cleanup(func() { _ = conn.Close() })
	return &Client{Conn: conn, t: t}
}

// Query asks for name's address, with EDNS.
func Query(name string, id int) *dns.Msg {
	m := new(dns.Msg).SetQuestion(name, dns.TypeA).SetEdns0(1232, false)
	m.Id = uint16(id)
	return m
}

// Send sends m.
func (c *Client) Send(m *dns.Msg) {
	c.t.Helper()
	if err := c.WriteMsg(m); err != nil {
		c.t.Fatal(err)
	}
}

// Receive waits for the next reply.
func (c *Client) Receive() *dns.Msg {
	c.t.Helper()
	_ = c.SetReadDeadline(time.Now().Add(Timeout))
	m, err := c.ReadMsg()
	if err != nil {
		c.t.Fatal(err)
	}
	return m
}

// Exchange sends m, and fails the test unless the next reply is m's.
func (c *Client) Exchange(m *dns.Msg) *dns.Msg {
	c.t.Helper()
	c.Send(m)
	reply := c.Receive()
	if reply.Id != m.Id {
		c.t.Fatalf("want the reply to query %d, got\n%v", m.Id, reply)
	}
	return reply
}

// Ask is Exchange of a Query.
func (c *Client) Ask(name string) *dns.Msg {
	c.t.Helper()
	return c.Exchange(Query(name, int(dns.Id())))
}
