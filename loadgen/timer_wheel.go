package loadgen

import "time"

const (
	wheelTick  = time.Millisecond
	wheelSlots = 1 << 13
)

// timer is a value's place in a wheel. The zero value is in none.
type timer struct {
	tick int64
	// prev is noPrev at the head of a slot.
	prev, next int32
}

const noPrev = -1

func (t *timer) isSet() bool { return t.prev != 0 }

// timerWheel holds deadlines by their handles, and sets, clears and finds each in constant time.
// One is due at most a tick late, and never early.
type timerWheel struct {
	timerOf func(handle int32) *timer
	slots   [wheelSlots]int32
	// cursor is the first tick that may still hold one.
	cursor int64
	length int
}

func ticks(t time.Duration) int64 {
	if t < 0 {
		t -= wheelTick - 1
	}
	return int64(t / wheelTick)
}

func (w *timerWheel) slot(tick int64) *int32 { return &w.slots[tick&(wheelSlots-1)] }

// set puts a handle in, or moves it.
func (w *timerWheel) set(handle int32, at, now time.Duration) {
	t := w.timerOf(handle)
	tick := ticks(max(at, now)) + 1
	if t.isSet() && t.tick == tick {
		return
	}
	w.clear(handle)
	if w.length == 0 {
		w.cursor = ticks(now)
	}
	head := w.slot(tick)
	*t = timer{tick: tick, prev: noPrev, next: *head}
	if t.next != 0 {
		w.timerOf(t.next).prev = handle
	}
	*head = handle
	w.length++
}

func (w *timerWheel) clear(handle int32) {
	t := w.timerOf(handle)
	if !t.isSet() {
		return
	}
	if t.prev == noPrev {
		*w.slot(t.tick) = t.next
	} else {
		w.timerOf(t.prev).next = t.next
	}
	if t.next != 0 {
		w.timerOf(t.next).prev = t.prev
	}
	t.prev = 0
	w.length--
}

// expire takes out each handle that is due and passes it to fire, which may set that one again but
// must clear no other.
func (w *timerWheel) expire(now time.Duration, fire func(handle int32)) {
	last := ticks(now)
	w.cursor = max(w.cursor, last-wheelSlots+1) // one turn visits every slot
	for w.cursor <= last && w.length > 0 {
		handle := *w.slot(w.cursor)
		for handle != 0 {
			t := w.timerOf(handle)
			next := t.next
			if t.tick <= last {
				w.clear(handle)
				fire(handle)
			}
			handle = next
		}
		w.cursor++
	}
}

// next is a time by which expire should be called again, and at most longestSleep away.
func (w *timerWheel) next(now time.Duration) time.Duration {
	tick := ticks(now) + 1
	end := ticks(now + longestSleep)
	for tick < end && *w.slot(tick) == 0 {
		tick++
	}
	return time.Duration(tick) * wheelTick
}
