package observed

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/dnsname"
)

// Filter picks records. The zero value picks all.
type Filter struct {
	// These are in lower case, and names have no final dot.
	names, zones, types []string
}

// AddName picks a name. After "*." it picks that name and all below it.
func (f *Filter) AddName(text string) error {
	name, wild := strings.CutPrefix(text, "*.")
	if _, err := dnsname.Wire(name); err != nil || text == "" {
		return fmt.Errorf("%q is not a name such as www.shop.example or *.shop.example", text)
	}
	if wild {
		f.zones = append(f.zones, dnsname.Canonical(name))
	} else {
		f.names = append(f.names, dnsname.Canonical(name))
	}
	return nil
}

// AddType picks a record type, however the input spells it.
func (f *Filter) AddType(text string) error {
	upper := strings.ToUpper(text)
	code, known := dns.StringToType[upper]
	if number, err := strconv.ParseUint(strings.TrimPrefix(upper, "TYPE"), 10, 16); err == nil {
		code = uint16(number)
	} else if !known {
		return fmt.Errorf("%q is not a record type", text)
	}
	number := strconv.Itoa(int(code))
	f.types = append(f.types, strings.ToLower(dns.Type(code).String()), number, "type"+number)
	return nil
}

func (f *Filter) byName() bool { return len(f.names)+len(f.zones) > 0 }

// check refuses a sheet that lacks a column to filter by.
func (f *Filter) check(s *sheet) error {
	switch {
	case f.byName() && !s.has(nameColumn):
		return fmt.Errorf("--name needs a column of names, and the header is %q", s.header)
	case len(f.types) > 0 && !s.has(typeColumn):
		return fmt.Errorf("--type needs a column of types, and the header is %q", s.header)
	}
	return nil
}

// appendRecord appends a record's one spelling, and reports whether it is picked.
func (f *Filter) appendRecord(dst, name, qtype []byte) (_ []byte, picked bool) {
	if len(name) > 1 && name[len(name)-1] == '.' {
		name = name[:len(name)-1]
	}
	nameAt := len(dst)
	dst = appendLower(dst, name)
	dst = append(dst, 0)
	typeAt := len(dst)
	dst = appendLower(dst, qtype)
	return dst, f.picksName(dst[nameAt:typeAt-1]) && f.picksType(dst[typeAt:])
}

func (f *Filter) picksName(name []byte) bool {
	if !f.byName() || among(f.names, name) {
		return true
	}
	return slices.ContainsFunc(f.zones, func(zone string) bool { return within(name, zone) })
}

func (f *Filter) picksType(qtype []byte) bool { return len(f.types) == 0 || among(f.types, qtype) }

// within is dnsname.Within for a name in bytes, so that no line of a log allocates.
func within(name []byte, zone string) bool {
	if zone == dnsname.Root {
		return true
	}
	cut := len(name) - len(zone)
	return cut >= 0 && string(name[cut:]) == zone && (cut == 0 || name[cut-1] == '.')
}

func among(list []string, word []byte) bool {
	return slices.ContainsFunc(list, func(s string) bool { return s == string(word) })
}

func appendLower(dst, text []byte) []byte {
	dst = append(dst, text...)
	added := dst[len(dst)-len(text):]
	for i, c := range added {
		if 'A' <= c && c <= 'Z' {
			added[i] += 'a' - 'A'
		}
	}
	return dst
}
