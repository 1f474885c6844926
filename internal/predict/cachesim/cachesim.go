// Package cachesim plays out, event by event, the queries that caches and full clients send to a server.
// It checks the predictions of package tuning, so it must use none of their formulas. Times are in seconds.
package cachesim

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// Law is a distribution of client rates.
type Law string

// The laws of the published model's validation.
const (
	Exponential Law = "exponential"
	Uniform     Law = "uniform"
	Lognormal   Law = "lognormal"
	Weibull     Law = "Weibull"
	Zipf        Law = "Zipf"
)

// Laws lists them all.
func Laws() []Law { return []Law{Exponential, Uniform, Lognormal, Weibull, Zipf} }

// Rates draws n client rates, with the given mean.
func (l Law) Rates(random *rand.Rand, n int, mean float64) []float64 {
	rates := make([]float64, n)
	for i := range rates {
		switch l {
		case Exponential:
			rates[i] = random.ExpFloat64()
		case Uniform:
			rates[i] = 2 * (1 - random.Float64())
		case Lognormal:
			rates[i] = distuv.LogNormal{Mu: -0.5493, Sigma: 1.0481, Src: random}.Rand()
		case Weibull:
			rates[i] = distuv.Weibull{Lambda: 1.09, K: 5, Src: random}.Rand()
		case Zipf:
			rates[i] = 1 / float64(i+1)
		}
	}
	if l == Zipf {
		mean *= float64(n) / floats.Sum(rates)
	}
	floats.Scale(mean, rates)
	return rates
}

// Behaviour is how a requestor treats the answers it gets.
type Behaviour int

// The behaviours.
const (
	// Plain keeps an answer for its TTL.
	Plain Behaviour = iota
	// Uncached asks for every client.
	Uncached
	// PrefetchTenth refreshes an answer that is asked for in the last tenth of its TTL.
	PrefetchTenth
	// PrefetchSeconds refreshes one that is asked for in its last two seconds, if its TTL is nine or more.
	PrefetchSeconds
	// Monitor asks at even intervals.
	Monitor
)

// Requestor is one address that asks for one record.
type Requestor struct {
	// Rate is that of each cache's clients, who arrive at random.
	Rate      float64
	Behaviour Behaviour
	// Siblings is how many more such caches share the address.
	Siblings int
	// Loss is the chance that a query is logged but its answer lost, so that it is sent again.
	Loss float64
	// Flushes is how often, a second, a cache loses its contents.
	Flushes float64
	// Swing is the share by which the rate rises and falls over a day.
	Swing float64
}

// Population is requestors like model, one for each rate.
func Population(rates []float64, model Requestor) []Requestor {
	all := make([]Requestor, len(rates))
	for i, rate := range rates {
		all[i] = model
		all[i].Rate = rate
	}
	return all
}

// Times appends to buffer[:0] the times, in order, of the queries that r sends from 0 to length.
func (r Requestor) Times(random *rand.Rand, ttl, length float64, buffer []float64) []float64 {
	times := buffer[:0]
	for range 1 + r.Siblings {
		r.play(random, ttl, length, func(at float64) { times = append(times, at) })
	}
	if r.Siblings > 0 || r.Loss > 0 {
		slices.Sort(times)
	}
	return times
}

// QPS is the rate at which r asks over length.
func (r Requestor) QPS(random *rand.Rand, ttl, length float64) float64 {
	if r == (Requestor{Rate: r.Rate, Behaviour: Uncached}) { // only their number matters
		return distuv.Poisson{Lambda: r.Rate * length, Src: random}.Rand() / length
	}
	var queries float64
	for range 1 + r.Siblings {
		r.play(random, ttl, length, func(float64) { queries++ })
	}
	return queries / length
}

// Load is the rate at which all of them ask over length.
func Load(random *rand.Rand, all []Requestor, ttl, length float64) (qps float64) {
	for _, r := range all {
		qps += r.QPS(random, ttl, length)
	}
	return qps
}

// play runs one cache, which starts empty long before time 0. Its hits change nothing, and random
// arrivals have no memory, so it skips to the first client that can cause a query.
func (r Requestor) play(random *rand.Rand, ttl, length float64, send func(at float64)) {
	if r.Behaviour == Monitor {
		for at := random.Float64() / r.Rate; at < length; at += 1 / r.Rate {
			send(at)
		}
		return
	}
	quiet := r.quiet(ttl)
	now := -quiet * (3 + 20*random.Float64())
	for now < length {
		now = r.nextClient(random, now)
		for {
			if now >= 0 && now < length {
				send(now)
			}
			lost := r.Loss > 0 && random.Float64() < r.Loss
			if !lost {
				break
			}
			now += 0.4 + 0.8*random.Float64() // the retransmission timeout
		}
		if r.Flushes > 0 {
			now += min(quiet, random.ExpFloat64()/r.Flushes)
		} else {
			now += quiet
		}
	}
}

// quiet is how long after an answer no client causes a query.
func (r Requestor) quiet(ttl float64) float64 {
	switch {
	case r.Behaviour == Uncached:
		return 0
	case r.Behaviour == PrefetchTenth:
		return ttl - ttl/10
	case r.Behaviour == PrefetchSeconds && ttl >= 9:
		return ttl - 2
	}
	return ttl
}

// nextClient draws arrivals at the day's peak rate, and keeps each in proportion to the rate at its time.
func (r Requestor) nextClient(random *rand.Rand, now float64) float64 {
	peak := 1 + r.Swing
	for {
		now += random.ExpFloat64() / (r.Rate * peak)
		if r.Swing == 0 {
			return now
		}
		level := 1 + r.Swing*math.Sin(2*math.Pi*now/86400)
		if random.Float64()*peak < level {
			return now
		}
	}
}
