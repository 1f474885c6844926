// Package ids hands out a socket's message IDs, in memory that follows how many are in use.
// The IDs are predictable, so they must not be used where a forged reply would do harm.
package ids

// Space is how many IDs there are.
const Space = 1 << 16

// Table maps IDs to handles above zero. IDs are given in turn, so that one comes round again as
// late as it can. The zero value is empty.
type Table struct {
	// Both are indexed by an ID's low bits. Apart, they need no padding.
	handles []int32
	ids     []uint16
	used    int
	next    uint16
}

// Full reports whether every ID is in use.
func (t *Table) Full() bool { return t.used == Space }

// Crowded reports whether so many are in use that finding a free one slows down.
func (t *Table) Crowded() bool { return t.used > Space-Space/16 }

// Add gives handle a free ID. The table must not be full.
func (t *Table) Add(handle int32) uint16 {
	if 2*t.used >= len(t.handles) && len(t.handles) < Space {
		t.grow()
	}
	for t.handles[t.place(t.next)] != 0 {
		t.next++
	}
	id := t.next
	t.put(id, handle)
	t.used++
	t.next = id + 1
	return id
}

// Find returns id's handle, or zero if it is free.
func (t *Table) Find(id uint16) int32 {
	if t.used == 0 || t.ids[t.place(id)] != id {
		return 0
	}
	return t.handles[t.place(id)]
}

// Remove frees an ID that is in use.
func (t *Table) Remove(id uint16) {
	t.handles[t.place(id)] = 0
	t.used--
}

func (t *Table) place(id uint16) int { return int(id) & (len(t.handles) - 1) }

func (t *Table) put(id uint16, handle int32) {
	t.handles[t.place(id)] = handle
	t.ids[t.place(id)] = id
}

// grow cannot collide: IDs that differed in their low bits still do.
func (t *Table) grow() {
	old := *t
	size := max(2*len(t.handles), 128)
	t.handles = make([]int32, size)
	t.ids = make([]uint16, size)
	for i, handle := range old.handles {
		if handle != 0 {
			t.put(old.ids[i], handle)
		}
	}
}
