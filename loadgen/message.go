package loadgen

import (
	"encoding/binary"
	"fmt"

	"github.com/cespare/xxhash/v2"
	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/loadgen/internal/queryfile"
)

const (
	// queryHeader asks one question, with recursion desired.
	queryHeader = "\x00\x00\x01\x00\x00\x01\x00\x00\x00\x00\x00\x00"
	maxQuestion = queryfile.MaxName + 4
	maxQuery    = len(queryHeader) + maxQuestion

	// ednsPayload is what resperf advertises, so that a server truncates the same answers for both.
	ednsPayload = 4096
	maxOptions  = 3072
)

// The parts of a header (RFC 1035 section 4.1.1).
const (
	// In the third byte.
	responseBit      = 0x80
	authoritativeBit = 0x04
	truncatedBit     = 0x02
	// In the fourth byte.
	recursionAvailableBit = 0x80
	rcodeMask             = 0x0f

	// The offsets of the 16-bit counts.
	questionCountAt   = 4
	answerCountAt     = 6
	additionalCountAt = 10
)

// EDNS is an OPT record (RFC 6891).
type EDNS struct {
	// DNSSECOK sets the DO bit.
	DNSSECOK bool
	// Options may take up to 3,072 bytes together.
	Options []EDNSOption
}

// EDNSOption is an option as on the wire.
type EDNSOption struct {
	Code uint16
	Data []byte
}

// finisher finishes queries: it gives them their ID, OPT record and signature.
type finisher struct {
	opt    []byte
	signer *signer
}

func newFinisher(edns *EDNS, key *TSIG) (c finisher, err error) {
	if edns != nil {
		var options []byte
		for _, o := range edns.Options {
			options = appendWords(options, o.Code, uint16(len(o.Data)))
			options = append(options, o.Data...)
		}
		if len(options) > maxOptions {
			return c, fmt.Errorf("the EDNS options take %d bytes, and the limit is %d", len(options), maxOptions)
		}
		var flags uint16
		if edns.DNSSECOK {
			flags = 1 << 15 // DO
		}
		c.opt = optRecord(ednsPayload, flags, options)
	}
	if key != nil {
		c.signer, err = newSigner(*key)
	}
	return c, err
}

func optRecord(payload, flags uint16, options []byte) []byte {
	record := []byte{0} // the root name
	record = appendWords(record, dns.TypeOPT, payload, 0, flags, uint16(len(options)))
	return append(record, options...)
}

// longest bounds the length of a finished query.
func (c finisher) longest() int {
	if c.signer != nil {
		return maxQuery + len(c.opt) + c.signer.size()
	}
	return maxQuery + len(c.opt)
}

// finish gives a header and question their ID and additional records.
func (c finisher) finish(query []byte, id uint16) []byte {
	binary.BigEndian.PutUint16(query, id)
	if c.opt != nil {
		countAdditional(query)
		query = append(query, c.opt...)
	}
	if c.signer != nil {
		query = c.signer.sign(query)
	}
	return query
}

// countAdditional adds one to a query's count of additional records, which always fits its low byte.
func countAdditional(query []byte) { query[additionalCountAt+1]++ }

func appendWords(dst []byte, words ...uint16) []byte {
	for _, word := range words {
		dst = binary.BigEndian.AppendUint16(dst, word)
	}
	return dst
}

// hashQuestion hashes a message's question, whatever its letter case. It is the same in every process.
func hashQuestion(message []byte) (hash uint64, ok bool) {
	var folded [maxQuestion]byte
	n := copy(folded[:], message[len(queryHeader):])
	question := folded[:n]
	end := 0
	for end < len(question) && question[end] != 0 {
		end += 1 + int(question[end])
	}
	length := end + 5 // with the root label, the type and the class
	if length > len(question) {
		return 0, false
	}
	for i, c := range question[:end] {
		if 'A' <= c && c <= 'Z' {
			question[i] += 'a' - 'A'
		}
	}
	return xxhash.Sum64(question[:length]), true
}

// reply is what a reply's header and question say.
type reply struct {
	id        uint16
	rcode     uint8
	truncated bool
	question  uint32 // its hash
	// bare is a refusal without a question, as some servers send.
	bare bool
}

func parseReply(message []byte) (r reply, ok bool) {
	if len(message) < len(queryHeader) || message[2]&responseBit == 0 {
		return r, false
	}
	r = reply{
		id:        binary.BigEndian.Uint16(message),
		rcode:     message[3] & rcodeMask,
		truncated: message[2]&truncatedBit != 0,
	}
	if binary.BigEndian.Uint16(message[questionCountAt:]) == 0 {
		r.bare = true
		return r, r.failed() || r.truncated
	}
	hash, ok := hashQuestion(message)
	r.question = uint32(hash)
	return r, ok
}

func (r reply) failed() bool { return r.rcode != dns.RcodeSuccess && r.rcode != dns.RcodeNameError }

func (r reply) answers(question uint32) bool { return r.bare || r.question == question }
