package wire

import (
	"bytes"
	"encoding/binary"
	"slices"
)

const (
	// optionVia is the EDNS option, from the range for local use (RFC 6891 section 9), that carries
	// a Via. Other servers ignore it.
	optionVia = 65353
	viaPrefix = "spw1"
	maxHops   = 16

	// MaxForward is the length of the longest query that AppendForward writes.
	MaxForward = headerLen + MaxKey + optLen + 4 + len(viaPrefix) + maxHops*len(Hop{})
)

// Hop is the random identity of one running resolver.
type Hop [8]byte

// Via is the hops that a query has passed, one after another. It exposes forwarding loops.
type Via []byte

func parseVia(option []byte) Via {
	via, ours := bytes.CutPrefix(option, []byte(viaPrefix))
	if !ours || len(via)%len(Hop{}) != 0 {
		return nil
	}
	return via
}

// Loops reports whether the query has passed self before, or more resolvers than makes sense.
func (v Via) Loops(self Hop) bool {
	for i := 0; i < len(v); i += len(self) {
		if Hop(v[i:]) == self {
			return true
		}
	}
	return len(v) >= maxHops*len(self)
}

// Then returns a copy of v with one more hop.
func (v Via) Then(hop Hop) Via { return slices.Concat(v, hop[:]) }

// AppendForward appends the query that asks an upstream for key.
func AppendForward(dst []byte, id uint16, key Key, via Via, edns bool) []byte {
	var additional byte
	if edns {
		additional = 1
	}
	dst = binary.BigEndian.AppendUint16(dst, id)
	// AD asks the upstream to say whether it validated (RFC 6840 section 5.7).
	dst = append(dst, bitRD, bitAD|key[0]&bitCD, 0, 1, 0, 0, 0, 0, 0, additional)
	dst = append(dst, key.Question()...)
	if !edns {
		return dst
	}
	size := len(viaPrefix) + len(via)
	dst = appendOPT(dst, 0, key.dnssec(), 4+size)
	dst = appendOption(dst, optionVia, size)
	dst = append(dst, viaPrefix...)
	return append(dst, via...)
}

// ID returns a message's ID, if it is long enough to have a header.
func ID(packet []byte) (id uint16, ok bool) {
	if len(packet) < headerLen {
		return 0, false
	}
	return be16(packet), true
}

// RepliesTo reports whether packet is a reply to key's question, and whether it is truncated.
func RepliesTo(packet []byte, key Key) (replies, truncated bool) {
	end := headerLen + len(key.Question())
	if len(packet) < end || packet[2]&(bitQR|maskOpcode) != bitQR || be16(packet[4:]) != 1 {
		return false, false
	}
	for i, c := range key.Name() {
		if lower(packet[headerLen+i]) != c {
			return false, false
		}
	}
	return bytes.Equal(packet[end-4:end], key[len(key)-4:]), packet[2]&bitTC != 0
}
