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

// parsedFlag is a flag whose text is checked as it is set, so that an error names the flag.
type parsedFlag struct {
	kind, text string
	set        func(string) error
}

func (p *parsedFlag) String() string { return p.text }
func (p *parsedFlag) Type() string   { return p.kind }

func (p *parsedFlag) Set(text string) error {
	p.text = text
	return p.set(text)
}

// value makes a flag that parses into target. It starts as initial, unless that is empty.
func value[T any](target *T, kind, initial string, parse func(string) (T, error)) pflag.Value {
	p := &parsedFlag{
		kind: kind,
		set: func(text string) (err error) {
			*target, err = parse(text)
			return err
		},
	}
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

// listValue takes items, repeated or separated by commas.
func listValue(kind string, add func(string) error) pflag.Value {
	return &parsedFlag{
		kind: kind,
		set: func(list string) error {
			for text := range strings.SplitSeq(list, ",") {
				if err := add(strings.TrimSpace(text)); err != nil {
					return err
				}
			}
			return nil
		},
	}
}

// rangesValue takes a list of address ranges.
func rangesValue(target *[]netip.Prefix) pflag.Value {
	return listValue("ranges", func(text string) error {
		prefix, err := configfile.ParseRange(text)
		if err != nil {
			return err
		}
		*target = append(*target, prefix)
		return nil
	})
}
