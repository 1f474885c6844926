package loadgen

import (
	"testing"
	"time"

	"github.com/spillway-dns/spillway/internal/dns/stub"
	"github.com/spillway-dns/spillway/loadgen/internal/ids"
)

// abandon sends a packet whose lookup ends at once, and returns its ID.
func abandon(t *testing.T, book *clientIDs, now time.Duration) uint16 {
	t.Helper()
	handle := book.allocate(1, 0, stub.Send{}, true)
	if handle == 0 {
		t.Fatal("no ID is free")
	}
	k := book.pool.at(handle)
	book.sent(k, 0, 0, 0, now)
	book.release(handle, now)
	return k.id
}

func newBook() *clientIDs {
	return newClientIDs(time.Second, newLanes(1, 1), newTally(Plan{Workers: 1, Ramp: Ramp{MaxQPS: 1, Hold: time.Second}}))
}

func TestADeadServerDoesNotUseUpTheIDs(t *testing.T) {
	const packets = 2 * ids.Space
	book := newBook()
	for range packets {
		abandon(t, book, 0)
	}
	if lost := book.tally.result.Lost; lost != packets-orphansPerBank {
		t.Errorf("%d are lost before their timeout, want all but the latest %d", lost, orphansPerBank)
	}
	book.expire(never)
	if book.tally.result.Lost != packets {
		t.Errorf("%d are lost in the end, want %d", book.tally.result.Lost, packets)
	}
}

func TestOrphansAreSettledInAnyOrder(t *testing.T) {
	const ms = time.Millisecond
	for _, answered := range [][]int{{}, {0}, {1}, {2}, {1, 0}, {1, 2}, {2, 0, 1}} {
		book := newBook()
		sent := []uint16{abandon(t, book, 0), abandon(t, book, ms), abandon(t, book, 2*ms)}
		for _, i := range answered {
			if _, _, matched := book.match(0, sent[i], &reply{}, 3*ms); !matched {
				t.Errorf("%v: reply %d matched nothing", answered, i)
			}
		}
		abandon(t, book, 500*ms)
		book.expire(1100 * ms)
		if r := book.tally.result; int(r.Answered) != len(answered) || int(r.Lost) != 3-len(answered) || book.orphans.length != 1 {
			t.Errorf("%v: %d answered, %d lost and %d waiting", answered, r.Answered, r.Lost, book.orphans.length)
		}
	}
}
