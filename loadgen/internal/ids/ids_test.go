package ids

import (
	"math/rand/v2"
	"testing"
)

func TestATableAgreesWithAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	want := map[uint16]int32{}
	var table Table
	var held []uint16
	for handle := int32(1); !table.Full(); handle++ {
		id := table.Add(handle)
		if want[id] != 0 {
			t.Fatalf("%d was given twice", id)
		}
		want[id] = handle
		held = append(held, id)
		if i := random.IntN(len(held)); random.IntN(3) == 0 && !table.Full() {
			table.Remove(held[i])
			delete(want, held[i])
			held[i], held = held[len(held)-1], held[:len(held)-1]
		}
		if id := uint16(random.Uint32()); table.Find(id) != want[id] || table.Full() != (len(want) == Space) {
			t.Fatalf("%d leads to %d, want %d", id, table.Find(id), want[id])
		}
	}
}
