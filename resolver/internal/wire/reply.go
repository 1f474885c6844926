package wire

import (
	"encoding/binary"

	"github.com/miekg/dns"
)

// StaleTTL is the TTL of expired data (RFC 8767 section 4).
const StaleTTL = 30

// Reply says how to answer. Without an Answer it is an empty reply with Rcode.
type Reply struct {
	Answer Answer
	// Age is how many seconds to count the answer's TTLs down.
	Age uint32
	// Stale gives every record StaleTTL instead.
	Stale bool
	Rcode int
	EDE   EDE
}

// Append appends the reply to the query with header h and question. It has that query's ID, letter
// case and flags, and is truncated if it would be longer than limit.
func (r *Reply) Append(dst []byte, h Header, question []byte, limit int) []byte {
	rcode := r.Rcode
	room := limit - headerLen - len(question)
	if h.edns {
		room -= optLen
	}

	start := len(dst)
	dst = binary.BigEndian.AppendUint16(dst, h.ID)
	dst = append(dst, bitQR|h.flags[0]&(maskOpcode|bitRD), bitRA|h.flags[1]&bitCD, 0, 0, 0, 0, 0, 0, 0, 0)
	if len(question) > 0 {
		dst[start+5] = 1
		dst = append(dst, question...)
	}
	if a := r.Answer; a != "" {
		rcode = a.Rcode()
		if h.dnssec || h.flags[1]&bitAD != 0 { // RFC 6840 section 5.8
			dst[start+3] |= a[atStatus] & bitAD
		}
		if records := a.records(); len(records) <= room {
			room -= len(records)
			dst = append(dst, records...)
			copy(dst[start+6:], a[atCounts:atCounts+4])
			r.setTTLs(dst[start:])
		} else {
			dst[start+2] |= bitTC
		}
	}
	dst[start+3] |= byte(rcode & maskRcode)
	if !h.edns {
		return dst
	}

	dst[start+11] = 1
	size := 2 + len(r.EDE.Text)
	if r.EDE == (EDE{}) || 4+size > room { // the extended error is the first thing to give up
		return appendOPT(dst, rcode, h.dnssec, 0)
	}
	dst = appendOPT(dst, rcode, h.dnssec, 4+size)
	dst = appendOption(dst, dns.EDNS0EDE, size)
	dst = binary.BigEndian.AppendUint16(dst, r.EDE.Code)
	return append(dst, r.EDE.Text...)
}

func (r *Reply) setTTLs(message []byte) {
	for offsets := r.Answer.ttlOffsets(); offsets != ""; offsets = offsets[2:] {
		field := message[offsets.uint16(0):]
		ttl := uint32(StaleTTL)
		if !r.Stale {
			ttl = binary.BigEndian.Uint32(field)
			ttl -= min(ttl, r.Age)
		}
		binary.BigEndian.PutUint32(field, ttl)
	}
}

func appendOPT(dst []byte, rcode int, dnssec bool, optionsLen int) []byte {
	var flags byte
	if dnssec {
		flags = bitDO
	}
	dst = append(dst, 0, 0, byte(dns.TypeOPT), MaxUDP>>8, MaxUDP&0xff, byte(rcode>>4), 0, flags, 0)
	return binary.BigEndian.AppendUint16(dst, uint16(optionsLen))
}

func appendOption(dst []byte, code uint16, size int) []byte {
	dst = binary.BigEndian.AppendUint16(dst, code)
	return binary.BigEndian.AppendUint16(dst, uint16(size))
}
