package tally

import "testing"

func TestNameStatisticsAreBoundedAndNeverTooHigh(t *testing.T) {
	table := new(nameTable)
	const popular, rounds = 100, 2000
	for i := range uint64(popular * rounds) {
		table.count((1+i%popular)<<40, 1)
		table.count((i+1)*0x9e3779b97f4a7c15|1, 1) // never asked again
	}
	for i := range uint64(popular) {
		if slot := table.find((1 + i) << 40); slot == nil || slot.queries > rounds || slot.queries < rounds-2*maxCredit {
			t.Fatalf("a name asked %d times has the slot %+v", rounds, slot)
		}
	}
}
