package policy

import (
	"iter"
	"maps"
)

// Zones finds the longest zone that holds a name. Names are in lower-case wire format.
// The zero value is empty.
type Zones[Z any] struct {
	byName  map[string]*Z
	lengths [256]bool // of the names, which spares most lookups
	root    *Z
}

// Set makes zone the one with this name.
func (t *Zones[Z]) Set(name string, zone *Z) {
	if t.byName == nil {
		t.byName = map[string]*Z{}
	}
	t.byName[name] = zone
	t.lengths[len(name)] = true
	if len(name) == 1 {
		t.root = zone
	}
}

// Get returns the zone with just this name, or nil.
func (t *Zones[Z]) Get(name string) *Z { return t.byName[name] }

// Longest returns the longest zone that holds name, or nil if none does.
func (t *Zones[Z]) Longest(name []byte) *Z {
	for ; len(name) > 1; name = name[1+name[0]:] {
		if !t.lengths[len(name)] {
			continue
		}
		if zone := t.byName[string(name)]; zone != nil {
			return zone
		}
	}
	return t.root
}

// All yields each name and its zone, in no order.
func (t *Zones[Z]) All() iter.Seq2[string, *Z] { return maps.All(t.byName) }
