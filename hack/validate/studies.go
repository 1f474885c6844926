package main

import (
	"errors"
	"fmt"
	"math"

	"github.com/spillway-dns/spillway/internal/format/plot"
	"github.com/spillway-dns/spillway/internal/predict/cachesim"
	"github.com/spillway-dns/spillway/tuning"
)

const (
	paperTolerance = 0.02
	gapTolerance   = 0.03
	leastCoverage  = 0.85
)

// The models of a plain cache, and of a full client.
var (
	plainCache = cachesim.Requestor{}
	fullClient = cachesim.Requestor{Behaviour: cachesim.Uncached}
)

// size is a population of the paper's.
type size struct{ caches, clients int }

// study is how much to simulate, and what came of it.
type study struct {
	sizes []size
	// trials is how many times each world of trialCaches is measured, for the coverage of intervals.
	trials, trialCaches int
	// truthQueries is how many are simulated to find a true load.
	truthQueries float64

	misses []string
	charts map[string]*plot.Chart
}

func signed(share float64) string { return fmt.Sprintf("%+.2f%%", 100*share) }

// within writes an error, and notes it if it is too large.
func (s *study) within(what string, off, tolerance float64) string {
	if math.Abs(off) <= tolerance {
		return signed(off)
	}
	s.misses = append(s.misses, fmt.Sprintf("%s is off by %s", what, signed(off)))
	return "**" + signed(off) + "**"
}

// covers writes a coverage, and notes it if it is too small.
func (s *study) covers(what string, coverage float64) string {
	text := fmt.Sprintf("%.0f%%", 100*coverage)
	if coverage >= leastCoverage {
		return text
	}
	s.misses = append(s.misses, fmt.Sprintf("%s holds the truth in %s of trials", what, text))
	return "**" + text + "**"
}

// paper repeats the published validation: it predicts a longer TTL's load from one, two and three measurements.
func (s *study) paper() (table, error) {
	t := table{{"Client rates", "Caches", "Full clients", "One", "Two", "Three", "Three, no full clients"}}
	for _, n := range s.sizes {
		for _, law := range cachesim.Laws() {
			name := fmt.Sprint("paper ", law, n)
			caches := newWorld(name)
			caches.add(law, n.caches, 1, plainCache)
			mixed := newWorld(name)
			mixed.add(law, n.caches, 1, plainCache)
			mixed.add(law, n.clients, 1, fullClient)
			one, err1 := caches.totals(0, paperTTL)
			two, err2 := mixed.rates(0, 300, paperTTL)
			three, err3 := mixed.totals(0, 300, paperTTL, 3600)
			alone, err4 := caches.totals(0, 300, paperTTL, 3600)
			if err := errors.Join(err1, err2, err3, err4); err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
			off := func(c *tuning.Curve, truth float64) string {
				predicted := c.At(seconds(longTTL)).QPS
				return s.within(name+" "+string(c.Estimator), predicted/truth-1, paperTolerance)
			}
			cached := caches.truth(longTTL, s.truthQueries)
			all := mixed.truth(longTTL, s.truthQueries)
			t = append(t, []string{
				string(law), fmt.Sprint(n.caches), fmt.Sprint(n.clients),
				off(one, cached), off(two, all), off(three, all), off(alone, cached),
			})
		}
	}
	return t, nil
}

// lowering compares the gap estimator with the uniform model, at TTLs below the one that was measured.
func (s *study) lowering() (table, error) {
	t := table{{
		"Client rates", "Mean", "Caches",
		"Gap, 300 s", "30 s", "5 s", "Gap, worst",
		"Uniform, 300 s", "30 s", "5 s",
	}}
	colors := []plot.Color{plot.Blue, plot.Green, plot.Orange, plot.Red, plot.Purple}
	for _, mean := range []float64{1, 0.01} {
		figure := &plot.Chart{
			Title: fmt.Sprintf("Mean rate %g: gap (solid), uniform (dashed)", mean),
			X:     plot.Axis{Label: "TTL, s", Log: true},
			Y:     plot.Axis{Label: "Predicted load, % of true"},
		}
		s.charts[fmt.Sprintf("prediction-rate-%g.png", mean)] = figure
		for _, n := range s.sizes {
			for i, law := range cachesim.Laws() {
				name := fmt.Sprint("lowering ", law, " ", mean, n)
				w := newWorld(name)
				w.add(law, n.caches, mean, plainCache)
				gap, uniform, err := s.lower(w)
				if err != nil {
					return nil, fmt.Errorf("%s: %w", name, err)
				}
				t = append(t, []string{
					string(law), fmt.Sprint(mean), fmt.Sprint(n.caches),
					signed(gap[300]), signed(gap[30]), signed(gap[5]), s.within(name, worst(gap), gapTolerance),
					signed(uniform[300]), signed(uniform[30]), signed(uniform[5]),
				})
				if n == s.sizes[0] {
					figure.Add(string(law), colors[i], plot.Line, plotted(gap)...)
					figure.Add("", colors[i], plot.Dashed, plotted(uniform)...)
				}
			}
		}
	}
	return t, nil
}

var loweredTTLs = []float64{5, 10, 30, 60, 120, 300, 900, 1800}

// worst is the error that is furthest from zero.
func worst(errorAt map[float64]float64) (furthest float64) {
	for _, off := range errorAt {
		if math.Abs(off) > math.Abs(furthest) {
			furthest = off
		}
	}
	return furthest
}

func plotted(errorAt map[float64]float64) (points []plot.Point) {
	for _, ttl := range loweredTTLs {
		points = append(points, plot.Point{X: ttl, Y: 100 * (1 + errorAt[ttl])})
	}
	return points
}

// lower gives, by TTL, the errors of the gap estimator and of the uniform model on the same day's log.
func (s *study) lower(w *world) (gap, uniform map[float64]float64, err error) {
	log, err := w.log(logging{length: day})
	if err != nil {
		return nil, nil, err
	}
	byGaps, err1 := log.Fit()
	byTotal, err2 := tuning.FitTotals([]tuning.Observation{log.Total()})
	if err := errors.Join(err1, err2); err != nil {
		return nil, nil, err
	}
	gap = map[float64]float64{}
	uniform = map[float64]float64{}
	for _, ttl := range loweredTTLs {
		truth := w.truth(ttl, s.truthQueries)
		gap[ttl] = byGaps.At(seconds(ttl)).QPS/truth - 1
		uniform[ttl] = byTotal.At(seconds(ttl)).QPS/truth - 1
	}
	return gap, uniform, nil
}

var scoredTTLs = [...]float64{600, 60, 5}

// fitter measures a world, and fits a curve to what it saw.
type fitter func(*world) (*tuning.Curve, error)

// repeat measures w again and again, and scores each fit. It counts the measurements that were
// refused as impossible.
func (s *study) repeat(w *world, trials int, fit fitter, scores *[len(scoredTTLs)]score) (refused int) {
	var truths [len(scoredTTLs)]float64
	for i, ttl := range scoredTTLs {
		truths[i] = w.truth(ttl, s.truthQueries)
	}
	for range trials {
		c, err := fit(w)
		if err != nil {
			refused++
			continue
		}
		for i, ttl := range scoredTTLs {
			scores[i].add(c.At(seconds(ttl)), truths[i])
		}
	}
	return refused
}

// intervals checks how often each method's 90% interval holds the truth.
func (s *study) intervals() (table, error) {
	const noise = 0.02
	t := table{{"Method", "Trials", "Refused", "Holds, 600 s", "60 s", "5 s", "Top ÷ bottom, 600 s", "60 s", "5 s"}}
	for _, method := range []struct {
		name    string
		clients int
		fit     fitter
	}{
		{"one", 0, func(w *world) (*tuning.Curve, error) { return w.totals(noise, paperTTL) }},
		{"two, by requestor", 10, func(w *world) (*tuning.Curve, error) { return w.rates(noise, 300, paperTTL) }},
		{"two totals", 10, func(w *world) (*tuning.Curve, error) { return w.totals(noise, 300, paperTTL) }},
		{"three", 10, func(w *world) (*tuning.Curve, error) { return w.totals(noise, 300, paperTTL, 3600) }},
		{"gap", 0, func(w *world) (*tuning.Curve, error) { return w.gaps(logging{length: day}) }},
	} {
		var scores [len(scoredTTLs)]score
		var refused int
		for _, law := range cachesim.Laws() {
			for _, mean := range []float64{1, 0.01} {
				w := newWorld(fmt.Sprint("intervals ", law, mean))
				w.add(law, s.trialCaches, mean, plainCache)
				w.add(law, method.clients, 0.01, fullClient)
				refused += s.repeat(w, s.trials, method.fit, &scores)
			}
		}
		row := []string{method.name, fmt.Sprint(int(scores[0].trials) + refused), fmt.Sprint(refused)}
		for i, score := range scores {
			row = append(row, s.covers(fmt.Sprint(method.name, " at ", scoredTTLs[i]), score.coverage()))
		}
		for _, score := range scores {
			row = append(row, fmt.Sprintf("%.2f", score.width()))
		}
		t = append(t, row)
	}
	return t, nil
}

// untidy checks the gap estimator on logs that hold more than plain caches under steady traffic.
func (s *study) untidy() (table, error) {
	t := table{{
		"What the log holds", "Mean rate",
		"Mean error, 600 s", "60 s", "5 s",
		"Interval holds", "Top ÷ bottom, 5 s",
	}}
	daily := logging{length: day}
	for _, c := range []struct {
		name  string
		how   logging
		model cachesim.Requestor
		// others are added to the caches, a fifth as many, at this mean rate.
		others cachesim.Behaviour
		rate   float64
	}{
		{name: "Busy full clients", how: daily, others: cachesim.Uncached, rate: 0.02},
		{name: "Quiet full clients, many seen once", how: daily, others: cachesim.Uncached, rate: 0.00005},
		{name: "Monitors", how: daily, others: cachesim.Monitor, rate: 0.003},
		{
			name:  "Prefetch in the last tenth",
			how:   daily,
			model: cachesim.Requestor{Behaviour: cachesim.PrefetchTenth},
		},
		{
			name:  "Prefetch in the last 2 s",
			how:   daily,
			model: cachesim.Requestor{Behaviour: cachesim.PrefetchSeconds},
		},
		{name: "4 caches an address", how: daily, model: cachesim.Requestor{Siblings: 3}},
		{name: "40 caches an address", how: daily, model: cachesim.Requestor{Siblings: 39}},
		{name: "10% retransmitted", how: daily, model: cachesim.Requestor{Loss: 0.1}},
		{name: "Caches flushed daily", how: daily, model: cachesim.Requestor{Flushes: 1 / day}},
		{name: "Traffic that swings ±50%", how: daily, model: cachesim.Requestor{Swing: 0.5}},
		{name: "Whole seconds", how: logging{length: day, wholeSeconds: true}},
		{name: "Only two hours", how: logging{length: 7200}},
	} {
		for _, mean := range []float64{1, 0.01} {
			w := newWorld(fmt.Sprint(c.name, mean))
			w.add(cachesim.Lognormal, s.trialCaches/(1+c.model.Siblings), mean, c.model)
			if c.rate > 0 {
				w.add(cachesim.Lognormal, s.trialCaches/5, c.rate, cachesim.Requestor{Behaviour: c.others})
			}
			var scores [len(scoredTTLs)]score
			fit := func(w *world) (*tuning.Curve, error) { return w.gaps(c.how) }
			if refused := s.repeat(w, s.trials, fit, &scores); refused > 0 {
				return nil, fmt.Errorf("%s: a log was refused", c.name)
			}
			row := []string{c.name, fmt.Sprint(mean)}
			coverage := 0.0
			for _, score := range scores {
				row = append(row, signed(score.bias()))
				coverage += score.coverage() / float64(len(scores))
			}
			row = append(row, s.covers(fmt.Sprint(c.name, " at rate ", mean), coverage))
			row = append(row, fmt.Sprintf("%.2f", scores[len(scores)-1].width()))
			t = append(t, row)
		}
	}
	return t, nil
}
