package loadgen

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/dnslisten"
	"github.com/spillway-dns/spillway/internal/dns/dnsname"
	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
)

// maxHeld bounds the replies that are waiting out their latency. Queries past it are dropped.
const maxHeld = 100_000

// Simulation is how a simulated upstream behaves.
type Simulation struct {
	// Zone holds the names that it answers; it refuses all others. Empty means the root.
	Zone string
	// Each reply is held back for Latency, give or take up to Jitter.
	Latency, Jitter time.Duration
	// Loss is the share of UDP queries that get no reply, from 0 to 1.
	Loss float64
	// TTL is in whole seconds, and holds for negative answers too.
	TTL time.Duration
	// Empty makes the zone hold no name but its own, as a search domain mostly does.
	Empty bool
}

// Upstream is a DNS server for which every name in a zone exists, with one IPv4 and one IPv6
// address from the ranges kept for documentation.
type Upstream struct {
	simulation Simulation
	udp        *udpbatch.Conn
	tcp        *dns.Server
	replies    *udpbatch.Pool
	held       atomic.Int64
	queries    atomic.Uint64
	closed     chan struct{}
	closing    sync.Once
	running    sync.WaitGroup
}

// ListenUpstream serves over UDP and TCP until Close. Port 0 picks a free port.
func ListenUpstream(address netip.AddrPort, s Simulation) (*Upstream, error) {
	_, err := dnsname.Wire(s.Zone)
	switch {
	case err != nil:
		return nil, fmt.Errorf("zone: %w", err)
	case s.Latency < 0 || s.Jitter < 0 || s.Jitter > s.Latency:
		return nil, fmt.Errorf("jitter (%s) must be from zero to the latency (%s)", s.Jitter, s.Latency)
	case !(s.Loss >= 0 && s.Loss <= 1):
		return nil, errors.New("loss must be from 0% to 100%")
	case s.TTL < 0 || s.TTL%time.Second != 0 || s.TTL > math.MaxInt32*time.Second:
		return nil, fmt.Errorf("ttl (%s) must be whole seconds, and fit 31 bits", s.TTL)
	}
	udp, tcp, err := dnslisten.Listen(address, 1)
	if err != nil {
		return nil, err
	}
	s.Zone = dns.Fqdn(dnsname.Canonical(s.Zone))
	u := &Upstream{
		simulation: s,
		udp:        udp[0],
		replies:    udpbatch.NewPool(1, 0),
		closed:     make(chan struct{}),
	}
	started := make(chan struct{})
	u.tcp = &dns.Server{
		Listener:          tcp,
		Handler:           dns.HandlerFunc(u.serveTCP),
		NotifyStartedFunc: func() { close(started) },
	}
	u.running.Go(func() { _ = u.tcp.ActivateAndServe() })
	u.running.Go(u.serveUDP)
	<-started
	return u, nil
}

// Addr is the address served.
func (u *Upstream) Addr() netip.AddrPort { return u.udp.Addr() }

// Queries is how many queries have arrived, those that were then lost included.
func (u *Upstream) Queries() uint64 { return u.queries.Load() }

// Close stops the server. Replies that are being held back are not sent.
func (u *Upstream) Close() (err error) {
	u.closing.Do(func() {
		close(u.closed)
		err = errors.Join(u.udp.Close(), u.tcp.Shutdown())
		u.running.Wait()
	})
	return err
}

func (u *Upstream) serveUDP() {
	batch := udpbatch.NewBatch(32, dns.DefaultMsgSize)
	for {
		err := u.udp.Read(batch)
		if udpbatch.Stopped(err) {
			return
		}
		if err != nil {
			continue
		}
		for _, p := range batch.Packets {
			u.hold(p)
		}
	}
}

// hold answers a query after the simulated latency, unless it is to be lost.
func (u *Upstream) hold(p udpbatch.Packet) {
	query := new(dns.Msg)
	if query.Unpack(p.Data) != nil || query.Response {
		return
	}
	u.queries.Add(1)
	if rand.Float64() < u.simulation.Loss || u.held.Load() >= maxHeld {
		return
	}
	packed, err := u.answer(query).Pack()
	if err != nil {
		return
	}
	u.held.Add(1)
	time.AfterFunc(u.delay(), func() {
		batch := u.replies.Get()
		batch.Add(packed, p.Path)
		_, _ = u.udp.Write(batch) // a reply that cannot be sent is lost, as on a network
		u.replies.Put(batch)
		u.held.Add(-1)
	})
}

func (u *Upstream) serveTCP(w dns.ResponseWriter, query *dns.Msg) {
	u.queries.Add(1)
	select {
	case <-time.After(u.delay()):
		_ = w.WriteMsg(u.answer(query))
	case <-u.closed:
	}
}

func (u *Upstream) delay() time.Duration {
	s := u.simulation
	return s.Latency - s.Jitter + rand.N(2*s.Jitter+1)
}

func (u *Upstream) answer(query *dns.Msg) *dns.Msg {
	reply := new(dns.Msg).SetReply(query)
	reply.Compress = true
	if query.IsEdns0() != nil {
		reply.SetEdns0(1232, false)
	}
	zone := u.simulation.Zone
	ttl := uint32(u.simulation.TTL / time.Second)
	isQuery := query.Opcode == dns.OpcodeQuery && len(query.Question) == 1
	if !isQuery || !dns.IsSubDomain(zone, query.Question[0].Name) {
		reply.Rcode = dns.RcodeRefused
		return reply
	}
	reply.Authoritative = true
	q := query.Question[0]
	header := dns.RR_Header{Name: q.Name, Rrtype: q.Qtype, Class: dns.ClassINET, Ttl: ttl}
	soa := &dns.SOA{
		Hdr:     dns.RR_Header{Name: zone, Rrtype: dns.TypeSOA, Class: dns.ClassINET, Ttl: ttl},
		Ns:      "simulated.invalid.",
		Mbox:    "nobody.invalid.",
		Serial:  1,
		Refresh: 3600,
		Retry:   600,
		Expire:  86400,
		Minttl:  ttl,
	}
	switch {
	case u.simulation.Empty && dns.CanonicalName(q.Name) != zone:
		reply.Rcode = dns.RcodeNameError
		reply.Ns = []dns.RR{soa}
	case q.Qtype == dns.TypeA:
		reply.Answer = []dns.RR{&dns.A{Hdr: header, A: net.IP{192, 0, 2, 1}}}
	case q.Qtype == dns.TypeAAAA:
		reply.Answer = []dns.RR{&dns.AAAA{Hdr: header, AAAA: net.ParseIP("2001:db8::1")}}
	case q.Qtype == dns.TypeSOA && dns.CanonicalName(q.Name) == zone:
		reply.Answer = []dns.RR{soa}
	default:
		reply.Ns = []dns.RR{soa}
	}
	return reply
}
