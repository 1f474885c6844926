package resolver

import (
	"hash/maphash"
	"sync/atomic"
)

// maxTurnedAway bounds the memory spent on recognising the retries of clients that were turned away.
const maxTurnedAway = 1 << 17

// quota bounds waiters and fetches, in all and by domain, so that a dead domain leaves room for
// the others even when they share an upstream. Domains are told apart by a secret hash, and the
// few that collide share their allowance.
type quota struct {
	waiters    atomic.Int64
	fetches    atomic.Int64
	turnedAway atomic.Int64
	domains    [4096]domain
}

type domain struct {
	waiters, fetches atomic.Int64
}

// domain returns the allowance of a name's last two labels, or of its last apex bytes if those are more.
func (q *quota) domain(name []byte, apex int) *domain {
	for len(name) > apex {
		parent := name[1+name[0]:]
		if len(parent) == 1 || len(parent) == int(parent[0])+2 { // the root, or one label
			break
		}
		name = parent
	}
	return &q.domains[maphash.Bytes(identitySeed, name)%uint64(len(q.domains))]
}

func (q *quota) addWaiter(d *domain, limit int) bool {
	all, own := q.waiters.Add(1), d.waiters.Add(1)
	if left := int64(limit) - (all - own); own > left-left/10 {
		q.removeWaiters(d, 1)
		return false
	}
	return true
}

func (q *quota) removeWaiters(d *domain, n int) {
	d.waiters.Add(-int64(n))
	q.waiters.Add(-int64(n))
}

// addFetch also holds all fetches to RecursiveClients, since a prefetch has no waiter to count.
func (q *quota) addFetch(d *domain, limits *Limits) bool {
	all, own := q.fetches.Add(1), d.fetches.Add(1)
	if all > int64(limits.RecursiveClients) || own > int64(limits.FetchesPerZone) {
		q.removeFetch(d)
		return false
	}
	return true
}

func (q *quota) removeFetch(d *domain) {
	d.fetches.Add(-1)
	q.fetches.Add(-1)
}

func (q *quota) addTurnedAway() bool {
	if q.turnedAway.Add(1) > maxTurnedAway {
		q.turnedAway.Add(-1)
		return false
	}
	return true
}
