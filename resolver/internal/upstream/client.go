// Package upstream asks upstream servers, fails over between them and tracks their health.
// An exchange is driven by replies and one timer, and has no goroutine of its own.
package upstream

import (
	"cmp"
	"context"
	"crypto/x509"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/spillway-dns/spillway/internal/dns/dnsaddr"
	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
)

// Client holds the servers in use, so that their health and connections outlive a reload.
// It is safe for concurrent use.
type Client struct {
	ctx     context.Context // ends at Close
	cancel  context.CancelFunc
	running sync.WaitGroup
	sockets atomic.Int32
	batches *udpbatch.Pool
	roots   atomic.Pointer[x509.CertPool]

	mu      sync.Mutex
	servers map[dnsaddr.Address]*server
}

// Group is the servers that can answer for one zone.
type Group []*server

// NewClient returns a client with no servers.
func NewClient() *Client {
	c := &Client{batches: udpbatch.NewPool(batchSize, maxDatagram)}
	c.ctx, c.cancel = context.WithCancel(context.Background())
	return c
}

// Configure returns a Group for each list of addresses. TLS servers are verified against roots, or
// the system's if that is nil. Servers that are no longer listed finish their exchanges and stop.
func (c *Client) Configure(lists [][]dnsaddr.Address, roots *x509.CertPool) []Group {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.roots.Store(roots)
	groups, servers := make([]Group, len(lists)), map[dnsaddr.Address]*server{}
	for i, list := range lists {
		for _, address := range list {
			s := cmp.Or(servers[address], c.servers[address])
			if s == nil {
				s = newServer(c, address)
			}
			if servers[address] = s; !slices.Contains(groups[i], s) {
				groups[i] = append(groups[i], s)
			}
		}
	}
	for address, s := range c.servers {
		if servers[address] == nil {
			time.AfterFunc(2*MaxTimeout, s.stop)
		}
	}
	c.servers = servers
	return groups
}

// Health describes each server, in the order of their addresses.
func (c *Client) Health() []Health {
	c.mu.Lock()
	defer c.mu.Unlock()
	all := make([]Health, 0, len(c.servers))
	for _, s := range c.servers {
		all = append(all, s.health())
	}
	slices.SortFunc(all, func(a, b Health) int { return cmp.Compare(a.Address, b.Address) })
	return all
}

// Close closes every socket. Exchanges that are still open fail, at the latest by their timeout.
func (c *Client) Close() {
	c.cancel()
	c.running.Wait()
}
