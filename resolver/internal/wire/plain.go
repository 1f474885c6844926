package wire

import (
	"encoding/binary"
	"math"
	"strings"

	"github.com/miekg/dns"
)

// Plain is a reply that holds only addresses of the name asked for. Most replies do, and they are
// read in place, with one allocation. It points into the packet.
type Plain struct {
	records []byte
	size    uint8 // of each record
	status  byte
}

// ReadPlain reports whether packet, which RepliesTo key, is plain. Any other needs Unpack.
func ReadPlain(packet []byte, key Key) (Plain, bool) {
	const ownerIsQuestion = 0xc000 | headerLen
	p := Plain{status: packet[3] & bitAD, size: 12 + 4}
	if key.Type() == dns.TypeAAAA {
		p.size = 12 + 16
	} else if key.Type() != dns.TypeA {
		return p, false
	}
	start := atKey + len(key)
	end := start + int(be16(packet[6:]))*int(p.size)
	if key.dnssec() || len(key.Name()) == 1 || packet[3]&maskRcode != dns.RcodeSuccess {
		return p, false
	}
	if end == start || end > min(len(packet), MaxUDP) {
		return p, false
	}
	p.records = packet[start:end]
	for r := p.records; len(r) > 0; r = r[p.size:] {
		sameTypeAndClass := string(r[2:6]) == string(key[len(key)-4:])
		if be16(r) != ownerIsQuestion || !sameTypeAndClass || int(be16(r[10:])) != int(p.size)-12 {
			return p, false
		}
	}
	// The other sections are dropped, but must be whole and must not extend the rcode.
	for range int(be16(packet[8:])) + int(be16(packet[10:])) {
		fixed, next := skipRecord(packet, end)
		if next < 0 || be16(packet[fixed:]) == dns.TypeOPT && packet[fixed+4] != 0 {
			return p, false
		}
		end = next
	}
	return p, true
}

// Response gives what NewResponse would.
func (p Plain) Response(key Key, override uint32) Response {
	lowest := uint32(MaxTTL)
	for r := p.records; len(r) > 0; r = r[p.size:] {
		lowest = min(lowest, validTTL(binary.BigEndian.Uint32(r[6:])))
	}
	override = allowedOverride(override, lowest, p.status != 0)
	if override != 0 {
		lowest = override
	}

	start := atKey + len(key)
	count := len(p.records) / int(p.size)
	var header [atKey]byte
	binary.BigEndian.PutUint16(header[atRecords:], uint16(start))
	binary.BigEndian.PutUint16(header[atOffsets:], uint16(start+len(p.records)))
	binary.BigEndian.PutUint16(header[atCounts:], uint16(count))
	header[atStatus] = p.status

	var packed strings.Builder
	var field [4]byte
	packed.Grow(start + len(p.records) + 2*count)
	packed.Write(header[:])
	packed.Write(key)
	for r := p.records; len(r) > 0; r = r[p.size:] {
		ttl := override
		if ttl == 0 {
			ttl = min(validTTL(binary.BigEndian.Uint32(r[6:])), MaxTTL)
		}
		packed.Write(r[:6])
		packed.Write(binary.BigEndian.AppendUint32(field[:0], ttl))
		packed.Write(r[10:p.size])
	}
	for i := range count {
		packed.Write(binary.BigEndian.AppendUint16(field[:0], uint16(start+i*int(p.size)+6)))
	}
	return Response{Answer: Answer(packed.String()), TTL: lowest, Validated: p.status != 0}
}

// validTTL takes a TTL with its top bit set as zero (RFC 2181 section 8).
func validTTL(ttl uint32) uint32 {
	if ttl > math.MaxInt32 {
		return 0
	}
	return ttl
}

// allowedOverride is how much of override may replace TTLs of which the lowest is given.
// unseen means that they were validated by signatures whose end is not in the reply.
func allowedOverride(override, lowest uint32, unseen bool) uint32 {
	if lowest == 0 || unseen { // a TTL of zero forbids caching
		return min(override, lowest)
	}
	return override
}
