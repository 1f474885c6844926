package gaps

// maxTraced is the most caches behind one address whose idle time can be read from their queries' times.
const maxTraced = 16

// crowd follows a stream that asks more often than one cache would. It counts queries in windows
// too short for a cache to ask twice: k caches never put more than k in one, and full clients vary freely.
type crowd struct {
	start, last float64
	gaps        moments
	// window numbers the one that is being filled, and squares sums the squared counts of those before.
	window       int64
	sum, squares float64
	// Two caches that ask at nearly the same time look like a retransmission, so it is read both ways.
	queries, fetches trace
}

// trace keeps the first and the latest positions of some queries.
type trace struct {
	count          int64
	inWindow, most int32
	first, latest  [maxTraced]float32
}

func (c *crowd) add(scale *Scale, position float64, isFetch bool) {
	position = max(position, c.last)
	c.gaps.add(position - c.last)
	c.last = position
	if window := int64((position - c.start) / scale.short); window != c.window {
		count := float64(c.queries.inWindow)
		c.window = window
		c.sum += count
		c.squares += count * count
		c.queries.inWindow = 0
		c.fetches.inWindow = 0
	}
	c.queries.add(position - c.start)
	if isFetch {
		c.fetches.add(position - c.start)
	}
}

func (t *trace) add(position float64) {
	if t.count < maxTraced {
		t.first[t.count] = float32(position)
	}
	t.latest[t.count%maxTraced] = float32(position)
	t.count++
	t.inWindow++
	t.most = max(t.most, t.inWindow)
}

// cycle is the mean time between one cache's fetches, if there are as many caches as the fullest window
// had queries. The gaps of all k add up to their last positions less their first, whichever is whose.
func (t *trace) cycle() (seconds, gaps float64, ok bool) {
	caches := int64(max(t.most, 2))
	if caches > maxTraced || t.count < 2*caches {
		return 0, 0, false
	}
	for i := range caches {
		seconds += float64(t.latest[(t.count-1-i)%maxTraced] - t.first[i])
	}
	gaps = float64(t.count - caches)
	return seconds / gaps, gaps, true
}

// counts is the queries in each finished window.
func (c *crowd) counts() moments {
	return moments{count: float64(c.window), sum: c.sum, squares: c.squares}
}
