package tuning

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/mathext"

	"github.com/spillway-dns/spillway/internal/dns/prefetch"
)

// model is a Measurement as rates. Its times are in seconds.
type model []cache

// cache is one Sample.
type cache struct {
	zone     string
	prefetch bool
	duration float64
	queries  float64 // as measured
	fetched  float64 // as measured
	rate     float64 // at the peak
	latency  float64 // the mean
	delays   []Bucket
	demand   []Bucket
	groups   []group
}

// group is some questions that are asked equally often.
type group struct {
	// rate is the queries a second for all of them together.
	rate float64
	// peers is the rate at which other clients ask the same question as a given query. It is
	// estimated with that query left out, so a name that was seen once is not taken to recur.
	peers     float64
	names     float64 // zero if they were not told apart
	ttl       float64
	negative  bool
	validated bool
}

func fit(m Measurement) (fitted model) {
	for _, s := range m.Samples {
		if s.Queries == 0 || m.Duration <= 0 {
			continue
		}
		c := cache{
			zone:     s.Zone,
			prefetch: m.Prefetch,
			duration: m.Duration.Seconds(),
			queries:  float64(s.Queries),
			fetched:  float64(s.Fetches),
			latency:  mean(s.Latency),
			delays:   coarsen(s.Latency),
			demand:   s.Demand,
		}
		c.fitGroups(s, cmp.Or(m.PeakToMean, 1))
		fitted = append(fitted, c)
	}
	return fitted
}

func (c *cache) fitGroups(s Sample, peakToMean float64) {
	perQuery := peakToMean / c.duration
	c.rate = c.queries * perQuery
	alike := map[Name]float64{}
	queries := c.queries
	fetches := float64(s.Fetches)
	var ttls []float64
	var validated int
	for _, n := range s.Names {
		if n.Queries > 0 {
			queries -= float64(n.Queries)
			fetches -= float64(n.Fetches)
			alike[Name{Queries: n.Queries, TTL: n.TTL, Negative: n.Negative, Validated: n.Validated}]++
			ttls = append(ttls, n.TTL.Seconds())
			if n.Validated {
				validated++
			}
		}
	}
	for _, n := range slices.SortedFunc(maps.Keys(alike), compareNames) {
		c.groups = append(c.groups, group{
			rate:      alike[n] * float64(n.Queries) * perQuery,
			peers:     float64(n.Queries-1) * perQuery,
			names:     alike[n],
			ttl:       n.TTL.Seconds(),
			negative:  n.Negative,
			validated: n.Validated,
		})
	}
	if queries <= 0 {
		return
	}
	// The rest are taken to be equally popular, and like most of those listed. Their miss ratio,
	// 1/(1 + peers·cycle), then gives how popular. A test sees no more of a cycle than it lasts.
	rest := group{rate: queries * perQuery, ttl: s.TTL.Seconds(), validated: validated > len(ttls)/2}
	slices.Sort(ttls)
	if len(ttls) > 0 {
		rest.ttl = ttls[len(ttls)/2]
	}
	if cycle := min(c.cycle(rest.ttl), c.duration); cycle > 0 {
		rest.peers = max(queries/max(fetches, 1)-1, 0) / cycle * peakToMean
	}
	c.groups = append(c.groups, rest)
}

// compareNames fixes the order of sums, so that the same measurement gives the same digits.
func compareNames(a, b Name) int {
	rank := map[bool]int{true: 1}
	return cmp.Or(
		cmp.Compare(a.Queries, b.Queries),
		cmp.Compare(a.TTL, b.TTL),
		rank[a.Negative]-rank[b.Negative],
		rank[a.Validated]-rank[b.Validated],
	)
}

func (c *cache) prefetches(ttl float64) bool { return c.prefetch && ttl >= prefetch.MinTTL }

// cycle is the time from the start of a fetch until a query can start the next.
func (c *cache) cycle(ttl float64) float64 {
	if c.prefetches(ttl) {
		return ttl - prefetch.Window.Seconds() + c.latency
	}
	return ttl + c.latency
}

// ttlOf is g's TTL when its zone's is set to override, or not set if that is zero. The resolver
// never overrides a negative answer, or a TTL of zero, and never lengthens a validated one.
func ttlOf(g group, override time.Duration) float64 {
	if override == 0 || g.negative || g.ttl == 0 || (g.validated && override.Seconds() > g.ttl) {
		return g.ttl
	}
	return override.Seconds()
}

// fetches is b = 1/(τ + L + 1/A), summed over g.
func (c *cache) fetches(g group, override time.Duration) float64 {
	return g.rate / (1 + g.peers*c.cycle(ttlOf(g, override)))
}

// bursts is the rate of g's fetches that clients must wait for. However long its TTL, each name
// is given one in the span of a test: a restart or an eviction brings it on.
func (c *cache) bursts(g group, override time.Duration) float64 {
	rate := c.fetches(g, override)
	if c.prefetches(ttlOf(g, override)) && c.latency < prefetch.Window.Seconds() {
		rate *= math.Exp(-g.peers * (prefetch.Window.Seconds() - c.latency)) // no hit comes in time to prefetch
	}
	return max(rate, g.names/c.duration)
}

func (c *cache) load(override time.Duration) (qps float64) {
	for _, g := range c.groups {
		qps += c.fetches(g, override)
	}
	return qps
}

// spilled is the queries a second that a limit turns away. It is the worse of two estimates.
// Poisson arrivals at the peak rate cover what a ramp only touched; the measured demand, weighted
// by how much more or less often bursts will come, covers traffic that is burstier than that.
func (c *cache) spilled(limit int, override time.Duration) float64 {
	var poisson, before, after float64
	for _, g := range c.groups {
		bursts := c.bursts(g, override)
		poisson += bursts * expected(c.delays, func(latency float64) float64 {
			return poissonExcess(g.peers*latency, limit-1)
		})
		before += c.bursts(g, 0) * g.peers
		after += bursts * g.peers
	}
	var excess float64
	for _, b := range c.demand {
		excess += float64(b.Count) * max(b.Value-float64(limit), 0)
	}
	if before > 0 {
		excess *= after / before
	}
	return min(max(poisson, excess/c.queries*c.rate), c.rate)
}

func (m model) predict(s Settings) (p Prediction) {
	for _, c := range m {
		p.UpstreamQPS += c.load(s.TTLs[c.zone])
	}
	if s.ClientsPerQuery > 0 {
		p.Spill = m.spill(s.ClientsPerQuery, s.TTLs)
	}
	return p
}

func (m model) spill(limit int, ttls map[string]time.Duration) float64 {
	var spilled, rate float64
	for _, c := range m {
		spilled += c.spilled(limit, ttls[c.zone])
		rate += c.rate
	}
	if rate == 0 {
		return 0
	}
	return spilled / rate
}

// poissonExcess is E[max(0, X − k)] for X drawn from Poisson(mean).
func poissonExcess(mean float64, k int) float64 {
	bound := float64(k)
	switch {
	case k == 0:
		return mean
	case mean == 0 || bound > mean+10*math.Sqrt(mean)+20:
		return 0
	}
	// The regularised incomplete gamma function is P(X ≥ k).
	atLeastK := mathext.GammaIncReg(bound, mean)
	aboveK := mathext.GammaIncReg(bound+1, mean)
	return max(mean*atLeastK-bound*aboveK, 0)
}

func expected(buckets []Bucket, f func(float64) float64) float64 {
	var sum, count float64
	for _, b := range buckets {
		sum += float64(b.Count) * f(b.Value)
		count += float64(b.Count)
	}
	if count == 0 {
		return 0
	}
	return sum / count
}

func mean(buckets []Bucket) float64 {
	return expected(buckets, func(v float64) float64 { return v })
}

// coarsen merges values within 5% of each other into their mean, which bounds the work of a search.
func coarsen(buckets []Bucket) (coarse []Bucket) {
	byValue := func(a, b Bucket) int { return cmp.Compare(a.Value, b.Value) }
	buckets = slices.SortedFunc(slices.Values(buckets), byValue)
	for len(buckets) > 0 {
		count := buckets[0].Count
		end := 1
		for end < len(buckets) && buckets[end].Value <= buckets[0].Value*1.05 {
			count += buckets[end].Count
			end++
		}
		coarse = append(coarse, Bucket{Value: mean(buckets[:end]), Count: count})
		buckets = buckets[end:]
	}
	return coarse
}
