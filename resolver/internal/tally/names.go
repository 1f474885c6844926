package tally

const (
	nameSets = 2048
	nameWays = 4
	// maxCredit is how many queries for other names a name that has gone quiet can outlast.
	maxCredit = 32
)

// nameTable counts the queries for the popular questions in fixed memory. A question earns a credit
// with each query. One that finds its set full takes a credit from the poorest there, and that
// one's place if it has none left. Counts start at admission, so they are never too high.
type nameTable [nameSets][nameWays]nameSlot

// nameSlot holds a keyed hash and no name, so statistics do not reveal what clients ask for.
type nameSlot struct {
	hash      uint64
	queries   uint64
	fetches   uint32
	ttl       uint32
	zone      uint32
	credit    uint8
	negative  bool
	validated bool
}

func (s *nameSlot) note(answer Answer) {
	s.ttl = answer.TTL
	s.negative = answer.Negative
	s.validated = answer.Validated
}

func (t *nameTable) find(hash uint64) *nameSlot {
	set := &t[hash>>40%nameSets]
	for i := range set {
		if set[i].hash == hash {
			return &set[i]
		}
	}
	return nil
}

// count notes a query. It returns the question's slot, or nil if it has none.
func (t *nameTable) count(hash uint64, zone uint32) *nameSlot {
	slot := t.find(hash)
	if slot == nil {
		set := &t[hash>>40%nameSets]
		slot = &set[0]
		for i := 1; i < nameWays; i++ {
			if set[i].credit < slot.credit {
				slot = &set[i]
			}
		}
		if slot.credit > 0 {
			slot.credit--
			return nil
		}
	}
	if slot.hash != hash || slot.zone != zone {
		*slot = nameSlot{hash: hash, zone: zone}
	}
	slot.queries++
	slot.credit = min(slot.credit+1, maxCredit)
	return slot
}
