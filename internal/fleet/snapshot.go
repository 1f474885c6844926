// Package fleet is the counters of a fleet of resolvers at one moment, and the readers that take them.
// Those who judge a fleet read a Snapshot and no server's own statistics, so another kind of server
// needs only another reader. It knows nothing of Kubernetes, and judges nothing.
package fleet

import (
	"errors"
	"fmt"
	"time"
)

// Snapshot is a fleet at one moment. A member that gave no counters is listed, so that it is never taken
// for one that counted nothing.
type Snapshot struct {
	// Taken is when the reading began.
	Taken time.Time
	// Replicas are the members that take traffic and were read.
	Replicas []Replica
	// Unread are those that take traffic and could not be read.
	Unread []Unread
	// Unready are those that should take traffic and do not.
	Unready []Member
}

// Member is a place in a fleet, such as a pod. It outlasts a restart of its server.
type Member struct {
	// Name is for people. ID differs even between members that have had the same name.
	Name, ID string
}

// Unread is a member whose counters could not be had.
type Unread struct {
	Member
	Cause error
}

// Serving is how many members take traffic.
func (s Snapshot) Serving() int { return len(s.Replicas) + len(s.Unread) }

// Missing says why the counters are not those of a whole fleet. It is nil if they are.
func (s Snapshot) Missing() error {
	switch {
	case len(s.Unread) > 0:
		return fmt.Errorf("cannot read the statistics of pod %s: %w", s.Unread[0].Name, s.Unread[0].Cause)
	case len(s.Replicas) == 0:
		return errors.New("no pod is ready")
	}
	return nil
}

// Since is how far a counter has risen, or zero if it has fallen.
func Since(before, after uint64) uint64 { return after - min(before, after) }
