package gaps

import "math"

// Population is streams merged into groups of like traits, so that a prediction costs little however
// many there are.
type Population struct {
	// Streams and QPS are by Kind. QPS is as measured.
	Streams [Kinds]int
	QPS     [Kinds]float64
	// Unsteady is the variance of caches' idle times over what steady traffic would give, or one if
	// that is within chance.
	Unsteady float64

	ttl, span float64
	groups    []group
	// impostors is the share of the streams that could be disguised full clients that are.
	impostors float64
}

type group struct {
	traits
	qps, squares float64
	// chance is the part of qps that comes query by query, at random.
	chance float64
}

// Survey reads streams from a log that ran from start to end.
func Survey(scale Scale, streams func(func(*Stream) bool), start, end float64) *Population {
	p := &Population{ttl: scale.ttl, span: end - start}
	index := map[traits]int{}
	var hidden, suspects, idles float64
	var spread moments
	for s := range streams {
		t := s.classify(scale, start, end)
		qps := float64(s.queries) / p.span
		p.Streams[t.kind]++
		p.QPS[t.kind] += qps
		if t.kind == FullClient { // each that showed itself stands for some that did not
			hidden += t.disguise / max(1-t.disguise, 1e-3)
			t.disguise = 0
		}
		suspects += t.disguise
		if t.kind == Cache && t.idles >= 10 && s.long.mean() >= 3 {
			relativeVariance := s.long.variance() / (s.long.mean() * s.long.mean())
			spread.add(relativeVariance * (t.idles + 1) / t.idles)
			idles += t.idles
		}
		t = t.rounded()
		i, known := index[t]
		if !known {
			i = len(p.groups)
			index[t] = i
			p.groups = append(p.groups, group{traits: t})
		}
		g := &p.groups[i]
		g.qps += qps
		g.squares += qps * qps
		if t.kind == FullClient || t.kind == Once {
			g.chance += qps
		} else if t.kind != Timer {
			fetches := 1 + s.long.count + float64(s.shorts)
			g.chance += qps - fetches/p.span // retransmissions
		}
	}
	if suspects > 0 {
		p.impostors = min(hidden/suspects, 1)
	}
	p.Unsteady = 1
	if spread.count > 0 && spread.mean() > 1.02+4/math.Sqrt(idles) {
		p.Unsteady = spread.mean()
	}
	return p
}

func (t traits) rounded() traits {
	// keep rounds to so many bits after the leading one.
	keep := func(x float64, bits uint) float64 {
		half := uint64(1) << (51 - bits)
		dropped := uint64(1)<<(52-bits) - 1
		return math.Float64frombits((math.Float64bits(x) + half) &^ dropped)
	}
	t.rate = keep(t.rate, 7)
	t.slowest = keep(t.slowest, 5)
	t.fastest = keep(t.fastest, 5)
	t.lost = math.Round(500*t.lost) / 500
	t.idles = keep(t.idles, 4)
	t.disguise = math.Round(64*t.disguise) / 64
	t.hold = math.Round(1000*t.hold) / 1000
	return t
}

// Forecast is the load under one TTL.
type Forecast struct {
	QPS float64
	// Variance is that of sampling.
	Variance float64
	// Below and Above are how far the truth may lie for what the log cannot show, by Kind.
	Below, Above [Kinds]float64
}

// At predicts the load under ttl.
func (p *Population) At(ttl float64) (f Forecast) {
	for _, g := range p.groups {
		likely, one, other, variance := p.growth(g.traits, ttl)
		f.QPS += g.qps * likely
		f.Variance += (g.squares*variance + max(g.chance, 0)/p.span) * likely * likely
		f.Below[g.kind] += g.qps * (likely - min(likely, one, other))
		f.Above[g.kind] += g.qps * (max(likely, one, other) - likely)
	}
	return f
}

// growth is the factor by which a stream's load changes, two more that bracket it, and its relative variance.
func (p *Population) growth(t traits, ttl float64) (likely, one, other, variance float64) {
	// The shorter the TTL, the less of it is lost to flushes.
	before := t.held(p.ttl) * (1 - t.lost)
	after := t.held(ttl) * (1 - t.lost) / (1 - t.lost + t.lost*ttl/p.ttl)
	at := func(rate float64) float64 { return (1 + rate*before) / (1 + rate*after) }
	// A count of evenly spaced fetches is off by up to one, with a variance of a sixth.
	count := before / p.span * before / p.span / 6
	switch t.kind {
	case Once:
		return 1, 1, at(t.rate / 2), 0
	case FullClient:
		return 1, 1, at(t.fastest), 0
	case Shared:
		return at(t.rate), at(t.slowest), at(t.fastest), count
	case Timer:
		if period := 1 / t.rate; period >= 0.99*shortestCap && period < p.ttl {
			return max(1, period/max(ttl, 1)), 1, at(t.fastest), count
		}
		return 1, 1, at(t.fastest), count
	default:
		// The reciprocal of a mean of n idle times is too high by an nth, where they and not the TTL set the pace.
		idle := 1 / (1 + t.rate*after)
		busy := t.rate * before / (1 + t.rate*before)
		rate := t.rate * (1 - busy*idle/t.idles)
		doubt := t.rate / t.idles / 2
		likely = at(rate)
		one = at(max(rate-doubt, 0))
		other = at(min((rate+doubt)*p.Unsteady, maxRate))
		other *= 1 + t.lost*(1-min(ttl/p.ttl, 1)) // a short gap may have been a late retransmission instead
		impostor := p.impostors * t.disguise
		likely += impostor * (1 - likely)
		one += min(2*impostor, 1) * (1 - one)
		variance = idle*idle/(t.idles+1) + busy*count
		return likely, one, other, variance
	}
}
