// Package dnslisten opens the UDP and TCP sockets of a DNS server on one port. It must not read from
// them: serving is for its caller.
package dnslisten

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"syscall"

	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
)

// ParseAddress reads IP:port, or :port for every address of both families.
func ParseAddress(text string) (netip.AddrPort, error) {
	full := text
	if strings.HasPrefix(text, ":") && strings.Count(text, ":") == 1 {
		full = "[::]" + text
	}
	address, err := netip.ParseAddrPort(full)
	if err != nil {
		return address, fmt.Errorf("%q is not an address to listen on, "+
			"such as 127.0.0.1:5353, [::1]:5353 or :5353", text)
	}
	return address, nil
}

// Listen opens up to n UDP sockets and one TCP listener. Port 0 picks a port that is free for both.
func Listen(address netip.AddrPort, n int) ([]*udpbatch.Conn, net.Listener, error) {
	for tries := 1; ; tries++ {
		udp, tcp, err := listen(address, n)
		if address.Addr() == netip.IPv6Unspecified() && errors.Is(err, syscall.EAFNOSUPPORT) { // a kernel without IPv6
			return Listen(netip.AddrPortFrom(netip.IPv4Unspecified(), address.Port()), n)
		}
		if address.Port() != 0 || !errors.Is(err, syscall.EADDRINUSE) || tries == 20 {
			return udp, tcp, err
		}
	}
}

func listen(address netip.AddrPort, n int) ([]*udpbatch.Conn, net.Listener, error) {
	udp, err := udpbatch.Listen(address, n)
	if err != nil {
		return nil, nil, err
	}
	network := "tcp"
	if address.Addr().Is4() {
		network = "tcp4"
	}
	samePort := netip.AddrPortFrom(address.Addr(), udp[0].Addr().Port())
	tcp, err := net.ListenTCP(network, net.TCPAddrFromAddrPort(samePort))
	if err != nil {
		for _, conn := range udp {
			_ = conn.Close()
		}
		return nil, nil, err
	}
	return udp, tcp, nil
}
