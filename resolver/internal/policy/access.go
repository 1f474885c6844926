// Package policy says what applies to a query before the cache is asked: who may ask, and which
// configured zone holds its name. Answers that the resolver gives by itself belong here too.
// Every hit passes through it, so a lookup must not allocate, lock or block. Its values never
// change once they are in use: a reload builds new ones.
package policy

import (
	"net/netip"
	"slices"
)

// Access says which clients are served. The zero value serves none.
type Access struct {
	allowed []netip.Prefix
}

// NewAccess serves the clients within the given ranges.
func NewAccess(allowFrom []netip.Prefix) Access { return Access{allowed: slices.Clone(allowFrom)} }

// Allows reports whether client, which must not be IPv4-mapped, is served.
func (a Access) Allows(client netip.Addr) bool {
	client = client.WithZone("")
	for i := range a.allowed {
		if a.allowed[i].Contains(client) {
			return true
		}
	}
	return false
}
