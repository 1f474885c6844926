package queryfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/miekg/dns"
	"golang.org/x/net/idna"
)

// MaxName is the length of the longest name on the wire.
const MaxName = 255

// international allows underscores, which service names have.
var international = idna.New(
	idna.MapForLookup(),
	idna.Transitional(false),
	idna.StrictDomainName(false),
	idna.BidiRule(),
)

// AppendLine adds the question on a line of a dnsperf file to dst, or nothing if the line is blank
// or a comment. A plain ASCII line takes no allocation.
func AppendLine(dst, line []byte) ([]byte, error) {
	name, rest := field(line)
	if len(name) == 0 || name[0] == ';' || name[0] == '#' {
		return dst, nil
	}
	kind, _ := field(rest)
	if i := bytes.IndexAny(kind, ";#"); i >= 0 {
		kind = kind[:i]
	}
	if len(kind) == 0 {
		return dst, fmt.Errorf("%.80q has no type after it", name)
	}
	qtype, err := Type(kind)
	if err != nil {
		return dst, err
	}
	longer, plain := appendPlainName(dst, name)
	if !plain {
		if longer, err = AppendName(dst, string(name)); err != nil {
			return dst, err
		}
	}
	return AppendType(longer, qtype), nil
}

// AppendType completes a question.
func AppendType(name []byte, qtype uint16) []byte {
	question := binary.BigEndian.AppendUint16(name, qtype)
	return binary.BigEndian.AppendUint16(question, dns.ClassINET)
}

// field splits off the first word. What pasting and joining files leave behind counts as space.
func field(line []byte) (word, rest []byte) {
	start := -1
	for i := 0; i < len(line); {
		space := line[i] <= ' '
		size := 1
		if line[i] >= utf8.RuneSelf {
			var r rune
			r, size = utf8.DecodeRune(line[i:])
			space = unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b'
		}
		if space && start >= 0 {
			return line[start:i], line[i:]
		}
		if !space && start < 0 {
			start = i
		}
		i += size
	}
	if start < 0 {
		return nil, nil
	}
	return line[start:], nil
}

// Type reads a record type in any letter case, such as AAAA or TYPE65.
func Type(word []byte) (uint16, error) {
	var buffer [16]byte
	upper := buffer[:copy(buffer[:], word)]
	for i, c := range upper {
		if 'a' <= c && c <= 'z' {
			upper[i] -= 'a' - 'A'
		}
	}
	if qtype, known := dns.StringToType[string(upper)]; known {
		return qtype, nil
	}
	if qtype, known := otherTypes[string(upper)]; known {
		return qtype, nil
	}
	if digits, generic := bytes.CutPrefix(upper, []byte("TYPE")); generic && len(upper) == len(word) {
		if n, err := strconv.ParseUint(string(digits), 10, 16); err == nil {
			return uint16(n), nil
		}
	}
	return 0, fmt.Errorf("%.80q is not a record type", string(word))
}

// otherTypes occur in old query files, and miekg/dns does not name them.
var otherTypes = map[string]uint16{"WKS": 11, "NSAP": 22, "A6": 38, "SINK": 40, "*": dns.TypeANY}

// appendPlainName reports false for a name with an escape, a letter beyond ASCII or a fault.
func appendPlainName(dst, name []byte) (_ []byte, ok bool) {
	name = bytes.TrimSuffix(name, []byte("."))
	if len(name) > MaxName-2 {
		return dst, false
	}
	// The name is copied with a dot at its end. Each dot then becomes the next label's length byte.
	head := len(dst) // where the length of the current label goes
	dst = append(dst, 0)
	dst = append(dst, name...)
	dst = append(dst, '.')
	for i := head + 1; i < len(dst); i++ {
		c := dst[i]
		length := i - head - 1
		switch {
		case c == '\\' || c >= utf8.RuneSelf:
			return dst, false
		case c != '.':
			continue
		case length == 0 || length > 63:
			return dst, false
		default:
			dst[head] = byte(length)
			dst[i] = 0
			head = i
		}
	}
	return dst, true
}

// AppendName adds any name in wire format. It may have \DDD escapes, and be internationalised.
func AppendName(dst []byte, name string) ([]byte, error) {
	if !utf8.ValidString(name) {
		return dst, errors.New("the name is not UTF-8: save the file as UTF-8")
	}
	labels := strings.Split(name, ".")
	for i, label := range labels {
		if strings.IndexFunc(label, func(r rune) bool { return r >= utf8.RuneSelf }) < 0 {
			continue
		}
		var err error
		if labels[i], err = international.ToASCII(label); err != nil {
			return dst, fmt.Errorf("%.80q is not an internationalised domain name", name)
		}
	}
	var packed [MaxName]byte
	end, err := dns.PackDomainName(dns.Fqdn(strings.Join(labels, ".")), packed[:], 0, nil, false)
	if err != nil || end > len(packed) {
		return dst, fmt.Errorf("%.80q is not a domain name", name)
	}
	return append(dst, packed[:end]...), nil
}
