// Package capture finds the DNS queries in a pcap or pcapng file. It must not reassemble fragments or
// TCP streams, so that its memory stays fixed whatever the file holds.
package capture

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

const (
	ngMagic = "\x0a\x0d\x0d\x0a"
	// maxPacket is tcpdump's own limit. Like tcpdump, we trust it over the length in the file's header.
	maxPacket = 256 << 10
)

var pcapMagics = []string{"\xa1\xb2\xc3\xd4", "\xd4\xc3\xb2\xa1", "\xa1\xb2\x3c\x4d", "\x4d\x3c\xb2\xa1"}

// ErrCutShort means that the file ends within a packet, as it does when its writer was killed.
var ErrCutShort = errors.New("the capture ends within a packet")

// Query is a standard query with one question.
type Query struct {
	Time time.Time
	From netip.AddrPort
	ID   uint16
	// Question is its name, type and class as on the wire. The next packet overwrites it.
	Question []byte
}

// Reader takes queries over UDP to any port, and over TCP those that lie within one segment.
type Reader struct {
	// Packets counts those that have been read.
	Packets int

	source gopacket.ZeroCopyPacketDataSource
	link   layers.LinkType

	decoders gopacket.DecodingLayerContainer
	ip4      layers.IPv4
	ip6      layers.IPv6
	udp      layers.UDP
	tcp      layers.TCP
	found    []Query
}

// Is reports whether r begins as a capture does.
func Is(r *bufio.Reader) bool {
	head, _ := r.Peek(4)
	return string(head) == ngMagic || slices.Contains(pcapMagics, string(head))
}

// NewReader reads the file's header.
func NewReader(file *bufio.Reader) (*Reader, error) {
	r := new(Reader)
	if err := r.open(file); err != nil {
		return nil, errors.New("the capture's header is damaged: " + err.Error()) // it must not pass for io.EOF
	}
	r.decoders = gopacket.DecodingLayerSparse(nil)
	for _, layer := range []gopacket.DecodingLayer{
		new(layers.Ethernet), new(layers.Dot1Q), new(layers.Loopback), new(layers.LinuxSLL), new(layers.LinuxSLL2),
		&r.ip4, &r.ip6, &r.udp, &r.tcp,
	} {
		r.decoders = r.decoders.Put(layer)
	}
	return r, nil
}

func (r *Reader) open(file *bufio.Reader) (err error) {
	if head, _ := file.Peek(4); string(head) == ngMagic {
		r.source, err = pcapgo.NewNgReader(file, pcapgo.NgReaderOptions{WantMixedLinkType: true})
		return err
	}
	pcap, err := pcapgo.NewReader(file)
	if err != nil {
		return err
	}
	pcap.SetSnaplen(maxPacket)
	r.source = pcap
	r.link = pcap.LinkType()
	return nil
}

// Next reads one packet and returns the queries in it, often none. At the end it returns io.EOF or ErrCutShort.
func (r *Reader) Next() ([]Query, error) {
	data, info, err := r.source.ZeroCopyReadPacketData()
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return nil, ErrCutShort
	case errors.Is(err, io.EOF):
		return nil, io.EOF
	case err != nil:
		return nil, fmt.Errorf("packet %d: %w", r.Packets+1, err)
	}
	r.Packets++
	if len(info.AncillaryData) > 0 {
		r.link, _ = info.AncillaryData[0].(layers.LinkType)
	}
	r.found = r.found[:0]
	r.dissect(firstLayer(r.link, data), data, info.Timestamp)
	return r.found, nil
}

// Link names the kind of the last packet if it cannot be read, and is empty otherwise.
func (r *Reader) Link() string {
	if firstLayer(r.link, nil) != gopacket.LayerTypeZero {
		return ""
	}
	return fmt.Sprintf("link type %d", r.link)
}

func firstLayer(link layers.LinkType, data []byte) gopacket.LayerType {
	switch link {
	case layers.LinkTypeEthernet:
		return layers.LayerTypeEthernet
	case layers.LinkTypeNull, layers.LinkTypeLoop:
		return layers.LayerTypeLoopback
	case layers.LinkTypeLinuxSLL:
		return layers.LayerTypeLinuxSLL
	case layers.LinkTypeLinuxSLL2:
		return layers.LayerTypeLinuxSLL2
	case layers.LinkTypeRaw, layers.LinkTypeIPv4, layers.LinkTypeIPv6:
		if len(data) > 0 && data[0]>>4 == 6 {
			return layers.LayerTypeIPv6
		}
		return layers.LayerTypeIPv4
	default:
		return gopacket.LayerTypeZero
	}
}

func (r *Reader) dissect(kind gopacket.LayerType, data []byte, at time.Time) {
	var from netip.Addr
	multicast := false // multicast DNS is for no resolver
	for len(data) > 0 && !multicast {
		layer, known := r.decoders.Decoder(kind)
		if !known || layer.DecodeFromBytes(data, gopacket.NilDecodeFeedback) != nil {
			return
		}
		data = layer.LayerPayload()
		switch kind {
		case layers.LayerTypeIPv4:
			from, _ = netip.AddrFromSlice(r.ip4.SrcIP)
			multicast = r.ip4.DstIP.IsMulticast()
		case layers.LayerTypeIPv6:
			from, _ = netip.AddrFromSlice(r.ip6.SrcIP)
			multicast = r.ip6.DstIP.IsMulticast()
		case layers.LayerTypeUDP:
			r.take(data, Query{Time: at, From: netip.AddrPortFrom(from, uint16(r.udp.SrcPort))})
			return
		case layers.LayerTypeTCP:
			r.takeFramed(data, Query{Time: at, From: netip.AddrPortFrom(from, uint16(r.tcp.SrcPort))})
			return
		}
		kind = layer.NextLayerType()
	}
}

func (r *Reader) takeFramed(segment []byte, q Query) {
	whole := segment
	for len(segment) > 2 {
		end := 2 + int(binary.BigEndian.Uint16(segment))
		if end > len(segment) || !r.take(segment[2:end], q) {
			break
		}
		segment = segment[end:]
	}
	if len(r.found) == 0 { // some clients send the length in a segment of its own
		r.take(whole, q)
	}
}

// take is strict about the header, since it sees the traffic of every port.
func (r *Reader) take(message []byte, q Query) bool {
	const (
		header = 12
		// The QR bit and the opcode are zero in a standard query.
		responseAndOpcode = 0xf8
		// One question, no answer or authority record, and fewer than 256 additional ones.
		queryCounts = "\x00\x01\x00\x00\x00\x00\x00"
	)
	if len(message) < header+5 || message[2]&responseAndOpcode != 0 || string(message[4:11]) != queryCounts {
		return false
	}
	end := header
	for end < len(message) && message[end] != 0 && message[end] < 64 {
		end += 1 + int(message[end])
	}
	if end+5 > len(message) { // the root label, the type and the class must follow
		return false
	}
	validName := message[end] == 0 && end-header < 255
	plausibleClass := message[end+3] == 0
	if !validName || !plausibleClass {
		return false
	}
	q.ID = binary.BigEndian.Uint16(message)
	q.Question = message[header : end+5]
	r.found = append(r.found, q)
	return true
}
