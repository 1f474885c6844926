package tuning

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/spillway-dns/spillway/tuning/internal/gaps"
)

// streamChunk is how many streams are allocated at once, so that growth copies none.
const streamChunk = 1024

// QueryLog gathers the queries that reached a server, for the gap estimator. Its memory grows with the
// sources, not with their queries. Use it from one goroutine.
type QueryLog struct {
	ttl     float64
	scale   gaps.Scale
	index   map[string]int
	streams []*[streamChunk]gaps.Stream
	// Times are in seconds from epoch.
	epoch      time.Time
	start, end float64
	fractional bool

	seen, queries, disordered int64
}

// NewQueryLog takes the TTL that was in force, from one second.
func NewQueryLog(ttl time.Duration) (*QueryLog, error) {
	if ttl < time.Second {
		return nil, fmt.Errorf("a log taken under a TTL of %s shows no caching; it must be at least 1s", ttl)
	}
	return &QueryLog{ttl: ttl.Seconds(), scale: gaps.NewScale(ttl.Seconds()), index: map[string]int{}}, nil
}

// Add takes a query. Source is any bytes that stand for one requestor asking for one record; they are copied.
// Each source's queries must come in the order of time, oldest or newest first, give or take ten seconds.
func (l *QueryLog) Add(source []byte, at time.Time) {
	l.queries++
	i, known := l.index[string(source)]
	if !known {
		i = len(l.index)
		if i%streamChunk == 0 {
			l.streams = append(l.streams, new([streamChunk]gaps.Stream))
		}
		l.index[string(source)] = i
	}
	if ordered := l.stream(i).Add(&l.scale, l.cover(at)); !ordered {
		l.disordered++
	}
}

func (l *QueryLog) stream(i int) *gaps.Stream { return &l.streams[i/streamChunk][i%streamChunk] }

func (l *QueryLog) allStreams(yield func(*gaps.Stream) bool) {
	for i := range len(l.index) {
		if !yield(l.stream(i)) {
			return
		}
	}
}

// Skip takes the time of a query that is left out, which still shows that the log was running.
func (l *QueryLog) Skip(at time.Time) { l.cover(at) }

// cover widens the log's span to hold a time, and returns that in seconds from the epoch.
func (l *QueryLog) cover(at time.Time) (seconds float64) {
	l.seen++
	if l.seen == 1 {
		l.epoch = at
	}
	seconds = float64(at.Unix()-l.epoch.Unix()) + float64(at.Nanosecond()-l.epoch.Nanosecond())/1e9
	l.start = min(l.start, seconds)
	l.end = max(l.end, seconds)
	l.fractional = l.fractional || at.Nanosecond() != 0
	return seconds
}

// Total is the log as one measurement, with each source counted as a requestor.
func (l *QueryLog) Total() Observation {
	o := Observation{TTL: time.Duration(l.ttl * float64(time.Second)), Requestors: len(l.index)}
	if l.end > l.start {
		o.QPS = float64(l.queries) / (l.end - l.start + 2*l.margin())
	}
	return o
}

// margin is how long the log probably ran before its first query, and after its last.
func (l *QueryLog) margin() float64 { return (l.end - l.start) / float64(l.seen-1) / 2 }

func (l *QueryLog) check() error {
	span := l.end - l.start
	switch {
	case l.queries == 0:
		return errors.New("the log has no queries")
	case span < 2*l.ttl:
		return fmt.Errorf("%w: the log covers %ss, and gaps show only in one of at least twice the TTL of %gs; "+
			"ten times or more is best", ErrTooShort, figure(span), l.ttl)
	case !l.fractional && l.ttl < 3:
		return fmt.Errorf("times in whole seconds are too coarse for a TTL of %gs", l.ttl)
	case l.disordered > l.queries/1000:
		return fmt.Errorf("%d of %d queries are out of order, so their gaps are unknown: "+
			"sort the log by time, and write it in UTC if the clocks changed", l.disordered, l.queries)
	}
	return nil
}

// Fit predicts each source's queries from its own gaps, and adds them up.
func (l *QueryLog) Fit() (*Curve, error) {
	if err := l.check(); err != nil {
		return nil, err
	}
	p := gaps.Survey(l.scale, l.allStreams, l.start-l.margin(), l.end+l.margin())
	c := &Curve{
		Estimator:   QueryGaps,
		load:        func(ttl float64) float64 { return p.At(ttl).QPS },
		bounds:      func(ttl float64) (low, high float64) { return l.bounds(p, ttl) },
		uncertainty: func(ttl float64) string { return l.uncertainty(p, ttl) },
	}
	l.describe(c, p)
	return c, nil
}

// roundingError is how far times in whole seconds may move a prediction. They blur the sum of a
// cache's idle times by a second, however many there are.
func (l *QueryLog) roundingError(ttl, qps float64) float64 {
	if l.fractional {
		return 0
	}
	return qps * math.Abs(1-min(ttl/l.ttl, 1)) * l.ttl / (l.end - l.start) / (ttl + 1)
}

func (l *QueryLog) bounds(p *gaps.Population, ttl float64) (low, high float64) {
	f := p.At(ttl)
	margin := z90*math.Sqrt(f.Variance) + l.roundingError(ttl, f.QPS)
	low = f.QPS - margin
	high = f.QPS + margin
	for kind := range gaps.Kinds {
		low -= f.Below[kind]
		high += f.Above[kind]
	}
	return low, high
}

// uncertainty names the part of bounds that is widest.
func (l *QueryLog) uncertainty(p *gaps.Population, ttl float64) string {
	f := p.At(ttl)
	cause := "the few queries in the log"
	widest := 2 * z90 * math.Sqrt(f.Variance)
	if width := 2 * l.roundingError(ttl, f.QPS); width > widest {
		cause = "times in whole seconds"
		widest = width
	}
	for kind, words := range kindWords {
		if width := f.Below[kind] + f.Above[kind]; width > widest {
			cause = words.doubt
			widest = width
			if gaps.Kind(kind) == gaps.Cache && p.Unsteady > 1 {
				cause = "client traffic that comes and goes"
			}
		}
	}
	return cause
}

// kindWords names each kind, what is unknown about it, and what to say if it makes much of the load.
var kindWords = [gaps.Kinds]struct{ name, doubt, warning string }{
	gaps.Cache: {
		name:  "caches",
		doubt: "the few gaps that each cache shows",
	},
	gaps.Prefetcher: {
		name:  "prefetching caches",
		doubt: "the few gaps that each prefetching cache shows",
	},
	gaps.Shared: {
		name:  "addresses with several caches",
		doubt: "how clients are spread over caches that share an address",
		warning: "addresses with several caches behind them. " +
			"The estimate takes those to be equally busy, and the interval allows for any spread",
	},
	gaps.Timer: {
		name:  "timers",
		doubt: "whether requestors that ask at even intervals are monitors or caches",
		warning: "requestors that ask at even intervals other than the TTL. " +
			"They may be monitors, or caches that override it, or the TTL was not as stated. " +
			"The interval allows for monitors and caches",
	},
	gaps.FullClient: {
		name:  "full clients",
		doubt: "whether seeming full clients are quiet caches that share an address",
		warning: "requestors that do not seem to cache, whose load is taken not to change. " +
			"If that is a surprise, check the measured TTL, and that the log tells names and types apart",
	},
	gaps.Once: {
		name:  "seen once",
		doubt: "requestors that were seen once",
		warning: "requestors that were seen once and so show no gap. " +
			"They are taken to be too quiet for the TTL to matter; a longer log would tell",
	},
}

func (l *QueryLog) describe(c *Curve, p *gaps.Population) {
	total := l.Total().QPS
	span := l.end - l.start
	var kinds []string
	for kind, words := range kindWords {
		if p.Streams[kind] > 0 {
			kinds = append(kinds, fmt.Sprintf("%s %d (%s qps)", words.name, p.Streams[kind], figure(p.QPS[kind])))
		}
		if share := p.QPS[kind] / total; share >= 0.02 && words.warning != "" {
			c.warn(fmt.Sprintf("%.0f%% of the load is from %s.", 100*share, words.warning))
		}
	}
	c.Summary = fmt.Sprintf("The log has %d queries in %ss. Its requestors, counted once for each record, are: %s.",
		l.queries, figure(span), strings.Join(kinds, ", "))
	if span < 10*l.ttl {
		c.warn(fmt.Sprintf("The log covers only %.1f TTLs, so each cache shows few gaps and the intervals are wide.",
			span/l.ttl))
	}
	if p.Unsteady > 1.1 {
		c.warn("The caches' idle times vary more than steady traffic would make them, so the intervals reach higher. " +
			"The estimate is a mean over the log, and peaks will exceed it.")
	}
	if !l.fractional {
		c.warn("The times are in whole seconds, which widens the intervals at TTLs of a few seconds.")
	}
}
