package upstream

import (
	"context"
	"sync"
	"time"

	"github.com/spillway-dns/spillway/internal/dns/dnsaddr"
)

const (
	// unhealthyAfter failures in a row put a server behind all healthy ones.
	unhealthyAfter = 3
	// probeEvery is how often a server that is passed over gets a copy of a query, so that its
	// recovery or a better round-trip time is noticed at no client's expense.
	probeEvery = 5 * time.Second

	// Bounds on the wait before the next attempt. A recursive upstream takes far longer over a
	// cold name than over its usual cached one, hence the high floor.
	minPatience     = 400 * time.Millisecond
	maxPatience     = 2500 * time.Millisecond
	initialPatience = time.Second

	queueLength = 4096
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

type server struct {
	client    *Client
	address   dnsaddr.Address
	ctx       context.Context
	stop      context.CancelFunc
	datagrams chan *attempt
	streamed  chan *attempt

	mu        sync.Mutex
	record    Health
	deviation time.Duration
	failing   int
	used      time.Time
}

func newServer(c *Client, address dnsaddr.Address) *server {
	s := &server{client: c, address: address, streamed: make(chan *attempt, queueLength), used: time.Now()}
	s.ctx, s.stop = context.WithCancel(c.ctx)
	c.running.Go(s.sendStreamed)
	if address.Transport == dnsaddr.UDP {
		s.datagrams = make(chan *attempt, queueLength)
		c.running.Go(s.sendDatagrams)
	}
	return s
}

// enqueue reports false if the sender is too far behind.
func (s *server) enqueue(a *attempt, now time.Time) bool {
	queue := s.datagrams
	if a.streamed {
		queue = s.streamed
	}
	select {
	case queue <- a:
	default:
		return false
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.record.Queries++
	s.used = now
	return true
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

// patience is how long to wait for this server before trying again (RFC 6298 section 2).
func (s *server) patience() time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	rtt := s.record.RTT
	if rtt == 0 {
		return initialPatience
	}
	return min(max(rtt+4*s.deviation, 2*rtt, minPatience), maxPatience)
}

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
		s.record.RTT, s.deviation = rtt, rtt/2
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

func (s *server) ignored() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.record.Ignored++
}

func (s *server) health() Health {
	s.mu.Lock()
	defer s.mu.Unlock()
	h := s.record
	h.Address, h.Healthy = s.address.String(), s.failing < unhealthyAfter
	return h
}
