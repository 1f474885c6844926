package loadgen

import (
	"bytes"
	"crypto/hmac"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/binary"
	"errors"
	"hash"
	"strings"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/loadgen/internal/queryfile"
)

// fudge is the clock skew that a server is asked to allow, in seconds (RFC 8945 section 10).
const fudge = 300

// TSIG is a key that signs queries (RFC 8945). Replies' signatures are not checked.
type TSIG struct {
	Name string
	// Algorithm is hmac-md5, hmac-sha1, hmac-sha224, hmac-sha256, hmac-sha384 or hmac-sha512.
	Algorithm string
	Secret    []byte `json:"-"`
}

// String leaves the secret out.
func (t TSIG) String() string { return t.Algorithm + ":" + t.Name }

var tsigHashes = map[string]func() hash.Hash{
	dns.HmacMD5:    md5.New,
	dns.HmacSHA1:   sha1.New,
	dns.HmacSHA224: sha256.New224,
	dns.HmacSHA256: sha256.New,
	dns.HmacSHA384: sha512.New384,
	dns.HmacSHA512: sha512.New,
}

// signer signs without allocating, which miekg/dns cannot, and with MD5, which it no longer will.
type signer struct {
	mac             hash.Hash
	name, algorithm []byte
	variables       []byte
}

// newSigner quotes nothing in its errors: in a mistyped key, any part may be the secret.
func newSigner(key TSIG) (*signer, error) {
	algorithm := dns.CanonicalName(key.Algorithm)
	if algorithm == "hmac-md5." {
		algorithm = dns.HmacMD5
	}
	newHash, known := tsigHashes[algorithm]
	if !known {
		return nil, errors.New("the TSIG algorithm must be " +
			"hmac-md5, hmac-sha1, hmac-sha224, hmac-sha256, hmac-sha384 or hmac-sha512")
	}
	name, err := queryfile.AppendName(nil, strings.ToLower(key.Name))
	if err != nil || key.Name == "" {
		return nil, errors.New("the TSIG key's name is not a domain name")
	}
	if len(key.Secret) == 0 {
		return nil, errors.New("the TSIG secret is empty")
	}
	s := &signer{mac: hmac.New(newHash, bytes.Clone(key.Secret)), name: name}
	s.algorithm, err = queryfile.AppendName(nil, algorithm)
	return s, err
}

// size is the length of the record. The type, class, TTL and data length take 10 bytes.
func (s *signer) size() int { return len(s.name) + 10 + s.dataSize() }

// dataSize is the length of the record's data, whose fixed fields take 16 bytes.
func (s *signer) dataSize() int { return len(s.algorithm) + 16 + s.mac.Size() }

// sign adds the record. The MAC covers the message and the variables of RFC 8945 section 4.3.3.
func (s *signer) sign(message []byte) []byte {
	timeAndFudge := uint64(time.Now().Unix())<<16 | fudge
	v := s.variables[:0]
	v = append(v, s.name...)
	v = appendWords(v, dns.ClassANY, 0, 0) // a TTL of zero takes two words
	v = append(v, s.algorithm...)
	v = binary.BigEndian.AppendUint64(v, timeAndFudge)
	s.variables = appendWords(v, 0, 0) // no error, and no other data
	s.mac.Reset()
	s.mac.Write(message)
	s.mac.Write(s.variables)

	originalID := binary.BigEndian.Uint16(message)
	countAdditional(message)
	message = append(message, s.name...)
	message = appendWords(message, dns.TypeTSIG, dns.ClassANY, 0, 0, uint16(s.dataSize()))
	message = append(message, s.algorithm...)
	message = binary.BigEndian.AppendUint64(message, timeAndFudge)
	message = appendWords(message, uint16(s.mac.Size()))
	message = s.mac.Sum(message)
	return appendWords(message, originalID, 0, 0)
}
