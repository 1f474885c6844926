package wire

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/miekg/dns"
)

// BIND's defaults for max-cache-ttl and max-ncache-ttl, in seconds.
const (
	MaxTTL         = 7 * 24 * 3600
	maxNegativeTTL = 3 * 3600
)

// maxChain bounds the CNAMEs followed in one answer.
const maxChain = 32

// Response is an upstream's reply, made ready for clients.
type Response struct {
	Answer Answer
	// TTL is how many seconds the answer may be cached; zero means not at all.
	TTL      uint32
	Negative bool
	// Validated means by signatures that are not in the reply, so that no override lengthens TTL.
	Validated bool
}

// Unpack reads an upstream's reply, and refuses one with fewer records than its header promises.
func Unpack(packet []byte) (*dns.Msg, error) {
	m := new(dns.Msg)
	if err := m.Unpack(packet); err != nil {
		return nil, fmt.Errorf("unpack the reply: %w", err)
	}
	answers := int(be16(packet[6:]))
	authorities := int(be16(packet[8:]))
	if len(m.Question) != 1 || len(m.Answer) != answers || len(m.Ns) != authorities {
		return nil, errors.New("the reply is cut short")
	}
	for _, section := range [][]dns.RR{m.Answer, m.Ns} {
		if slices.ContainsFunc(section, lacksData) {
			return nil, errors.New("the reply has a record whose data is missing")
		}
	}
	return m, nil
}

// lacksData spots the empty and the cut-short records that miekg/dns reads for dynamic updates' sake.
func lacksData(rr dns.RR) bool {
	_, unknown := rr.(*dns.RFC3597)
	h := rr.Header()
	if h.Rdlength == 0 {
		return !unknown && h.Rrtype != dns.TypeNULL && h.Rrtype != dns.TypeAPL
	}
	return lacksName(reflect.ValueOf(rr).Elem())
}

// lacksName reports whether a record's data stops before one of its domain names.
func lacksName(record reflect.Value) bool {
	for i := range record.NumField() {
		field := record.Field(i)
		if field.Kind() == reflect.Struct && lacksName(field) { // such as the SVCB inside an HTTPS
			return true
		}
		empty := field.Kind() == reflect.String && field.Len() == 0
		if empty && strings.HasSuffix(record.Type().Field(i).Tag.Get("dns"), "domain-name") {
			return true
		}
	}
	return false
}

// IsReferral reports whether m only points at other servers, which a forwarder does not follow.
func IsReferral(m *dns.Msg) bool {
	return m.Rcode == dns.RcodeSuccess && len(m.Answer) == 0 && !m.Authoritative &&
		slices.ContainsFunc(m.Ns, is(dns.TypeNS)) && !slices.ContainsFunc(m.Ns, is(dns.TypeSOA))
}

// NewResponse consumes m, a reply to key from Unpack. It keeps only the records that bear on the
// question (RFC 5452 section 6). If override is not zero, it becomes a positive answer's TTL.
func NewResponse(key Key, m *dns.Msg, override uint32, now time.Time) (Response, error) {
	chain := followChain(m, key.Type())
	last := chain[len(chain)-1]
	m.Answer = slices.DeleteFunc(m.Answer, func(rr dns.RR) bool { return !inAnswer(rr, key, chain) })

	found := m.Rcode == dns.RcodeSuccess && slices.ContainsFunc(m.Answer, func(rr dns.RR) bool {
		return wanted(rr.Header().Rrtype, key.Type()) && strings.EqualFold(rr.Header().Name, last)
	})
	m.Ns = slices.DeleteFunc(m.Ns, func(rr dns.RR) bool { return !inAuthority(rr, key, last, found) })
	hasSOA := slices.ContainsFunc(m.Ns, is(dns.TypeSOA))
	// An authoritative server stops at a CNAME that leaves its zones. That denies nothing.
	leavesZone := m.Rcode == dns.RcodeSuccess && len(chain) > 1 && !hasSOA && !m.RecursionAvailable

	r := Response{Negative: !found && !leavesZone, Validated: m.AuthenticatedData && !key.dnssec()}
	if r.Negative {
		override = 0
	}
	r.TTL = setTTLs(m, override, r.Validated, now)
	if r.Negative && !hasSOA { // RFC 2308 section 5
		r.TTL = 0
	}
	var err error
	r.Answer, err = pack(key, m)
	return r, err
}

// followChain returns the question's name and the CNAME targets that follow from it.
func followChain(m *dns.Msg, qtype uint16) []string {
	chain := []string{m.Question[0].Name}
	for !wanted(dns.TypeCNAME, qtype) && len(chain) <= maxChain {
		i := slices.IndexFunc(m.Answer, func(rr dns.RR) bool {
			return is(dns.TypeCNAME)(rr) && strings.EqualFold(rr.Header().Name, chain[len(chain)-1])
		})
		if i < 0 {
			break
		}
		alias, _ := m.Answer[i].(*dns.CNAME)
		chain = append(chain, alias.Target)
	}
	return chain
}

func inAnswer(rr dns.RR, key Key, chain []string) bool {
	h := rr.Header()
	rrtype, ok := subject(rr, key)
	if !ok || h.Rrtype == dns.TypeOPT || h.Rrtype == dns.TypeTSIG {
		return false
	}
	for i, name := range chain {
		last := i == len(chain)-1
		switch {
		case strings.EqualFold(h.Name, name):
			if last && wanted(rrtype, key.Type()) || !last && rrtype == dns.TypeCNAME {
				return true
			}
		case rrtype == dns.TypeDNAME && dns.IsSubDomain(h.Name, name):
			return true
		}
	}
	return false
}

func inAuthority(rr dns.RR, key Key, name string, found bool) bool {
	rrtype, ok := subject(rr, key)
	switch {
	case !ok:
		return false
	case rrtype == dns.TypeSOA:
		return !found && dns.IsSubDomain(rr.Header().Name, name)
	default: // proofs of denial, which a wildcard's positive answer has too
		return key.dnssec() && (rrtype == dns.TypeNSEC || rrtype == dns.TypeNSEC3)
	}
}

// subject is the type that rr has or signs. ok is false if this client may not see rr.
func subject(rr dns.RR, key Key) (rrtype uint16, ok bool) {
	h := rr.Header()
	if h.Class != dns.ClassINET {
		return 0, false
	}
	if signature, signs := rr.(*dns.RRSIG); signs && key.Type() != dns.TypeRRSIG {
		return signature.TypeCovered, key.dnssec()
	}
	return h.Rrtype, true
}

// setTTLs gives each record the TTL with which it is served, and returns the lowest.
func setTTLs(m *dns.Msg, override uint32, validated bool, now time.Time) uint32 {
	lowest := uint32(MaxTTL)
	ceiling := uint32(MaxTTL)
	records := slices.Concat(m.Answer, m.Ns)
	for i, rr := range records {
		h := rr.Header()
		h.Ttl = validTTL(h.Ttl)
		switch rr := rr.(type) {
		case *dns.SOA:
			if i >= len(m.Answer) { // RFC 2308 section 5
				ceiling = min(ceiling, h.Ttl, rr.Minttl, maxNegativeTTL)
			}
		case *dns.RRSIG: // RFC 4035 section 5.3.3, in serial arithmetic
			ceiling = min(ceiling, uint32(max(int32(rr.Expiration-uint32(now.Unix())), 0)))
		}
		lowest = min(lowest, h.Ttl)
	}
	override = allowedOverride(override, lowest, validated)
	if override != 0 {
		lowest = override
	}
	for _, rr := range records {
		h := rr.Header()
		if override != 0 {
			h.Ttl = override
		}
		h.Ttl = min(h.Ttl, ceiling)
	}
	return min(lowest, ceiling)
}

func wanted(rrtype, qtype uint16) bool { return rrtype == qtype || qtype == dns.TypeANY }

func is(rrtype uint16) func(dns.RR) bool {
	return func(rr dns.RR) bool { return rr.Header().Rrtype == rrtype }
}
