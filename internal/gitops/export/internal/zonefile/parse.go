package zonefile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/miekg/dns"
)

// ErrNoOrigin means that a file has relative names and does not say what they are relative to.
var ErrNoOrigin = errors.New("a relative name comes before any $ORIGIN")

var (
	ttlPattern   = regexp.MustCompile(`^(?i:[0-9]+|([0-9]+[smhdw])+)$`)
	ttlPart      = regexp.MustCompile(`([0-9]+)([a-z]?)`)
	ttlUnits     = map[string]uint64{"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400, "w": 604800}
	classPattern = regexp.MustCompile(`^(?i:IN|CH|HS|CLASS[0-9]+)$`)
	// otherTypes are those that servers take and the DNS library has no name for.
	otherTypes = regexp.MustCompile(`^(TYPE[0-9]+|ALIAS|ANAME|LUA|WKS|A6|NSAP|DSYNC|WALLET)$`)
)

// record is one record, or all that a $GENERATE makes.
type record struct {
	owner, kind string
	ttl         uint32
	// written is its own TTL. If it has none, the text is empty and the place is where one would go.
	written token
	// from is the default in force, or nil if a missing TTL is that of the record before.
	from *defaultTTL
}

// defaultTTL is a $TTL, or the SOA's minimum where that stands in for one. Only the first has a token.
type defaultTTL struct {
	written token
	ttl     uint32
}

type zone struct {
	records []record
	serial  token

	origin, owner string
	defaultTTL    *defaultTTL
}

func parse(text, origin string) (*zone, error) {
	entries, err := scan(text)
	if err != nil {
		return nil, err
	}
	z := new(zone)
	if origin != "" {
		z.origin = dns.CanonicalName(origin)
	}
	for _, e := range entries {
		if err := z.add(e); err != nil {
			return nil, fmt.Errorf("line %d: %w", e.line, err)
		}
	}
	if z.serial.text == "" {
		return nil, errors.New("it has no SOA record, whose serial must rise with any change")
	}
	return z, nil
}

func (z *zone) add(e entry) (err error) {
	first := e.tokens[0].text
	rest := e.tokens[1:]
	directive := strings.ToUpper(first)
	switch {
	case e.indented && z.owner == "":
		return errors.New("the first record has no name")
	case e.indented:
		return z.addRecord(z.owner, e.tokens)
	case directive == "$ORIGIN" && len(rest) == 1:
		z.origin, err = z.absolute(rest[0].text)
		return err
	case directive == "$TTL" && len(rest) == 1:
		z.defaultTTL = &defaultTTL{written: rest[0]}
		z.defaultTTL.ttl, err = parseTTL(rest[0].text)
		return err
	case directive == "$GENERATE" && len(rest) > 2:
		owner, err := z.absolute(rest[1].text)
		return cmp.Or(err, z.addRecord(owner, rest[2:]))
	case directive == "$INCLUDE":
		return errors.New("$INCLUDE is not followed, so the zone would be changed only in part")
	case first[0] == '$':
		return fmt.Errorf("cannot read this %.20q directive", first)
	}
	if z.owner, err = z.absolute(first); err != nil {
		return err
	}
	return z.addRecord(z.owner, rest)
}

func (z *zone) absolute(name string) (string, error) {
	switch {
	case dns.IsFqdn(name):
	case z.origin == "":
		return "", ErrNoOrigin
	case name == "@":
		name = z.origin
	default:
		name += "." + strings.TrimPrefix(z.origin, ".")
	}
	return strings.ToLower(name), nil
}

// addRecord reads what follows the owner: a TTL and a class, either or both and in any order, then the type.
func (z *zone) addRecord(owner string, tokens []token) (err error) {
	r := record{owner: owner}
	if len(tokens) > 0 {
		r.written.at = tokens[0].at
	}
	for r.kind == "" {
		if len(tokens) < 2 {
			return errors.New("this is not a record: it needs a type and data")
		}
		t := tokens[0]
		tokens = tokens[1:]
		upper := strings.ToUpper(t.text)
		switch {
		case classPattern.MatchString(upper):
		case r.written.text == "" && upper[0] >= '0' && upper[0] <= '9':
			r.written = t
			if r.ttl, err = parseTTL(t.text); err != nil {
				return err
			}
		case dns.StringToType[upper] != 0 || otherTypes.MatchString(upper):
			r.kind = upper
		default:
			return fmt.Errorf("%.40q is not a record type", t.text)
		}
	}
	switch r.kind {
	case "RRSIG":
		return errors.New("the zone is signed, and a change would break its signatures: " +
			"give the file that it is signed from")
	case "SOA":
		if err := z.addSOA(r, tokens); err != nil {
			return err
		}
	}
	r.from = z.defaultTTL
	switch {
	case r.written.text != "": // it has its own
	case r.from != nil:
		r.ttl = r.from.ttl
	case len(z.records) > 0:
		r.ttl = z.records[len(z.records)-1].ttl
	default:
		return errors.New("the record has no TTL, and there is no $TTL")
	}
	z.records = append(z.records, r)
	return nil
}

func (z *zone) addSOA(r record, data []token) (err error) {
	if z.serial.text != "" {
		return errors.New("there is a second SOA record")
	}
	if len(data) != 7 {
		return fmt.Errorf("an SOA record has 7 fields, and this has %d", len(data))
	}
	z.serial = data[2]
	if _, err := strconv.ParseUint(z.serial.text, 10, 32); err != nil {
		return fmt.Errorf("the serial %.40q is not a number below 2^32", z.serial.text)
	}
	if z.origin == "" {
		z.origin = r.owner
	}
	if r.written.text == "" && z.defaultTTL == nil && len(z.records) == 0 { // as BIND does
		z.defaultTTL = new(defaultTTL)
		z.defaultTTL.ttl, err = parseTTL(data[6].text)
	}
	return err
}

func parseTTL(text string) (uint32, error) {
	var seconds uint64
	for _, part := range ttlPart.FindAllStringSubmatch(strings.ToLower(text), -1) {
		count, _ := strconv.ParseUint(part[1], 10, 32) // one too large comes back as the largest
		seconds += count * ttlUnits[part[2]]
	}
	if !ttlPattern.MatchString(text) || seconds > math.MaxInt32 {
		return 0, fmt.Errorf("%.40q is not a TTL", text)
	}
	return uint32(seconds), nil
}
