package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"sync"

	"github.com/miekg/dns"
)

// Answer is a reply packed once and shared by all its clients. It is laid out as the DNS message
// itself, so that compression pointers hold, followed by the offset of each record's TTL. The
// header, which each client gets anew, instead holds the fields below.
type Answer string

const (
	atRecords = 0  // uint16: where the question ends
	atOffsets = 2  // uint16: where the records end
	atStatus  = 4  // the AD bit and the rcode
	atCounts  = 6  // uint16 each: answer and authority records
	atKey     = 11 // the Key's first byte, so that the Key lies in one piece
)

// maxAnswer leaves room for the OPT record in the largest TCP message.
const maxAnswer = dns.MaxMsgSize - optLen

// Is reports whether a answers key.
func (a Answer) Is(key Key) bool { return string(a[atKey:a.uint16(atRecords)]) == string(key) }

// Key copies the answer's key into buffer.
func (a Answer) Key(buffer *[MaxKey]byte) Key {
	return buffer[:copy(buffer[:], a[atKey:a.uint16(atRecords)])]
}

// Rcode is the answer's response code.
func (a Answer) Rcode() int { return int(a[atStatus] & maskRcode) }

// Cap returns a copy of a in which no TTL exceeds ttl.
func (a Answer) Cap(ttl uint32) Answer {
	packed := []byte(a)
	for offsets := a.ttlOffsets(); offsets != ""; offsets = offsets[2:] {
		field := packed[offsets.uint16(0):]
		binary.BigEndian.PutUint32(field, min(binary.BigEndian.Uint32(field), ttl))
	}
	return Answer(packed)
}

func (a Answer) records() string    { return string(a[a.uint16(atRecords):a.uint16(atOffsets)]) }
func (a Answer) ttlOffsets() Answer { return a[a.uint16(atOffsets):] }
func (a Answer) uint16(at int) int  { return int(a[at])<<8 | int(a[at+1]) }

// ServFail is the answer that records a failed fetch of key.
func ServFail(key Key) Answer {
	packed := append(make([]byte, atKey, atKey+len(key)), key...)
	binary.BigEndian.PutUint16(packed[atRecords:], uint16(len(packed)))
	binary.BigEndian.PutUint16(packed[atOffsets:], uint16(len(packed)))
	packed[atStatus] = dns.RcodeServerFailure
	return Answer(packed)
}

var packBuffers = sync.Pool{New: func() any { return new([4096]byte) }}

// pack packs the answer and authority sections of m, a reply to key, and compresses their names.
func pack(key Key, m *dns.Msg) (Answer, error) {
	buffer, _ := packBuffers.Get().(*[4096]byte)
	defer packBuffers.Put(buffer)
	m.Compress = true
	m.Extra = nil
	packed, err := m.PackBuffer(buffer[:])
	if err != nil {
		return "", fmt.Errorf("repack the reply: %w", err)
	}
	records := atKey + len(key)
	end := len(packed)
	if end > maxAnswer {
		return "", errors.New("the reply is too long to pass on")
	}
	for offset := records; offset < end; {
		fixed, next := skipRecord(packed[:end], offset)
		if next < 0 {
			return "", errors.New("the reply has a malformed record")
		}
		packed = binary.BigEndian.AppendUint16(packed, uint16(fixed+4))
		offset = next
	}
	packed[atStatus] = packed[3] & (bitAD | maskRcode)
	binary.BigEndian.PutUint16(packed[atRecords:], uint16(records))
	binary.BigEndian.PutUint16(packed[atOffsets:], uint16(end))
	copy(packed[atKey:], key)
	return Answer(packed), nil
}
