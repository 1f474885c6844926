package gaps

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/spillway-dns/spillway/tuning/internal/mixture"
)

// Kind is what a stream's requestor seems to be.
type Kind int

// The kinds.
const (
	// Cache holds an answer for its TTL.
	Cache Kind = iota
	// Prefetcher is a cache that refreshes an answer before it expires.
	Prefetcher
	// Shared is several caches behind one address.
	Shared
	// Timer asks at even intervals other than the TTL: a monitor, or a cache that overrides TTLs.
	Timer
	// FullClient does not cache.
	FullClient
	// Once was seen once, and is taken for a quiet cache.
	Once
	// Kinds is how many there are.
	Kinds
)

const (
	// unlikely is the chance below which a pattern is not put down to luck.
	unlikely = 0.002
	// shortestCap is the lowest limit that caches are commonly set to put on TTLs. Monitors mostly ask more often.
	shortestCap = 3600
	// maxRate is the most clients a second that a cache can be told to have.
	maxRate = 1 / mixture.MinIdle
)

// traits is all that a prediction needs of a stream, but for its load.
type traits struct {
	kind Kind
	// hold is the share of the TTL for which an answer is kept; leads means BIND's prefetch as well.
	hold  float64
	leads bool
	// lost is the share of the measured TTL that flushes and evictions took away.
	lost float64
	// rate is the client queries a second at each cache, as seen in so many idle times.
	rate, idles float64
	// slowest and fastest bound the rate where it is not known. For a Timer, rate is its own.
	slowest, fastest float64
	// disguise is the chance that a full client as busy as this stream shows no short gap.
	disguise float64
}

// held is for how long an answer with this TTL stops a cache from asking.
func (t traits) held(ttl float64) float64 {
	if t.leads && ttl >= fixedLeadMinTTL {
		return ttl - fixedLead
	}
	return t.hold * ttl
}

func (s *Stream) classify(scale Scale, start, end float64) (t traits) {
	gaps := s.long.count + float64(s.shorts)
	// A full client as busy as this would make so many queries within one short gap.
	perShortGap := gaps * scale.short / (end - start)
	// A cache that restarts or evicts makes a few short gaps, but far fewer than chance would.
	chance := -math.Expm1(-perShortGap)
	if s.shorts == 0 || float64(s.shorts) <= gaps*chance/4 {
		t = s.asCache(scale, start, end)
	} else {
		t = s.crowd.classify(scale)
	}
	if t.kind != Shared && t.kind != Timer && t.kind != Once && gaps < 100 {
		t.disguise = math.Pow(max(1-perShortGap, 0), gaps+1)
	}
	return t
}

// asCache gives the traits of a stream that asks no more often than one cache would.
func (s *Stream) asCache(scale Scale, start, end float64) traits {
	t := traits{kind: Cache, hold: 1, idles: s.long.count}
	idle := s.long.sum
	// What the gaps that were cut short lack of the TTL.
	lacking := (float64(s.shorts)+t.idles)*scale.ttl + idle - s.fetch
	switch {
	case t.idles == 0:
		t.kind = Once
	case s.looksLikeTimer(scale):
		excess := s.long.mean()
		return traits{
			kind:    Timer,
			hold:    1,
			rate:    1 / (scale.ttl + excess),
			fastest: 1 / max(excess, mixture.MinIdle),
		}
	case s.early > 0 && s.tooFewEarlyForPrefetch():
		idle -= s.earlySum
		lacking -= s.earlySum
	case s.early > 0:
		t.kind = Prefetcher
		t.hold, t.leads = s.prefetchRule(scale)
	}
	t.lost = max(lacking, 0) / max(t.idles+float64(s.shorts), 1) / scale.ttl
	held := t.held(scale.ttl)
	idle = max(idle+t.idles*(scale.ttl-held), 0)
	between := idle
	for _, edge := range s.edges(start, end) {
		// Silence at an edge is idle time too, unless it is so long that the requestor must have come or gone.
		quiet := max(edge-held, 0)
		surprise := t.idles * math.Log1p(quiet/(between+1))
		if t.idles < 3 || surprise < -math.Log(unlikely/20) {
			idle += quiet
		}
	}
	// Once has no idle time to count, so its rate is what one more query would show.
	t.rate = min(max(t.idles, 1)/idle, maxRate)
	return t
}

// looksLikeTimer reports whether the gaps are all alike, at a length that no cache explains. A cache's
// idle times reach down to nothing, so its shortest gap is near the TTL or a usual point of prefetch.
func (s *Stream) looksLikeTimer(scale Scale) bool {
	if s.long.count < 4 || s.shorts > 0 {
		return false
	}
	excess := s.long.mean()
	alike := excess-s.least < min(math.Abs(excess)/50, 2)
	aboveTTL := s.least > 5
	betweenPrefetchAndTTL := s.least > (prefetchShare-1)*scale.ttl+2 && s.least < -5
	return alike && (aboveTTL || betweenPrefetchAndTTL)
}

// tooFewEarlyForPrefetch reports whether a cache that prefetched as early as the shortest gap would
// have made far more early gaps than there are.
func (s *Stream) tooFewEarlyForPrefetch() bool {
	expected := -s.long.count * math.Expm1(s.least/(s.long.mean()-s.least))
	return expected > 4*float64(s.early)+1
}

// prefetchRule tells from the shortest gap when a cache refreshes an answer. The results are as in traits.
func (s *Stream) prefetchRule(scale Scale) (hold float64, leads bool) {
	lead := (1 - prefetchShare) * scale.ttl
	// The least of n exponential times lies a mean's nth above their floor.
	step := (s.long.mean() - s.least) / max(s.long.count-1, 1)
	fitsFixedLead := scale.ttl >= fixedLeadMinTTL && s.least >= -fixedLead-1.1
	differsFromShare := lead > fixedLead+1 || s.least < -lead-0.1
	switch {
	case fitsFixedLead && differsFromShare:
		return 1, true
	case s.least+lead < 6*step+1 || s.long.count < 3:
		return prefetchShare, false
	}
	return 1 + (s.least-step)/scale.ttl, false
}

// classify tells a timer, a full client and several caches behind one address apart.
func (c *crowd) classify(scale Scale) traits {
	if c.looksLikeTimer() {
		return traits{kind: Timer, hold: 1, rate: 1 / c.gaps.mean(), fastest: maxRate}
	}
	counts := c.counts()
	// k caches hold answers for this share of the time at most.
	ceiling := min(float64(c.queries.count+2)/4, 1)
	if counts.count >= 1 {
		fewestCaches := float64(max(c.fetches.most, 2))
		ceiling = min(counts.mean()*scale.ttl/scale.short/fewestCaches, 1)
	}
	// rateAt is the client rate at which a cache holds an answer for a share of the time.
	rateAt := func(share float64) float64 {
		share = min(max(share, 0), ceiling)
		return min(share/(1-share)/scale.ttl, maxRate)
	}
	if counts.count < 3 || counts.sum == 0 {
		return traits{kind: FullClient, hold: 1, fastest: rateAt(1)}
	}
	// A cache is in a window or not, so the variance of the counts falls short of their mean by the
	// share of windows that it is in.
	freedom := counts.count - 1
	dispersion := counts.variance() / counts.mean()
	share := func(dispersion float64) float64 { return (1 - dispersion) * scale.ttl / scale.short }
	couldBePoisson := dispersion >= 1 || mathext.GammaIncReg(freedom/2, freedom*dispersion/2) > unlikely
	if couldBePoisson {
		leastDispersion := dispersion * math.Exp(-1.5*math.Sqrt(2/freedom))
		return traits{kind: FullClient, hold: 1, fastest: rateAt(share(leastDispersion))}
	}
	// The fullest window tells the share more finely than the variance does, unless the caches are
	// too quiet ever to fill one.
	margin := math.Exp(2 * math.Sqrt(2/freedom))
	full := counts.mean() * scale.ttl / scale.short / float64(c.queries.most)
	if full > share(dispersion/margin) {
		full = share(dispersion)
	}
	t := traits{
		kind:    Shared,
		hold:    1,
		rate:    rateAt(full),
		slowest: rateAt(share(dispersion * margin)),
		fastest: maxRate,
	}
	cycle, idles, ok := c.shortestCycle()
	if ok && float64(c.fetches.count) > float64(c.queries.count)/2 {
		if cycle < scale.ttl-fixedLead-1 {
			t.hold = prefetchShare
		}
		idle := max(cycle-t.held(scale.ttl), mixture.MinIdle)
		t.rate = 1 / idle
		t.slowest = 1 / (idle * (1 + 2/math.Sqrt(idles)))
	}
	return t
}

// looksLikeTimer reports whether the gaps are even. A few busy caches can space themselves evenly
// by chance, though not precisely.
func (c *crowd) looksLikeTimer() bool {
	if c.gaps.count < 8 {
		return false
	}
	variation := math.Sqrt(c.gaps.variance()) / c.gaps.mean()
	return variation < 0.02 || (variation < 0.3 && c.queries.most > 5)
}

// shortestCycle reads the cycle with and without what seem to be retransmissions, and takes the shorter.
func (c *crowd) shortestCycle() (seconds, gaps float64, ok bool) {
	seconds, gaps, ok = c.fetches.cycle()
	rawSeconds, rawGaps, rawOK := c.queries.cycle()
	if rawOK && (!ok || rawSeconds < seconds) {
		return rawSeconds, rawGaps, true
	}
	return seconds, gaps, ok
}
