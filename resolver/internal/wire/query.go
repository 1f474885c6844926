// Package wire reads queries and writes replies in DNS wire format without allocating, and turns
// upstream replies into the packed answers that the cache holds. It works on bytes alone: it must not
// open a socket, read a clock or keep state between messages.
package wire

import (
	"encoding/binary"

	"github.com/miekg/dns"
)

const (
	// MaxUDP is the largest UDP message sent or advertised: it is not fragmented on common paths.
	MaxUDP = 1232
	// MaxKey is the length of the longest Key.
	MaxKey = 1 + maxName + 4

	headerLen = 12
	maxName   = 255
	minUDP    = 512
	optLen    = 11

	// Bits of the header's third byte.
	bitQR      = 0x80
	maskOpcode = 0x78
	bitTC      = 0x02
	bitRD      = 0x01
	// Bits of its fourth byte.
	bitRA     = 0x80
	bitAD     = 0x20
	bitCD     = 0x10
	maskRcode = 0x0f
	// The DO bit, in the first byte of the OPT record's flags. A Key holds it beside bitCD.
	bitDO = 0x80
)

// Header is what a reply needs to know of its query, apart from the question.
type Header struct {
	ID     uint16
	size   uint16 // the largest UDP reply that the client takes
	flags  [2]byte
	edns   bool
	dnssec bool
}

// UDPSize is the largest reply that the client takes over UDP.
func (h Header) UDPSize() int { return int(h.size) }

// Query is a client's parsed query. Its slices point into the packet.
type Query struct {
	Header
	// Question is the name, type and class in the client's letter case; empty if unreadable.
	Question []byte
	// Via lists the Spillway resolvers that have already forwarded the query.
	Via Via
}

// Parse reads packet into q. It returns dns.RcodeSuccess for a query to resolve, or else the rcode
// with which to turn it down. If ok is false, the packet deserves no reply.
func (q *Query) Parse(packet []byte) (rcode int, ok bool) {
	if len(packet) < headerLen || packet[2]&bitQR != 0 {
		return 0, false
	}
	*q = Query{Header: Header{ID: be16(packet), size: minUDP, flags: [2]byte(packet[2:4])}}
	rcode = q.parseSections(packet)
	if packet[2]&maskOpcode != 0 {
		return dns.RcodeNotImplemented, true
	}
	return rcode, true
}

func (q *Query) parseSections(packet []byte) (rcode int) {
	end, compressed := skipName(packet, headerLen)
	if be16(packet[4:]) != 1 || end < 0 || compressed || end+4 > len(packet) {
		return dns.RcodeFormatError
	}
	q.Question = packet[headerLen : end+4]
	qtype := be16(packet[end:])
	class := be16(packet[end+2:])

	var version byte
	offset := end + 4
	before := int(be16(packet[6:])) + int(be16(packet[8:])) // the records before the additional section
	for i := range before + int(be16(packet[10:])) {
		fixed, next := skipRecord(packet, offset)
		if next < 0 {
			return dns.RcodeFormatError
		}
		if be16(packet[fixed:]) == dns.TypeOPT {
			// RFC 6891 section 6.1.1: one OPT, owned by the root, in the additional section.
			if q.edns || i < before || fixed != offset+1 {
				return dns.RcodeFormatError
			}
			version = packet[fixed+5]
			q.edns = true
			q.dnssec = packet[fixed+6]&bitDO != 0
			q.size = min(max(be16(packet[fixed+2:]), minUDP), MaxUDP)
			if version == 0 && !q.parseOptions(packet[fixed+10:next]) {
				return dns.RcodeFormatError
			}
		}
		offset = next
	}

	switch {
	case offset != len(packet):
		return dns.RcodeFormatError
	case version != 0:
		return dns.RcodeBadVers
	case qtype == dns.TypeTKEY || qtype >= dns.TypeIXFR && qtype <= dns.TypeMAILA:
		return dns.RcodeNotImplemented
	case before > 0 || qtype == dns.TypeOPT || qtype == dns.TypeTSIG:
		return dns.RcodeFormatError
	case class != dns.ClassINET:
		return dns.RcodeRefused
	}
	return dns.RcodeSuccess
}

func (q *Query) parseOptions(options []byte) bool {
	for len(options) >= 4 {
		end := 4 + int(be16(options[2:]))
		if end > len(options) {
			return false
		}
		if be16(options) == optionVia {
			q.Via = parseVia(options[4:end])
		}
		options = options[end:]
	}
	return len(options) == 0
}

// Key identifies an answer and the fetch for it: one byte with the DO and CD bits (RFC 4035), then
// the question with its name in lower case.
type Key []byte

// Key writes the key of a query that parsed cleanly into buffer.
func (q *Query) Key(buffer *[MaxKey]byte) Key {
	key := buffer[:1+len(q.Question)]
	key[0] = q.flags[1] & bitCD
	if q.dnssec {
		key[0] |= bitDO
	}
	name := len(q.Question) - 4
	copyLower(key[1:], q.Question[:name]) // a label's length is below 'A'
	copy(key[1+name:], q.Question[name:])
	return key
}

// Name is the key's name in wire format.
func (k Key) Name() []byte { return k[1 : len(k)-4] }

// Type is the type asked for.
func (k Key) Type() uint16 { return be16(k[len(k)-4:]) }

// Question is the name, type and class as a message holds them.
func (k Key) Question() []byte { return k[1:] }

func (k Key) dnssec() bool { return k[0]&bitDO != 0 }

// skipName returns the offset past the name at start, or -1 if it is malformed.
func skipName(packet []byte, start int) (end int, compressed bool) {
	for i := start; i < len(packet) && i-start < maxName; i += 1 + int(packet[i]) {
		switch length := packet[i]; {
		case length == 0:
			return i + 1, false
		case length >= 0xc0 && i+2 <= len(packet):
			return i + 2, true
		case length > 63:
			return -1, false
		}
	}
	return -1, false
}

// skipRecord returns the offsets of the type field of the record at start and of the next record.
// The latter is -1 if the record is malformed.
func skipRecord(packet []byte, start int) (fixed, next int) {
	fixed, _ = skipName(packet, start)
	if fixed < 0 || fixed+10 > len(packet) {
		return 0, -1
	}
	next = fixed + 10 + int(be16(packet[fixed+8:]))
	if next > len(packet) {
		return 0, -1
	}
	return fixed, next
}

func lower(c byte) byte {
	if c-'A' < 26 {
		return c + 'a' - 'A'
	}
	return c
}

func be16(b []byte) uint16 { return binary.BigEndian.Uint16(b) }
