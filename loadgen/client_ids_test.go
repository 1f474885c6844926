package loadgen

import (
	"testing"
	"time"

	"github.com/spillway-dns/spillway/internal/dns/stub"
	"github.com/spillway-dns/spillway/loadgen/internal/ids"
)

// abandon sends a packet whose lookup ends at once, and returns its ID.
func abandon(t *testing.T, table *clientIDs, now time.Duration) uint16 {
	t.Helper()
	handle := table.allocate(1, 0, stub.Send{}, true)
	if handle == 0 {
		t.Fatal("no ID is free")
	}
	entry := table.pool.at(handle)
	table.sent(entry, 0, 0, 0, now)
	table.release(handle, now)
	return entry.id
}

func newTable() *clientIDs {
	p := Plan{Workers: 1, Ramp: Ramp{MaxQPS: 1, Hold: time.Second}}
	return newClientIDs(time.Second, newLanes(1, 1), newTally(p))
}

func TestADeadServerDoesNotUseUpTheIDs(t *testing.T) {
	const packets = 2 * ids.Space
	table := newTable()
	for range packets {
		abandon(t, table, 0)
	}
	if lost := table.tally.result.Lost; lost != packets-orphansPerBank {
		t.Errorf("%d are lost before their timeout, want all but the latest %d", lost, orphansPerBank)
	}
	table.expire(never)
	if table.tally.result.Lost != packets {
		t.Errorf("%d are lost in the end, want %d", table.tally.result.Lost, packets)
	}
}

func TestOrphansAreSettledInAnyOrder(t *testing.T) {
	const ms = time.Millisecond
	for _, answered := range [][]int{{}, {0}, {1}, {2}, {1, 0}, {1, 2}, {2, 0, 1}} {
		table := newTable()
		sent := []uint16{abandon(t, table, 0), abandon(t, table, ms), abandon(t, table, 2*ms)}
		for _, i := range answered {
			if _, _, matched := table.match(0, sent[i], &reply{}, 3*ms); !matched {
				t.Errorf("%v: reply %d matched nothing", answered, i)
			}
		}
		abandon(t, table, 500*ms)
		table.expire(1100 * ms)
		r := table.tally.result
		if int(r.Answered) != len(answered) || int(r.Lost) != 3-len(answered) || table.orphans.length != 1 {
			t.Errorf("%v: %d answered, %d lost and %d waiting", answered, r.Answered, r.Lost, table.orphans.length)
		}
	}
}
