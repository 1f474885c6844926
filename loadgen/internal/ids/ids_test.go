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
		i := random.IntN(len(held))
		if random.IntN(3) == 0 && !table.Full() {
			table.Remove(held[i])
			delete(want, held[i])
			held[i] = held[len(held)-1]
			held = held[:len(held)-1]
		}
		probe := uint16(random.Uint32())
		if table.Find(probe) != want[probe] || table.Full() != (len(want) == Space) {
			t.Fatalf("%d leads to %d, want %d", probe, table.Find(probe), want[probe])
		}
	}
}
