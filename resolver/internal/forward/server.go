package forward

import (
	"sync"
	"time"

	"github.com/spillway-dns/spillway/internal/dns/dnsaddr"
	"github.com/spillway-dns/spillway/resolver/internal/exchange"
)

const (
	// unhealthyAfter failures in a row put a server behind all healthy ones.
	unhealthyAfter = 3
	// probeEvery is how often a server that is passed over gets a copy of a query, so that its
	// recovery or a better round-trip time is noticed at no client's expense.
	probeEvery = 5 * time.Second

	// Bounds on the retransmission timeout. A recursive upstream takes far longer over a
	// cold name than over its usual cached one, hence the high floor.
	minRTO     = 400 * time.Millisecond
	maxRTO     = 2500 * time.Millisecond
	initialRTO = time.Second
)

// Cause is why an attempt failed.
type Cause int

// The causes. Unusable is a referral or an rcode that says nothing about the name.
const (
	Silence Cause = iota
	Network
	ServFail
	Refused
	Unusable
	causes
)

// Health is one server's record.
type Health struct {
	Address  string
	Healthy  bool
	RTT      time.Duration // smoothed; zero before the first answer
	Queries  uint64
	Failures [causes]uint64
	// Ignored counts the packets that matched no open query, or could not be read.
	Ignored uint64
}

// server is an upstream, and what has been learnt of it.
type server struct {
	endpoint *exchange.Server

	mu        sync.Mutex
	record    Health
	deviation time.Duration // of the round-trip time
	failing   int           // failures in a row
	used      time.Time
}

func newServer(address dnsaddr.Address) *server {
	return &server{endpoint: exchange.NewServer(address), used: time.Now()}
}

// rank orders servers: the healthy first, then the fastest. One never heard from leads, to be measured.
func (s *server) rank() time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.failing >= unhealthyAfter {
		return time.Hour + s.record.RTT
	}
	return s.record.RTT
}

// asked counts a query, and returns how long to wait for its reply before trying again (RFC 6298 section 2).
func (s *server) asked(now time.Time) (rto time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.record.Queries++
	s.used = now
	rtt := s.record.RTT
	if rtt == 0 {
		return initialRTO
	}
	return min(max(rtt+4*s.deviation, 2*rtt, minRTO), maxRTO)
}

// claimProbe reports whether s is due a probe, which the caller then sends.
func (s *server) claimProbe(now time.Time) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	due := now.Sub(s.used) >= probeEvery
	if due {
		s.used = now
	}
	return due
}

func (s *server) answered(rtt time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.failing = 0
	if s.record.RTT == 0 {
		s.record.RTT = rtt
		s.deviation = rtt / 2
	}
	s.deviation += ((rtt - s.record.RTT).Abs() - s.deviation) / 4
	s.record.RTT += (rtt - s.record.RTT) / 8
}

func (s *server) failed(cause Cause) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.failing = min(s.failing+1, unhealthyAfter)
	s.record.Failures[cause]++
}

func (s *server) health() Health {
	s.mu.Lock()
	defer s.mu.Unlock()
	h := s.record
	h.Address = s.endpoint.Address().String()
	h.Healthy = s.failing < unhealthyAfter
	h.Ignored = s.endpoint.Ignored()
	return h
}
