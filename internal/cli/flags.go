package cli

import (
	"net/netip"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/spillway-dns/spillway/internal/daemon/configfile"
	"github.com/spillway-dns/spillway/internal/dns/dnslisten"
	"github.com/spillway-dns/spillway/internal/format/units"
)

// parsed is a flag whose text is checked as it is set, so that an error names the flag.
type parsed struct {
	kind, text string
	set        func(string) error
}

func (p *parsed) String() string { return p.text }
func (p *parsed) Type() string   { return p.kind }

func (p *parsed) Set(text string) error {
	p.text = text
	return p.set(text)
}

// value makes a flag that parses into target. It starts as initial, unless that is empty.
func value[T any](target *T, kind, initial string, parse func(string) (T, error)) pflag.Value {
	p := &parsed{kind: kind, set: func(text string) (err error) {
		*target, err = parse(text)
		return err
	}}
	if initial != "" {
		if err := p.Set(initial); err != nil {
			panic(err) // a default is a constant
		}
	}
	return p
}

func durationValue(target *time.Duration, initial string) pflag.Value {
	return value(target, "duration", initial, units.ParseDuration)
}

func listenValue(target *netip.AddrPort, initial string) pflag.Value {
	return value(target, "address", initial, dnslisten.ParseAddress)
}

// rangesValue takes address ranges, repeated or separated by commas.
func rangesValue(target *[]netip.Prefix) pflag.Value {
	return &parsed{kind: "ranges", set: func(list string) error {
		for text := range strings.SplitSeq(list, ",") {
			prefix, err := configfile.ParseRange(strings.TrimSpace(text))
			if err != nil {
				return err
			}
			*target = append(*target, prefix)
		}
		return nil
	}}
}
