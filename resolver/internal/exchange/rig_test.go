package exchange

import (
	"fmt"
	"net/netip"
	"testing"
	"time"

	"github.com/miekg/dns"
	"go.uber.org/goleak"

	"github.com/spillway-dns/spillway/internal/dns/dnsaddr"
	"github.com/spillway-dns/spillway/internal/dns/dnstest"
	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

const address = "@ 60 A 192.0.2.1"

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func newClient(t *testing.T) *Client {
	c := NewClient()
	t.Cleanup(c.Close)
	return c
}

func serverAt(transport dnsaddr.Transport, peer netip.AddrPort) *Server {
	return NewServer(dnsaddr.Address{Transport: transport, Peer: peer})
}

// call is a query for the address of one label under test., and its Handler.
type call struct {
	Query
	results chan Result
}

func newCall(server *Server, label string, mode Mode) *call {
	c := &call{results: make(chan Result, 2)}
	key := fmt.Appendf(nil, "\x00%c%s\x04test\x00\x00\x01\x00\x01", len(label), label)
	c.Query = Query{Server: server, Key: wire.Key(key), Mode: mode, Sent: time.Now(), Handler: c}
	return c
}

func (c *call) Done(result Result) { c.results <- result }

func (c *call) sendWith(t *testing.T, client *Client) *call {
	t.Helper()
	if !client.Send(&c.Query) {
		t.Fatal("there was no room for the query")
	}
	return c
}

func send(t *testing.T, client *Client, server *Server, label string) *call {
	t.Helper()
	return newCall(server, label, Mode{}).sendWith(t, client)
}

func (c *call) result(t *testing.T) Result {
	t.Helper()
	select {
	case result := <-c.results:
		return result
	case <-time.After(dnstest.Timeout):
		t.Fatal("the query has no result")
		return Result{}
	}
}

// want waits for the result, and checks how describe puts it.
func (c *call) want(t *testing.T, description string) Result {
	t.Helper()
	result := c.result(t)
	equal(t, "result", describe(result), description)
	return result
}

func describe(r Result) string {
	switch {
	case r.Status == Replied && r.Reply == nil:
		return "plain"
	case r.Status == Replied:
		return dns.RcodeToString[r.Reply.Rcode]
	case r.Status == AskAgain:
		return fmt.Sprintf("again: stream %t, EDNS %t", r.Mode.Stream, !r.Mode.NoEDNS)
	default:
		return map[Status]string{Unreachable: "unreachable", Malformed: "malformed", NoRoom: "no room"}[r.Status]
	}
}

// gate holds up those that pass it until it is opened.
type gate struct {
	reached, opened chan struct{}
}

func newGate() *gate { return &gate{reached: make(chan struct{}, 1), opened: make(chan struct{})} }

func (g *gate) pass() {
	select {
	case g.reached <- struct{}{}:
	default:
	}
	<-g.opened
}

func (c *Client) linkCount() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.links)
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}
