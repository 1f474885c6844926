// Package dnstest has scripted upstreams and plain clients for tests. All of them use loopback.
// Only tests may import it.
package dnstest

import (
	"crypto/tls"
	"net"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/miekg/dns"
)

// Timeout is how long a test waits for something that should happen at once.
const Timeout = 20 * time.Second

// Loopback asks for a free port.
var Loopback = netip.MustParseAddrPort("127.0.0.1:0")

// Request is a query that a Server has received.
type Request struct {
	*dns.Msg
	From netip.AddrPort
	TCP  bool
	// Write sends any bytes back, and Hangup closes a TCP connection.
	Write  func(packet []byte)
	Hangup func()
}

// Reply sends a reply with these records, given as in a zone file; a leading "@" is the name asked for.
// SOA records go to the authority section.
func (r Request) Reply(rcode int, records ...string) { r.Send(r.Build(rcode, records...)) }

// Build is Reply without the sending.
func (r Request) Build(rcode int, records ...string) *dns.Msg {
	m := new(dns.Msg).SetRcode(r.Msg, rcode)
	m.RecursionAvailable = true
	m.Compress = true
	for _, text := range records {
		if text[0] == '@' {
			text = r.Question[0].Name + text[1:]
		}
		if rr := RR(text); rr.Header().Rrtype == dns.TypeSOA {
			m.Ns = append(m.Ns, rr)
		} else {
			m.Answer = append(m.Answer, rr)
		}
	}
	return m
}

// Send sends m.
func (r Request) Send(m *dns.Msg) {
	packet, err := m.Pack()
	if err != nil {
		panic(err)
	}
	r.Write(packet)
}

// RR parses a record that is a constant of the test.
func RR(text string) dns.RR {
	rr, err := dns.NewRR(text)
	if err != nil {
		panic(err)
	}
	return rr
}

// Answering replies to everything at once with these records.
func Answering(records ...string) func(Request) {
	return func(r Request) { r.Reply(dns.RcodeSuccess, records...) }
}

// Server is an upstream that does what its test says.
type Server struct {
	Addr netip.AddrPort

	mu       sync.Mutex
	handler  func(Request)
	requests []Request
	taken    int
}

// NewServer serves UDP and TCP until the test ends. With a nil handler it is silent, and the test
// answers what Next returns.
func NewServer(t testing.TB, handler func(Request)) *Server { return Listen(t, Loopback, nil, handler) }

// Listen is NewServer on any loopback address, and with TLS in place of TCP if secure is not nil.
func Listen(t testing.TB, address netip.AddrPort, secure *tls.Config, handler func(Request)) *Server {
	t.Helper()
	for tries := 1; ; tries++ {
		udp, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(address))
		if err != nil {
			t.Fatal(err)
		}
		s := &Server{Addr: netip.MustParseAddrPort(udp.LocalAddr().String()), handler: handler}
		tcp, err := net.Listen("tcp", s.Addr.String())
		if err != nil {
			_ = udp.Close()
			if tries == 20 {
				t.Fatal(err)
			}
			continue
		}
		if secure != nil {
			tcp = tls.NewListener(tcp, secure)
		}
		_ = udp.SetReadBuffer(4 << 20)
		t.Cleanup(func() {
			_ = udp.Close()
			_ = tcp.Close()
		})
		go s.serveUDP(udp)
		go s.serveTCP(tcp)
		return s
	}
}

// ClosedPort returns an address that refuses "udp" or "tcp" until the test ends. A connected socket
// holds the port, so no other test can take it.
func ClosedPort(t testing.TB, network string) netip.AddrPort {
	t.Helper()
	held := Dial(t, network, NewServer(t, nil).Addr)
	return netip.MustParseAddrPort(held.LocalAddr().String())
}

func (s *Server) serveUDP(udp *net.UDPConn) {
	buffer := make([]byte, dns.MaxMsgSize)
	for {
		n, from, err := udp.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return
		}
		m := new(dns.Msg)
		if m.Unpack(slices.Clone(buffer[:n])) != nil {
			continue
		}
		write := func(packet []byte) { _, _ = udp.WriteToUDPAddrPort(packet, from) }
		s.handle(Request{Msg: m, From: from, Write: write})
	}
}

func (s *Server) serveTCP(tcp net.Listener) {
	for {
		conn, err := tcp.Accept()
		if err != nil {
			return
		}
		go s.serveConn(conn)
	}
}

func (s *Server) serveConn(conn net.Conn) {
	hangup := func() { _ = conn.Close() }
	defer hangup()
	framed := &dns.Conn{Conn: conn}
	write := func(packet []byte) { _, _ = framed.Write(packet) }
	from := netip.MustParseAddrPort(conn.RemoteAddr().String())
	for {
		packet, err := framed.ReadMsgHeader(nil)
		if err != nil {
			return
		}
		m := new(dns.Msg)
		if m.Unpack(packet) != nil {
			return
		}
		s.handle(Request{Msg: m, From: from, TCP: true, Write: write, Hangup: hangup})
	}
}

func (s *Server) handle(r Request) {
	s.mu.Lock()
	handler := s.handler
	s.requests = append(s.requests, r)
	if handler != nil {
		s.taken = len(s.requests)
	}
	s.mu.Unlock()
	if handler != nil {
		handler(r)
	}
}

// Handle replaces the handler.
func (s *Server) Handle(handler func(Request)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.handler = handler
}

// Requests returns all that have been received.
func (s *Server) Requests() []Request {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.requests)
}

// Next waits for an unhandled request for name, and passes over those for other names.
func (s *Server) Next(t testing.TB, name string) (r Request) {
	t.Helper()
	Eventually(t, "the upstream is asked for "+name, func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		for s.taken < len(s.requests) {
			r = s.requests[s.taken]
			s.taken++
			if r.Question[0].Name == name {
				return true
			}
		}
		return false
	})
	return r
}

// Eventually waits until something holds.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	deadline := time.Now().Add(Timeout)
	for pause := time.Millisecond; !holds(); pause = min(2*pause, 50*time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
		time.Sleep(pause)
	}
}
