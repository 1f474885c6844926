// Package forward is the Source that passes questions on to recursive servers. It chooses among a
// zone's servers, retransmits, fails over and tracks their health. It must not open a socket or
// touch the cache. A lookup is driven by replies and one timer, and has no goroutine of its own.
package forward

import (
	"cmp"
	"slices"
	"sync"

	"github.com/spillway-dns/spillway/internal/dns/dnsaddr"
	"github.com/spillway-dns/spillway/resolver/internal/coalesce"
	"github.com/spillway-dns/spillway/resolver/internal/exchange"
)

// MaxTimeout is the longest that a question may be given.
const MaxTimeout = exchange.MaxWait

// Upstreams holds the servers in use, so that their health and connections outlive a reload.
// It is safe for concurrent use.
type Upstreams struct {
	sender exchange.Sender

	mu      sync.Mutex
	servers map[dnsaddr.Address]*server
}

// New returns Upstreams with no servers, whose queries will go through sender.
func New(sender exchange.Sender) *Upstreams { return &Upstreams{sender: sender} }

// Configure returns a Group for each list of addresses, none of which may be empty. Servers that are
// no longer listed are forgotten, once the lookups that use them have ended.
func (u *Upstreams) Configure(lists [][]dnsaddr.Address) []*Group {
	u.mu.Lock()
	defer u.mu.Unlock()
	var groups []*Group
	servers := map[dnsaddr.Address]*server{}
	for _, list := range lists {
		group := &Group{sender: u.sender}
		for _, address := range list {
			s := cmp.Or(servers[address], u.servers[address])
			if s == nil {
				s = newServer(address)
			}
			servers[address] = s
			if !slices.Contains(group.servers, s) {
				group.servers = append(group.servers, s)
			}
		}
		groups = append(groups, group)
	}
	u.servers = servers
	return groups
}

// Health describes each server, in the order of their addresses.
func (u *Upstreams) Health() []Health {
	u.mu.Lock()
	defer u.mu.Unlock()
	all := make([]Health, 0, len(u.servers))
	for _, s := range u.servers {
		all = append(all, s.health())
	}
	slices.SortFunc(all, func(a, b Health) int { return cmp.Compare(a.Address, b.Address) })
	return all
}

// Group is the servers that can answer for one zone.
type Group struct {
	sender  exchange.Sender
	servers []*server
}

// Start implements coalesce.Source.
func (g *Group) Start(q coalesce.Question, done coalesce.Handler) bool {
	l := &lookup{group: g, key: q.Key, via: q.Via, done: done}
	return l.start(q.Timeout)
}

// probe sends server a copy of q, whose result only its health hears of.
func (g *Group) probe(s *server, q coalesce.Question) {
	alone := &Group{sender: g.sender, servers: []*server{s}}
	alone.Start(q, nil)
}
