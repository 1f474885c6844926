package autotune

import (
	"maps"
	"time"

	"github.com/spillway-dns/spillway/api/v1alpha1"
	"github.com/spillway-dns/spillway/internal/fleet"
	"github.com/spillway-dns/spillway/internal/spec/tuned"
)

// Meter adds up a pool's live traffic since its values last changed, and leaves out the traffic of tests.
// A watch judges by it. Between watches it gathers what the next change is compared with.
type Meter struct {
	// Live is the sum up to the last reading.
	Live Traffic `json:"live,omitzero"`
	// Counters is that reading, by instance, and Read is its time.
	Counters map[string]Counters `json:"mark,omitempty"`
	Read     time.Time           `json:"marked,omitzero"`

	// Tested means that a test was loading the pool at the last step. Calm is when the last one had surely stopped.
	Tested bool      `json:"tested,omitempty"`
	Calm   time.Time `json:"calm,omitzero"`
}

// Counters are a replica's own, which run from its start, or else a sum of Traffic.
type Counters struct {
	Seconds float64 `json:"seconds"`
	Queries uint64  `json:"queries"`
	Spilled uint64  `json:"spilled"`
	// Failed counts the fetches that failed, and the queries that were shed or got a cached failure.
	Failed uint64 `json:"failed"`
	// Fetches is for the tuned zones.
	Fetches map[v1alpha1.Zone]uint64 `json:"fetches,omitempty"`
}

// Traffic is what all replicas counted together over so many seconds.
type Traffic Counters

func countersOf(spec v1alpha1.ResolverPoolSpec, r fleet.Replica) Counters {
	c := Counters{
		Seconds: r.UptimeSeconds,
		Spilled: r.Queries.Spilled,
		Failed:  r.Queries.Shed + r.Queries.CachedFailure,
		Fetches: map[v1alpha1.Zone]uint64{},
	}
	for _, z := range r.Zones {
		c.Queries += z.Queries
		c.Failed += z.Failures
		if zone := tuned.RuleZone(spec, z.Zone); tuned.Tunes(spec, zone) {
			c.Fetches[zone] += z.Fetches
		}
	}
	return c
}

// addCounts adds what has been counted from then to now, but no time.
func (t *Traffic) addCounts(then, now Counters) {
	t.Queries += fleet.Since(then.Queries, now.Queries)
	t.Spilled += fleet.Since(then.Spilled, now.Spilled)
	t.Failed += fleet.Since(then.Failed, now.Failed)
	for zone, fetches := range now.Fetches {
		if t.Fetches == nil {
			t.Fetches = map[v1alpha1.Zone]uint64{}
		}
		t.Fetches[zone] += fleet.Since(then.Fetches[zone], fetches)
	}
}

// restart forgets all that was counted before now.
func (m *Meter) restart(now time.Time) {
	m.Live = Traffic{}
	m.Counters = nil
	m.Read = now.UTC()
}

// since is the traffic from the last reading to this one. A replica that the last one lacks is counted from
// its start if it has started since. Otherwise nothing says what its counters hold, and they are left out.
func (m *Meter) since(spec v1alpha1.ResolverPoolSpec, pods fleet.Snapshot) (traffic Traffic) {
	gap := max(pods.Taken.Sub(m.Read).Seconds(), 0)
	for _, replica := range pods.Replicas {
		then, known := m.Counters[replica.Instance]
		if !known && replica.UptimeSeconds > gap {
			continue
		}
		now := countersOf(spec, replica)
		traffic.addCounts(then, now)
		// A replica that catches up brings its counts from before the gap. That time has been counted already.
		traffic.Seconds = max(traffic.Seconds, min(now.Seconds-then.Seconds, gap))
	}
	return traffic
}

// add takes in the traffic up to a reading. A replica that could not be read keeps its counters, so that
// it catches up when it can.
func (m *Meter) add(traffic Traffic, spec v1alpha1.ResolverPoolSpec, pods fleet.Snapshot) {
	m.Live.addCounts(Counters{}, Counters(traffic))
	m.Live.Seconds += traffic.Seconds
	old := m.Counters
	m.skipTo(spec, pods)
	if len(pods.Unread) > 0 && old != nil {
		merged := maps.Clone(old)
		maps.Copy(merged, m.Counters)
		m.Counters = merged
	}
}

// skipTo leaves out all that was counted up to a reading.
func (m *Meter) skipTo(spec v1alpha1.ResolverPoolSpec, pods fleet.Snapshot) {
	m.Read = pods.Taken.UTC()
	m.Counters = map[string]Counters{}
	for _, replica := range pods.Replicas {
		m.Counters[replica.Instance] = countersOf(spec, replica)
	}
}

// calm is when the last test's traffic had surely stopped.
func (s *step) calm() time.Time { return later(s.Calm, s.load.Until) }

// awaitsCalm reports whether a test has ended since the last reading, which must therefore be taken again.
func (s *step) awaitsCalm() bool { return !s.Tested && s.Read.Before(s.calm()) }

// disturbed reports whether the counts since the last reading may hold a test's traffic.
func (s *step) disturbed() bool { return s.Tested || s.awaitsCalm() }

// followTests stops the meter for a test that sends to the pool, and starts it again afterwards.
func (s *step) followTests() {
	starting := s.load.Test != "" && !s.load.Sending && !s.disturbed()
	stop := s.load.Sending || s.load.Test != "" && s.Tested
	switch {
	case starting && s.Stage() == Steady:
		// Nothing reads the pods between watches, so this is the last chance to count what came before the test.
		s.add(s.since(s.spec, s.seen.Fleet), s.spec, s.seen.Fleet)
		stop = true
	case starting && s.seen.Fleet.Taken.Sub(s.Read) > startNotice:
		// A watch goes on until the test sends. But after so long a gap, its status may be behind its workers.
		if pods := s.judged(); s.since(s.spec, pods).Queries > 0 {
			s.skipTo(s.spec, pods)
		}
	case s.Tested && !stop && s.load.Until.After(s.Read):
		s.Calm = s.seen.Now.UTC()
	case s.Tested && !stop: // it is gone without having ended
		s.Calm = s.seen.Now.Add(linger).UTC()
	}
	s.Tested = stop

	if s.awaitsCalm() && !s.seen.Fleet.Taken.Before(s.calm()) {
		s.skipTo(s.spec, s.judged())
		s.pause()
	}
}
