package loadgen

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"net/url"
	"strings"

	"github.com/spillway-dns/spillway/internal/dns/udpbatch"
	"github.com/spillway-dns/spillway/loadgen/internal/link"
)

const (
	// A Service picks a replica for each source port. 256 keep the replicas' shares within a few
	// percent, but servers allow far fewer connections.
	defaultPorts       = 256
	defaultConnections = 16
	maxSockets         = 16384
	// defaultBuffer is asked for, so that a burst of replies is not lost. The system may grant less.
	defaultBuffer = 4 << 20
)

// Protocol is how queries travel.
type Protocol int

// The protocols. HTTPS is over HTTP/2.
const (
	UDP Protocol = iota
	TCP
	TLS
	HTTPS
)

// Port is the protocol's usual port.
func (p Protocol) Port() uint16 {
	switch p {
	case TLS:
		return 853
	case HTTPS:
		return 443
	default:
		return 53
	}
}

// Transport describes a worker's sockets. The zero value is UDP from 256 ports.
type Transport struct {
	Protocol Protocol
	// Sockets is rounded to a multiple of the targets. If zero, it is 256 for UDP and otherwise 16.
	Sockets int
	// Local is the address to send from, if set. If it has a port, the sockets count up from it.
	Local netip.AddrPort
	// BufferBytes is the size of each of a socket's buffers. If zero, UDP asks for 4 MiB.
	BufferBytes int
	// QueriesPerConnection, if set, replaces a connection once that many have been answered on it.
	QueriesPerConnection int

	// TLS is for TLS and HTTPS. If nil, or without a ServerName, the certificate must hold URL's host
	// or else the target's address.
	TLS *tls.Config
	// URL is what HTTPS asks the target for, by GET unless Post is set. If empty, it is
	// /dns-query at the server's name or address.
	URL  string
	Post bool
}

func (t Transport) validate() error {
	switch {
	case t.Protocol < UDP || t.Protocol > HTTPS:
		return fmt.Errorf("there is no protocol %d", t.Protocol)
	case t.Sockets < 0 || t.Sockets > maxSockets:
		return fmt.Errorf("%d sockets are not from 1 to %d", t.Sockets, maxSockets)
	case t.BufferBytes < 0 || t.BufferBytes > math.MaxInt32 || t.QueriesPerConnection < 0:
		return errors.New("the buffer must be below 2 GiB, and neither it nor the queries per connection negative")
	case t.URL == "":
		return nil
	}
	_, err := t.url()
	return err
}

// url takes the URL as RFC 8484 writes it, too: with a template's {?dns} at the end.
func (t Transport) url() (*url.URL, error) {
	parsed, err := url.Parse(strings.TrimSuffix(t.URL, "{?dns}"))
	if err != nil || parsed.Scheme != "https" || parsed.Host == "" || parsed.User != nil {
		return nil, errors.New("the URL is not one such as https://dns.example/dns-query")
	}
	return parsed, nil
}

// link describes a valid plan's sockets.
func (p Plan) link(maxMessage int) (config link.Config, err error) {
	t := p.Transport
	config = link.Config{
		MaxMessage:    maxMessage,
		PerConnection: t.QueriesPerConnection,
		Timeout:       p.Timeout,
		Post:          t.Post,
	}
	if t.Protocol == UDP {
		config.Datagrams, err = t.routes(p.Targets, defaultPorts, defaultBuffer)
		return config, err
	}
	if t.Protocol != TCP {
		config.TLS = cmp.Or(t.TLS, new(tls.Config)).Clone()
	}
	if t.Protocol == HTTPS && t.URL == "" {
		config.URL = &url.URL{
			Scheme: "https",
			Host:   cmp.Or(config.TLS.ServerName, p.Targets[0].String()),
			Path:   "/dns-query",
		}
	} else if t.Protocol == HTTPS {
		config.URL, _ = t.url()
		config.TLS.ServerName = cmp.Or(config.TLS.ServerName, config.URL.Hostname())
	}
	config.Streams, err = t.routes(p.Targets, defaultConnections, 0)
	return config, err
}

// routes gives each target the same number of sockets.
func (t Transport) routes(targets []netip.AddrPort, defaultSockets, buffer int) ([]udpbatch.Route, error) {
	perTarget := max(cmp.Or(t.Sockets, defaultSockets)/len(targets), 1)
	routes := make([]udpbatch.Route, perTarget*len(targets))
	if first := int(t.Local.Port()); first != 0 && first+len(routes)-1 > math.MaxUint16 {
		return nil, fmt.Errorf("%d sockets do not fit the ports from %d", len(routes), first)
	}
	for i := range routes {
		routes[i] = udpbatch.Route{
			Peer:    targets[i%len(targets)],
			Local:   t.Local,
			Buffer:  cmp.Or(t.BufferBytes, buffer),
			Segment: t.Protocol == UDP,
		}
		if t.Local.Port() != 0 {
			routes[i].Local = netip.AddrPortFrom(t.Local.Addr(), t.Local.Port()+uint16(i))
		}
	}
	return routes, nil
}
