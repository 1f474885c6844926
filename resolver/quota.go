package resolver

import (
	"hash/maphash"
	"sync/atomic"
)

// maxTurnedAway bounds the memory spent on recognising the retries of clients that were turned away.
const maxTurnedAway = 1 << 17

// quota bounds waiters and fetches: in all, by upstream zone and by domain. So a dead upstream
// leaves room for the others, and a dead domain for those that share its upstream. Domains are
// told apart by a secret hash, and the few that collide share their allowance.
type quota struct {
	usage
	turnedAway atomic.Int64
	domains    [4096]usage
}

type usage struct {
	waiters, fetches atomic.Int64
}

// account is what a name's waiters and fetches are charged to.
type account struct {
	domain *usage
	route  *usage // its upstream zone's; nil if there is only one
}

// account's domain is a name's last two labels, or its upstream's zone if that is longer.
func (q *quota) account(name []byte, z *zone) account {
	for len(name) > z.apex {
		parent := name[1+name[0]:]
		if len(parent) == 1 || len(parent) == int(parent[0])+2 { // the root, or one label
			break
		}
		name = parent
	}
	return account{domain: &q.domains[maphash.Bytes(identitySeed, name)%uint64(len(q.domains))], route: z.route}
}

// fits reports whether own, which is part of all, is within nine tenths of what the rest leaves of limit.
func fits(own, all int64, limit int) bool {
	left := int64(limit) - (all - own)
	return own <= left-left/10
}

func (q *quota) addWaiter(a account, limit int) bool {
	all := q.waiters.Add(1)
	ok := fits(a.domain.waiters.Add(1), all, limit)
	if a.route != nil {
		ok = fits(a.route.waiters.Add(1), all, limit) && ok
	}
	if !ok {
		q.removeWaiters(a, 1)
	}
	return ok
}

func (q *quota) removeWaiters(a account, n int) {
	if a.domain.waiters.Add(-int64(n)); a.route != nil {
		a.route.waiters.Add(-int64(n))
	}
	q.waiters.Add(-int64(n))
}

// addFetch shares RecursiveClients out among fetches too, since a prefetch has no waiter to count.
func (q *quota) addFetch(a account, limits *Limits) bool {
	all, own := q.fetches.Add(1), a.domain.fetches.Add(1)
	ok := own <= int64(limits.FetchesPerZone) && fits(own, all, limits.RecursiveClients)
	if a.route != nil {
		ok = fits(a.route.fetches.Add(1), all, limits.RecursiveClients) && ok
	}
	if !ok {
		q.removeFetch(a)
	}
	return ok
}

func (q *quota) removeFetch(a account) {
	if a.domain.fetches.Add(-1); a.route != nil {
		a.route.fetches.Add(-1)
	}
	q.fetches.Add(-1)
}

func (q *quota) addTurnedAway() bool {
	if q.turnedAway.Add(1) > maxTurnedAway {
		q.turnedAway.Add(-1)
		return false
	}
	return true
}
