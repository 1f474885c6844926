package coalesce

import (
	"hash/maphash"
	"sync/atomic"
)

// maxTurnedAway bounds the memory spent on recognising the retries of clients that were turned away.
const maxTurnedAway = 1 << 17

// quota bounds waiters and fetches: in all, by Source and by domain. So a dead upstream
// leaves room for the others, and a dead domain for those that share its upstream. Domains are
// told apart by a secret hash, and the few that collide share their allowance.
type quota struct {
	all        Share
	turnedAway atomic.Int64
	domains    [4096]Share
}

// Share counts the waiters and fetches of some of the names. The zero value is ready for use.
type Share struct {
	waiters, fetches atomic.Int64
}

// account is what a name's waiters and fetches are charged to.
type account struct {
	domain *Share
	source *Share // nil if there is only one
}

// account's domain is a name's last two labels, or its Source's zone if that is longer.
func (q *quota) account(name []byte, z *Zone) account {
	for len(name) > z.Apex {
		parent := name[1+name[0]:]
		if len(parent) == 1 || len(parent) == int(parent[0])+2 { // the root, or one label
			break
		}
		name = parent
	}
	domain := maphash.Bytes(seed, name) % uint64(len(q.domains))
	return account{domain: &q.domains[domain], source: z.Share}
}

// fits reports whether own, which is part of all, is within nine tenths of what the rest leaves of limit.
func fits(own, all int64, limit int) bool {
	left := int64(limit) - (all - own)
	return own <= left-left/10
}

func (q *quota) addWaiter(a account, limits *Limits) bool {
	all := q.all.waiters.Add(1)
	ofDomain := a.domain.waiters.Add(1)
	ok := fits(ofDomain, all, limits.RecursiveClients)
	if a.source != nil {
		ofSource := a.source.waiters.Add(1)
		ok = ok && fits(ofSource, all, limits.RecursiveClients)
	}
	if !ok {
		q.removeWaiters(a, 1)
	}
	return ok
}

func (q *quota) removeWaiters(a account, n int) {
	a.domain.waiters.Add(-int64(n))
	if a.source != nil {
		a.source.waiters.Add(-int64(n))
	}
	q.all.waiters.Add(-int64(n))
}

// addFetch shares RecursiveClients out among fetches too, since a prefetch has no waiter to count.
func (q *quota) addFetch(a account, limits *Limits) bool {
	all := q.all.fetches.Add(1)
	ofDomain := a.domain.fetches.Add(1)
	ok := ofDomain <= int64(limits.FetchesPerZone) && fits(ofDomain, all, limits.RecursiveClients)
	if a.source != nil {
		ofSource := a.source.fetches.Add(1)
		ok = ok && fits(ofSource, all, limits.RecursiveClients)
	}
	if !ok {
		q.removeFetch(a)
	}
	return ok
}

func (q *quota) removeFetch(a account) {
	a.domain.fetches.Add(-1)
	if a.source != nil {
		a.source.fetches.Add(-1)
	}
	q.all.fetches.Add(-1)
}

func (q *quota) addTurnedAway() bool {
	if q.turnedAway.Add(1) > maxTurnedAway {
		q.removeTurnedAway(1)
		return false
	}
	return true
}

func (q *quota) removeTurnedAway(n int) { q.turnedAway.Add(-int64(n)) }
