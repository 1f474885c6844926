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
	code, known := dns.StringToType[strings.ToUpper(text)]
	if number, err := strconv.ParseUint(strings.TrimPrefix(strings.ToUpper(text), "TYPE"), 10, 16); err == nil {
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
	start := len(dst)
	dst = appendLower(append(appendLower(dst, name), 0), qtype)
	name, qtype = dst[start:start+len(name)], dst[start+len(name)+1:]
	below := func(zone string) bool {
		cut := len(name) - len(zone)
		return zone == dnsname.Root || cut >= 0 && string(name[cut:]) == zone && (cut == 0 || name[cut-1] == '.')
	}
	return dst, (!f.byName() || among(f.names, name) || slices.ContainsFunc(f.zones, below)) && (len(f.types) == 0 || among(f.types, qtype))
}

func among(list []string, word []byte) bool {
	return slices.ContainsFunc(list, func(s string) bool { return s == string(word) })
}

func appendLower(dst, text []byte) []byte {
	dst = append(dst, text...)
	added := dst[len(dst)-len(text):]
	for i, c := range added {
		if c-'A' < 26 {
			added[i] = c | 0x20
		}
	}
	return dst
}
