package fleet

import (
	"context"
	"errors"
	"net/netip"
	"strconv"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/spillway-dns/spillway/internal/daemon"
	"github.com/spillway-dns/spillway/resolver"
)

// readsAtOnce bounds the connections and the memory that one reading takes.
const readsAtOnce = 16

// Detail says how much of its counters a replica is asked for.
type Detail int

// The levels of detail.
const (
	Totals Detail = iota
	// WithNames adds the popular questions, which can take megabytes.
	WithNames
)

// Daemon is a member that runs Spillway's resolver as a process.
type Daemon struct {
	Member
	Ready bool
	// Admin is its admin port, or the zero value if it has none yet.
	Admin netip.AddrPort
}

// ReadDaemons reads the daemons that are ready. One that fails does not keep the others from being read.
func ReadDaemons(ctx context.Context, now time.Time, daemons []Daemon, detail Detail) Snapshot {
	replicas := make([]Replica, len(daemons))
	failures := make([]error, len(daemons))
	var group errgroup.Group
	group.SetLimit(readsAtOnce)
	for i, d := range daemons {
		if d.Ready {
			group.Go(func() error {
				replicas[i], failures[i] = d.read(ctx, detail)
				return nil
			})
		}
	}
	_ = group.Wait() // each failure is kept apart

	snapshot := Snapshot{Taken: now}
	for i, d := range daemons {
		switch {
		case !d.Ready:
			snapshot.Unready = append(snapshot.Unready, d.Member)
		case failures[i] != nil:
			snapshot.Unread = append(snapshot.Unread, Unread{Member: d.Member, Cause: failures[i]})
		default:
			snapshot.Replicas = append(snapshot.Replicas, replicas[i])
		}
	}
	return snapshot
}

func (d Daemon) read(ctx context.Context, detail Detail) (Replica, error) {
	if !d.Admin.IsValid() {
		return Replica{}, errors.New("it has no admin address")
	}
	stats, err := daemon.FetchStats(ctx, d.Admin, detail == WithNames)
	return fromStats(d.Member, stats), err
}

// ReadServers reads resolvers that run in this process, with their popular questions.
func ReadServers(now time.Time, servers []*resolver.Server) Snapshot {
	snapshot := Snapshot{Taken: now}
	for i, server := range servers {
		member := Member{Name: strconv.Itoa(i), ID: server.Addr().String()}
		snapshot.Replicas = append(snapshot.Replicas, fromStats(member, server.StatsWithNames()))
	}
	return snapshot
}

func fromStats(member Member, s resolver.Stats) Replica {
	return Replica{
		Member:         member,
		Version:        s.Version,
		Instance:       s.Instance,
		Revision:       s.Revision,
		UptimeSeconds:  s.UptimeSeconds,
		Cores:          s.Cores,
		CPUSeconds:     s.CPUSeconds,
		Queries:        Queries(s.Queries),
		Limit:          s.Limit,
		Waiters:        s.Waiters,
		Fetches:        s.Fetches,
		TCPClients:     s.TCPClients,
		TCPRejected:    s.TCPRejected,
		KernelDrops:    s.KernelDrops,
		SendErrors:     s.SendErrors,
		CacheEntries:   s.CacheEntries,
		CacheBytes:     s.CacheBytes,
		CacheEvictions: s.CacheEvictions,
		Zones:          convert(s.Zones, fromZoneStats),
		Upstreams:      convert(s.Upstreams, func(u resolver.UpstreamStats) Upstream { return Upstream(u) }),
	}
}

func fromZoneStats(z resolver.ZoneStats) Zone {
	bucket := func(b resolver.Bucket) Bucket { return Bucket(b) }
	return Zone{
		Zone:                z.Zone,
		Queries:             z.Queries,
		Fetches:             z.Fetches,
		Prefetches:          z.Prefetches,
		Failures:            z.Failures,
		LatencyMicroseconds: convert(z.LatencyMicroseconds, bucket),
		Demand:              convert(z.Demand, bucket),
		Names:               convert(z.Names, func(n resolver.NameStats) Name { return Name(n) }),
	}
}

func convert[From, To any](all []From, each func(From) To) []To {
	converted := make([]To, len(all))
	for i, item := range all {
		converted[i] = each(item)
	}
	return converted
}
