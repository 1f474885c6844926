package loadgen

import (
	"encoding/binary"
	"fmt"
	"testing"
	"time"
)

// bench is an inFlight with a clock of the test's own.
type bench struct{ *inFlight }

func newBench(hold time.Duration, flows int) bench {
	return bench{newInFlight(time.Second, flows, newTally(Plan{Workers: 1, Ramp: Ramp{MaxQPS: 1, Hold: hold}}))}
}

// send returns the reply.
func (b bench) send(flow int, at time.Duration) []byte {
	packet := []byte(queryHeader + "\x01a\x00\x00\x01\x00\x01")
	hash, _ := hashQuestion(packet)
	binary.BigEndian.PutUint16(packet, b.sent(flow, hash, at, at))
	packet[2] |= 0x80
	return packet
}

func TestARepliesFateDependsOnWhenItComes(t *testing.T) {
	const ms = time.Millisecond
	b := newBench(2*time.Second, 1)
	unnoticed := b.send(0, 0)
	late := b.send(0, 0)
	forgotten := b.send(0, 0)
	timely := b.send(0, 600*ms)
	b.received(0, unnoticed, 1001*ms)
	b.expire(1100 * ms)
	b.received(0, late, 1100*ms)
	b.received(0, timely, 1100*ms)
	b.expire(2100 * ms)
	b.received(0, forgotten, 2100*ms)
	r := b.tally.close(2 * time.Second)
	got := fmt.Sprint(r.Answered, r.Lost, r.Late, r.Unmatched,
		r.MaxThroughput(), r.WindowLatency(1, .5), r.WindowLatency(0, .5))
	wantInterval := Interval{Planned: 1, Sent: 1, Answered: 1, LatencyMicroseconds: 500_000}
	if got != "1 3 2 1 2 507.903ms 0s" || r.Intervals[1] != wantInterval {
		t.Errorf("got %s and %+v", got, r.Intervals)
	}
}

func TestMoreThan65536MayBeOutstanding(t *testing.T) {
	b := newBench(time.Second, 2)
	var replies [2][][]byte
	for flow := range replies {
		for b.hasRoom(flow) {
			replies[flow] = append(replies[flow], b.send(flow, 0))
		}
	}
	for _, reply := range replies[1] {
		b.received(1, reply, time.Millisecond)
	}
	b.expire(1500 * time.Millisecond)
	if !b.hasRoom(0) {
		t.Error("lost queries keep a flow's IDs")
	}
	if r := b.tally.result; r.Sent != 2<<16 || r.Answered != 1<<16 || r.Lost != 1<<16 {
		t.Errorf("sent %d, answered %d and lost %d", r.Sent, r.Answered, r.Lost)
	}
}

func TestALongRunKeepsLittle(t *testing.T) {
	const hours = 20 * time.Hour
	b := newBench(hours, 1)
	for at := time.Duration(0); at < hours; at += 400 * time.Millisecond {
		b.send(0, at) // lost, so that it is kept for as long as any
		b.received(0, b.send(0, at), at+at%time.Second)
		b.expire(at)
	}
	r := b.tally.close(hours)
	if b.pool.last > 10 ||
		len(r.Intervals) > defaultIntervals ||
		len(r.Windows) > maxWindows ||
		r.Answered != 180_000 ||
		r.WindowLatency(len(r.Windows)-1, 1) < 800*time.Millisecond {
		t.Errorf("it kept %d queries, %d intervals and %d windows", b.pool.last, len(r.Intervals), len(r.Windows))
	}
}
