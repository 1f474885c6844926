package main

import (
	"encoding/binary"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"time"

	"github.com/spillway-dns/spillway/internal/predict/cachesim"
	"github.com/spillway-dns/spillway/tuning"
)

const (
	day = 86400.0
	// The paper measures at paperTTL and predicts longTTL. The logs are taken at longTTL.
	paperTTL, longTTL = 1000.0, 1800.0
)

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

// world is requestors, and the randomness that drives them.
type world struct {
	random     *rand.Rand
	requestors []cachesim.Requestor
}

// newWorld is seeded by its name, so that no figure depends on what else is run.
func newWorld(name string) *world {
	seed := fnv.New64a()
	_, _ = seed.Write([]byte(name))
	return &world{random: rand.New(rand.NewPCG(seed.Sum64(), 1))}
}

// add makes n more requestors like model, whose client rates follow law.
func (w *world) add(law cachesim.Law, n int, mean float64, model cachesim.Requestor) {
	rates := law.Rates(w.random, n, mean)
	w.requestors = append(w.requestors, cachesim.Population(rates, model)...)
}

// truth runs for whole days, or for part of one, until about so many queries have been sent.
func (w *world) truth(ttl, queries float64) float64 {
	roughQPS := cachesim.Load(w.random, w.requestors, ttl, 600)
	length := max(queries/roughQPS, 50*ttl)
	if length > day/4 || w.requestors[0].Swing > 0 {
		length = day * math.Ceil(length/day)
	}
	return cachesim.Load(w.random, w.requestors, ttl, length)
}

// totals fits a day's load at each TTL, with so much noise added.
func (w *world) totals(noise float64, ttls ...float64) (*tuning.Curve, error) {
	var observations []tuning.Observation
	for _, ttl := range ttls {
		o := tuning.Observation{TTL: seconds(ttl), Noise: noise}
		for _, r := range w.requestors {
			if qps := r.QPS(w.random, ttl, day); qps > 0 {
				o.QPS += qps
				o.Requestors++
			}
		}
		o.QPS *= 1 + noise*w.random.NormFloat64()
		observations = append(observations, o)
	}
	return tuning.FitTotals(observations)
}

// rates fits each requestor's rate over a day at two TTLs, with so much noise added to each day.
func (w *world) rates(noise, short, long float64) (*tuning.Curve, error) {
	rates := tuning.RequestorRates{TTLs: [2]time.Duration{seconds(short), seconds(long)}, Noise: noise}
	first := 1 + noise*w.random.NormFloat64()
	second := 1 + noise*w.random.NormFloat64()
	for _, r := range w.requestors {
		atShort := first * r.QPS(w.random, short, day)
		atLong := second * r.QPS(w.random, long, day)
		rates.QPS = append(rates.QPS, [2]float64{atShort, atLong})
	}
	return tuning.FitRequestors(rates)
}

// logging is how a log is taken.
type logging struct {
	length       float64
	wholeSeconds bool
}

func (w *world) log(how logging) (*tuning.QueryLog, error) {
	log, err := tuning.NewQueryLog(seconds(longTTL))
	if err != nil {
		return nil, err
	}
	var times []float64
	var source [4]byte
	for i, r := range w.requestors {
		binary.BigEndian.PutUint32(source[:], uint32(i))
		times = r.Times(w.random, longTTL, how.length, times)
		for _, at := range times {
			if how.wholeSeconds {
				at = math.Floor(at)
			}
			log.Add(source[:], time.Unix(0, int64(seconds(at))))
		}
	}
	return log, nil
}

func (w *world) gaps(how logging) (*tuning.Curve, error) {
	log, err := w.log(how)
	if err != nil {
		return nil, err
	}
	return log.Fit()
}

// score gathers predictions beside their truths.
type score struct{ trials, held, errors, widths float64 }

func (s *score) add(e tuning.Estimate, truth float64) {
	s.trials++
	s.errors = s.errors + e.QPS/truth - 1
	s.widths += math.Log(e.High / max(e.Low, truth/1e3))
	if e.Low <= truth && truth <= e.High {
		s.held++
	}
}

func (s score) coverage() float64 { return s.held / s.trials }
func (s score) bias() float64     { return s.errors / s.trials }

// width is the geometric mean of the intervals' tops over their bottoms.
func (s score) width() float64 { return math.Exp(s.widths / s.trials) }
