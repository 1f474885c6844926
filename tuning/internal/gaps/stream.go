// Package gaps infers, from the times of a requestor's queries for one record, what it would ask under another TTL.
//
// A cache's gaps are the time for which it holds an answer, plus an idle time until its next client asks.
// The TTL changes only the first. Times here are in seconds.
//
// A stream must not keep its queries: its memory is fixed, however long the log is.
package gaps

import "math"

const (
	// BIND refreshes an answer with a TTL from fixedLeadMinTTL that is asked for in its last fixedLead seconds.
	fixedLead, fixedLeadMinTTL = 2.0, 9.0
	// Unbound and CoreDNS do so once this share of the TTL has passed.
	prefetchShare = 0.9
	// retryWindow spans a stub's first two retries, five seconds apart.
	retryWindow = 10.5
)

// Scale is the lengths by which gaps are judged under one TTL.
type Scale struct {
	ttl float64
	// Queries within retry of a fetch's first are retransmissions.
	retry float64
	// A gap below early was cut short by prefetch. BIND counts whole seconds, so its gaps may be one below the TTL.
	early float64
	// No cache that works asks twice within short.
	short float64
}

// NewScale takes a TTL of at least one second.
func NewScale(ttl float64) Scale {
	s := Scale{ttl: ttl, retry: min(retryWindow, ttl/3), early: ttl - min(1.1, ttl/2)}
	s.short = max(math.Floor(prefetchShare*ttl-1), ttl/2)
	if ttl >= fixedLeadMinTTL {
		s.short = min(s.short, ttl-fixedLead-1.1)
	}
	return s
}

// moments sums some lengths.
type moments struct{ count, sum, squares float64 }

func (m *moments) add(x float64) {
	m.count++
	m.sum += x
	m.squares += x * x
}

func (m moments) mean() float64 { return m.sum / m.count }

func (m moments) variance() float64 { return max(m.squares-m.sum*m.mean(), 0) / (m.count - 1) }

// Stream is one requestor's queries for one record, in fixed memory. The zero value has none.
type Stream struct {
	// Positions are measured from origin, forwards or, in a log that runs newest first, backwards.
	origin, direction float64
	// fetch is the position of the latest query that was no retransmission.
	fetch float64
	// long is the gaps that a cache could make, each less the TTL, and least the lowest of those.
	long  moments
	least float64
	// earlySum adds up the early ones among them.
	earlySum               float64
	queries, early, shorts int64
	// crowd is kept from the first short gap on.
	crowd *crowd
}

// Add takes the next query. It reports false if that is out of order, when it adds only to the count.
func (s *Stream) Add(scale *Scale, at float64) (ordered bool) {
	s.queries++
	if s.queries == 1 {
		s.origin = at
		return true
	}
	if s.direction == 0 && math.Abs(at-s.origin) > scale.retry {
		s.direction = math.Copysign(1, at-s.origin)
	}
	position := s.direction * (at - s.origin)
	gap := position - s.fetch
	isFetch := gap > scale.retry
	switch {
	case gap < -retryWindow:
		return false
	case !isFetch: // a retransmission
	case gap < scale.short:
		s.shorts++
		if s.crowd == nil {
			s.crowd = &crowd{start: position, last: position}
			s.fetch = position
			return true
		}
	default:
		excess := gap - scale.ttl
		s.long.add(excess)
		if s.long.count == 1 || excess < s.least {
			s.least = excess
		}
		if gap < scale.early {
			s.early++
			s.earlySum += excess
		}
	}
	if isFetch {
		s.fetch = position
	}
	if s.crowd != nil {
		s.crowd.add(scale, position, isFetch)
	}
	return true
}

// edges is the time from the log's start to the first fetch, and from the last to its end, in either order.
func (s *Stream) edges(start, end float64) [2]float64 {
	other := s.origin + s.direction*s.fetch
	return [2]float64{min(s.origin, other) - start, end - max(s.origin, other)}
}
