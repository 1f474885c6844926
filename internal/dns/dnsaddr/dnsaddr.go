// Package dnsaddr reads the address of a DNS server, be it an upstream or a test's target. It must
// never look a name up.
package dnsaddr

import (
	"fmt"
	"net/netip"
	"strings"
)

// Transport is how a server is reached.
type Transport string

// UDP falls back to TCP for a truncated reply.
const (
	UDP Transport = "udp"
	TCP Transport = "tcp"
	TLS Transport = "tls"
)

// Address locates a server. It holds no host name to look up: a resolver that needs DNS to
// find its upstream cannot start when it is the cluster's DNS.
type Address struct {
	Transport Transport
	Peer      netip.AddrPort
	// ServerName is the name that a TLS certificate must hold. If empty, it must hold the IP address.
	ServerName string
}

// Parse reads [udp://|tcp://|tls://]IP[:port][#server-name].
func Parse(text string) (Address, error) { return ParseWithPort(text, 53) }

// ParseWithPort is Parse with another default port for UDP and TCP.
func ParseWithPort(text string, port uint16) (Address, error) {
	a := Address{Transport: UDP}
	rest := text
	if scheme, after, found := strings.Cut(text, "://"); found {
		a.Transport = Transport(scheme)
		rest = after
	}
	rest, a.ServerName, _ = strings.Cut(rest, "#")
	switch {
	case a.Transport == TLS:
		port = 853
	case a.Transport != UDP && a.Transport != TCP:
		return Address{}, fmt.Errorf("%q: the scheme must be udp, tcp or tls", text)
	case a.ServerName != "":
		return Address{}, fmt.Errorf("%q: only a tls:// address takes a #server-name", text)
	}

	peer, ok := parsePeer(rest, port)
	if !ok {
		return Address{}, fmt.Errorf("%q is not an IP address with an optional port, "+
			"such as 192.0.2.53 or tls://[2001:db8::53]:853#dns.example", text)
	}
	a.Peer = netip.AddrPortFrom(peer.Addr().Unmap(), peer.Port())
	return a, nil
}

func parsePeer(text string, defaultPort uint16) (peer netip.AddrPort, ok bool) {
	host := text
	if strings.HasPrefix(text, "[") && strings.HasSuffix(text, "]") {
		host = text[1 : len(text)-1]
	}
	if ip, err := netip.ParseAddr(host); err == nil {
		return netip.AddrPortFrom(ip, defaultPort), true
	}
	peer, err := netip.ParseAddrPort(text)
	return peer, err == nil && peer.Port() != 0
}

// String is the address in full, as Parse reads it.
func (a Address) String() string {
	text := string(a.Transport) + "://" + a.Peer.String()
	if a.ServerName != "" {
		text += "#" + a.ServerName
	}
	return text
}
