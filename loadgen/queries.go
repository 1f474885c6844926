package loadgen

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dnsname"
	"github.com/spillway-dns/spillway/internal/textfile"
	"github.com/spillway-dns/spillway/loadgen/internal/zipf"
)

const (
	maxName      = 255
	maxQueryFile = 256 << 20
)

// Queries is a source of questions: a Synthetic or a *List.
type Queries interface {
	open(random *rand.Rand) (questioner, error)
}

// questioner appends the question of the run's nth query, counted from zero, in wire format.
type questioner func(dst []byte, n uint64) []byte

// Synthetic asks for the addresses of n1.Zone, n2.Zone and so on, the kth with a probability
// proportional to 1/k^Zipf.
type Synthetic struct {
	Zone  string
	Names int
	Zipf  float64
}

func (s Synthetic) open(random *rand.Rand) (questioner, error) {
	zone, err := dnsname.Wire(s.Zone)
	switch {
	case err != nil:
		return nil, err
	case s.Names < 1:
		return nil, errors.New("synthetic queries need at least one name")
	case !(s.Zipf >= 0 && s.Zipf <= 10):
		return nil, fmt.Errorf("the Zipf exponent %v is not from 0 to 10", s.Zipf)
	case len(zone)+2+len(strconv.Itoa(s.Names)) > maxName:
		return nil, fmt.Errorf("the zone %s is too long to hold names", s.Zone)
	}
	ranks := zipf.New(s.Names, s.Zipf)
	return func(dst []byte, _ uint64) []byte {
		start := len(dst)
		dst = strconv.AppendInt(append(dst, 0, 'n'), int64(ranks.Draw(random)), 10)
		dst[start] = byte(len(dst) - start - 1)
		return appendType(append(dst, zone...), dns.TypeA)
	}, nil
}

// List is the questions of a query file. They are asked in order, and again when they run out.
// The workers of a run take turns at them.
type List struct {
	questions []byte
	ends      []uint32
}

// ReadList reads a dnsperf query file of up to 256 MiB: a name and a type on each line, with
// comments after ";" or "#". It skips each bad line after passing its fault to warn.
func ReadList(r io.Reader, warn func(error)) (*List, error) {
	text, err := textfile.Read(r, maxQueryFile)
	if err != nil {
		return nil, err
	}
	list, number := new(List), 0
	var first error
	for line := range strings.Lines(string(text)) {
		number++
		if err := list.add(line); err != nil {
			err = fmt.Errorf("line %d: %w", number, err)
			if warn(err); first == nil {
				first = err
			}
		}
	}
	switch {
	case len(list.ends) > 0:
		return list, nil
	case first != nil:
		return nil, fmt.Errorf("no line is a query: %w", first)
	}
	return nil, errors.New(`no queries: write one "name type" on each line`)
}

func (l *List) add(line string) error {
	fields := strings.Fields(line)
	if len(fields) == 0 || fields[0][0] == ';' || fields[0][0] == '#' {
		return nil
	}
	if len(fields) == 1 {
		return fmt.Errorf("%.80q has no type after it", fields[0])
	}
	label, _, _ := strings.Cut(strings.ToUpper(fields[1]), ";")
	qtype, known := dns.StringToType[label]
	if digits, generic := strings.CutPrefix(label, "TYPE"); generic {
		n, err := strconv.ParseUint(digits, 10, 16)
		qtype, known = uint16(n), err == nil
	}
	if !known {
		return fmt.Errorf("%.80q is not a record type", fields[1])
	}
	var name [maxName]byte
	end, err := dns.PackDomainName(dns.Fqdn(fields[0]), name[:], 0, nil, false)
	if err != nil || end > len(name) {
		return fmt.Errorf("%.80q is not a domain name", fields[0])
	}
	l.questions = appendType(append(l.questions, name[:end]...), qtype)
	l.ends = append(l.ends, uint32(len(l.questions)))
	return nil
}

func (l *List) open(*rand.Rand) (questioner, error) {
	if len(l.ends) == 0 {
		return nil, errors.New("the list has no queries")
	}
	return func(dst []byte, n uint64) []byte {
		i, start := n%uint64(len(l.ends)), uint32(0)
		if i > 0 {
			start = l.ends[i-1]
		}
		return append(dst, l.questions[start:l.ends[i]]...)
	}, nil
}

func appendType(name []byte, qtype uint16) []byte {
	return binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(name, qtype), dns.ClassINET)
}
