package resolver

import (
	"strconv"

	"github.com/miekg/dns"

	"github.com/spillway-dns/spillway/resolver/internal/wire"
)

// Question is one that clients ask often.
type Question struct {
	// Name and Type are as in a zone file.
	Name string `json:"name"`
	Type string `json:"type"`
	// Queries counts from when it became popular.
	Queries uint64 `json:"queries"`
}

// PopularQuestions names those of StatsWithNames that are in the cache, fresh or not. A question is
// listed once for each setting of DO and CD. Unlike Stats, it reveals what clients ask for.
func (s *Server) PopularQuestions() (questions []Question) {
	var buffer [wire.MaxKey]byte
	for _, zone := range s.StatsWithNames().Zones {
		for _, n := range zone.Names {
			key := s.pipeline.KeyOf(n.ID, &buffer)
			if key == nil {
				continue
			}
			if name, _, err := dns.UnpackDomainName(key.Name(), 0); err == nil {
				questions = append(questions, Question{Name: name, Type: typeName(key.Type()), Queries: n.Queries})
			}
		}
	}
	return questions
}

// typeName passes over miekg/dns's names for 0 and 65535, which no zone file may use.
func typeName(qtype uint16) string {
	if name, known := dns.TypeToString[qtype]; known && qtype != dns.TypeNone && qtype != dns.TypeReserved {
		return name
	}
	return "TYPE" + strconv.Itoa(int(qtype))
}
