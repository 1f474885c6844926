package coalesce

import (
	"slices"
	"sync"

	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// MaxDepth is the most waits in a chain of fetches that each wait for the next.
const MaxDepth = 16

// graph is which fetches wait for which. It never has a cycle. Its one lock guards the links of
// every fetch, and is not taken for a fetch that neither waits nor is waited for.
type graph struct {
	mu sync.Mutex
}

// links is a fetch's place in the graph.
type links struct {
	targets    []*fetch    // those it waits for
	dependents []dependent // those that wait for it
	// depth is the longest chain of waits that has led to it. It does not fall when the fetches above
	// end, or a chain could grow for ever while its top times out.
	depth int
}

// dependent is a fetch that waits for another.
type dependent struct {
	fetch *fetch
	done  func(wire.Reply, error)
}

// link has d wait for target, unless that would close a cycle or make too long a chain.
// The caller holds the lock of target's shard.
func (g *graph) link(d dependent, target *fetch) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	from := d.fetch.ensureLinks()
	to := target.ensureLinks()

	heights := map[*fetch]int{}
	below := height(target, heights)
	if _, reached := heights[d.fetch]; reached {
		return ErrCycle
	}
	if from.depth+1+below > MaxDepth {
		return ErrTooDeep
	}
	from.targets = append(from.targets, target)
	to.dependents = append(to.dependents, d)
	target.awaited = true
	deepen(target, from.depth+1)
	return nil
}

// unlink ends the waits for target, which is in no shard, and returns them.
func (g *graph) unlink(target *fetch) []dependent {
	g.mu.Lock()
	defer g.mu.Unlock()
	dependents := target.links.dependents
	target.links.dependents = nil
	for _, d := range dependents {
		from := d.fetch.links
		from.targets = slices.DeleteFunc(from.targets, func(f *fetch) bool { return f == target })
	}
	return dependents
}

func (g *graph) depth(f *fetch) int {
	g.mu.Lock()
	defer g.mu.Unlock()
	return f.ensureLinks().depth
}

func (f *fetch) ensureLinks() *links {
	if f.links == nil {
		f.links = new(links)
	}
	return f.links
}

// height is the longest chain of waits from f. It enters f and all that it waits for in known, and visits each once.
func height(f *fetch, known map[*fetch]int) int {
	if h, ok := known[f]; ok {
		return h
	}
	h := 0
	for _, target := range f.links.targets {
		h = max(h, 1+height(target, known))
	}
	known[f] = h
	return h
}

// deepen gives f at least this depth, and those below it theirs.
func deepen(f *fetch, depth int) {
	if depth <= f.links.depth {
		return
	}
	f.links.depth = depth
	for _, target := range f.links.targets {
		deepen(target, depth+1)
	}
}
