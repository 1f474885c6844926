package pool

import (
	"context"
	"sync"
	"time"

	"k8s.io/apimachinery/pkg/types"

	"github.com/spillway-dns/spillway/controllers/internal/kube"
	"github.com/spillway-dns/spillway/internal/fleet"
)

const (
	// A reconcile waits readWait for its pool's pods, and after that comes back at each readPoll.
	readWait = 100 * time.Millisecond
	readPoll = 250 * time.Millisecond
	// readExpiry is how long a reading that nobody has come back for is kept.
	readExpiry = 5 * time.Second
)

// reading is the counters of some pods.
type reading struct {
	of     []fleet.Daemon
	detail fleet.Detail
	done   chan struct{}
	fleet  fleet.Snapshot
}

// backgroundReader reads pods in the background, so that however many are slow, they hold up only their own pools.
type backgroundReader struct {
	// pending has a *reading for each pool's UID.
	pending sync.Map
}

// read starts a reading unless the pool has one under way, and returns it if it is done. It may then be of other pods.
func (r *backgroundReader) read(
	ctx context.Context, cluster kube.Cluster, pool types.UID, pods kube.Resolvers, detail fleet.Detail,
) *reading {
	stored, underWay := r.pending.LoadOrStore(pool, &reading{of: pods.Daemons(), detail: detail, done: make(chan struct{})})
	current, _ := stored.(*reading)
	if !underWay {
		go func() {
			current.fleet = fleet.ReadDaemons(context.WithoutCancel(ctx), cluster.Clock.Now(), current.of, detail)
			close(current.done)
			time.AfterFunc(readExpiry, func() { r.pending.CompareAndDelete(pool, current) })
		}()
		select {
		case <-current.done:
		case <-time.After(readWait):
		}
	}
	select {
	case <-current.done:
		r.pending.Delete(pool)
		return current
	default:
		return nil
	}
}
