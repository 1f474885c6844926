package loadgen

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/internal/dns/dnsname"
	"github.com/spillway-dns/spillway/loadgen/internal/queryfile"
	"github.com/spillway-dns/spillway/loadgen/internal/zipf"
)

// taggedLabel is room for a label with a run's tag and a number in it.
const taggedLabel = 32

// Synthetic asks for n1.Zone, n2.Zone and so on, the kth with a probability proportional to 1/k^Zipf.
type Synthetic struct {
	Zone  string
	Names int
	Zipf  float64
	// Types is the mix of record types. If it is empty, all are A.
	Types []WeightedType
	// NewShare of the queries, from 0 to 1, ask for a name that no run has asked before.
	NewShare float64
}

// WeightedType is a record type, such as AAAA or TYPE65, that is asked in proportion to Weight.
type WeightedType struct {
	Type   string
	Weight float64
}

func (s Synthetic) open(info *runInfo) (questionSource, error) {
	room := 2 + len(strconv.Itoa(s.Names))
	if s.NewShare > 0 {
		room = taggedLabel
	}
	zone, err := zoneWithRoom(s.Zone, room)
	switch {
	case err != nil:
		return nil, err
	case s.Names < 1:
		return nil, errors.New("synthetic queries need at least one name")
	case !(s.Zipf >= 0 && s.Zipf <= 10):
		return nil, fmt.Errorf("the Zipf exponent %v is not from 0 to 10", s.Zipf)
	case !(s.NewShare >= 0 && s.NewShare <= 1):
		return nil, fmt.Errorf("the share of new names, %v, is not from 0 to 1", s.NewShare)
	}
	drawType, err := typeMix(s.Types)
	if err != nil {
		return nil, err
	}
	ranks := zipf.New(s.Names, s.Zipf)
	prefix := "new-" + info.tag + "-"
	fresh := uint64(info.worker)
	return func(dst []byte, _ time.Duration) ([]byte, error) {
		if s.NewShare > 0 && info.random.Float64() < s.NewShare {
			dst = appendLabel(dst, prefix, fresh)
			fresh += uint64(info.workers)
		} else {
			dst = appendLabel(dst, "n", uint64(ranks.Draw(info.random)))
		}
		dst = append(dst, zone...)
		return queryfile.AppendType(dst, drawType(info.random)), nil
	}, nil
}

func typeMix(mix []WeightedType) (draw func(*rand.Rand) uint16, err error) {
	if len(mix) == 0 {
		return func(*rand.Rand) uint16 { return dns.TypeA }, nil
	}
	var choice weightedChoice
	types := make([]uint16, len(mix))
	for i, t := range mix {
		types[i], err = queryfile.Type([]byte(t.Type))
		if err != nil {
			return nil, err
		}
		if err := choice.add(t.Weight); err != nil {
			return nil, err
		}
	}
	return func(random *rand.Rand) uint16 { return types[choice.draw(random)] }, nil
}

// Weighted draws each question in proportion to its weight.
type Weighted []WeightedQuestion

// WeightedQuestion has its name and type as in a query file.
type WeightedQuestion struct {
	Name, Type string
	Weight     float64
}

func (w Weighted) open(info *runInfo) (questionSource, error) {
	if len(w) == 0 {
		return nil, errors.New("there are no questions to draw from")
	}
	var list List
	var choice weightedChoice
	for i, q := range w {
		name, nameErr := queryfile.AppendName(list.questions, q.Name)
		qtype, typeErr := queryfile.Type([]byte(q.Type))
		weightErr := choice.add(q.Weight)
		if err := errors.Join(nameErr, typeErr, weightErr); err != nil {
			return nil, fmt.Errorf("question %d: %w", i+1, err)
		}
		list.extend(queryfile.AppendType(name, qtype))
	}
	return func(dst []byte, _ time.Duration) ([]byte, error) {
		return append(dst, list.at(choice.draw(info.random))...), nil
	}, nil
}

// FlashCrowds has many clients suddenly ask for the address of one name in Zone that no cache holds.
// Each crowd has a new name. It takes the place of other queries, so the rate stays that of the ramp.
type FlashCrowds struct {
	// Queries is the rest of the traffic.
	Queries Queries
	Zone    string
	// The first crowd comes First after the ramp begins, and another after each Every, if that is set.
	First, Every time.Duration
	// For Duration, Share of the queries, above 0 and at most 1, are the crowd's.
	Duration time.Duration
	Share    float64
}

func (f FlashCrowds) open(info *runInfo) (questionSource, error) {
	zone, err := zoneWithRoom(f.Zone, taggedLabel)
	switch {
	case err != nil:
		return nil, err
	case f.Queries == nil:
		return nil, errors.New("flash crowds need other queries to interrupt")
	case f.First < 0 || f.Duration <= 0 || (f.Every != 0 && f.Every < f.Duration):
		return nil, errors.New("a flash crowd needs a duration above zero, and must end before the next begins")
	case !(f.Share > 0 && f.Share <= 1):
		return nil, errors.New("a flash crowd needs a share of the queries above zero")
	}
	others, err := f.Queries.open(info)
	if err != nil {
		return nil, err
	}
	prefix := "crowd-" + info.tag + "-"
	return func(dst []byte, due time.Duration) ([]byte, error) {
		var crowd uint64
		sinceCrowd := due - f.First
		if f.Every > 0 {
			crowd = uint64(sinceCrowd / f.Every)
			sinceCrowd %= f.Every
		}
		inCrowd := due >= f.First && sinceCrowd < f.Duration
		if !inCrowd || info.random.Float64() >= f.Share {
			return others(dst, due)
		}
		dst = appendLabel(dst, prefix, crowd)
		dst = append(dst, zone...)
		return queryfile.AppendType(dst, dns.TypeA), nil
	}, nil
}

func zoneWithRoom(zone string, room int) ([]byte, error) {
	wire, err := dnsname.Wire(zone)
	if err == nil && len(wire)+room > queryfile.MaxName {
		err = fmt.Errorf("the zone %s is too long to hold names", zone)
	}
	return wire, err
}

func appendLabel(dst []byte, prefix string, number uint64) []byte {
	start := len(dst)
	dst = append(dst, 0) // the length, once it is known
	dst = append(dst, prefix...)
	dst = strconv.AppendUint(dst, number, 10)
	dst[start] = byte(len(dst) - start - 1)
	return dst
}
