package observed

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/spillway-dns/spillway/tuning"
)

// A spreadsheet counts days from 1900. These are the years 2000 and 2100.
const firstSerial, lastSerial = 36526, 73051

var errNoRequestor = errors.New("the requestor is empty")

// query is one line's words, as they were written.
type query struct{ requestor, name, qtype []byte }

// collector files the queries that its filter picks.
type collector struct {
	Data
	filter        Filter
	key           []byte
	seen, matched int64
}

func newCollector(options Options) (*collector, error) {
	if options.MeasuredTTL == nil {
		return nil, errors.New("a log does not say what the TTL was: give it with --measured-ttl")
	}
	log, err := tuning.NewQueryLog(*options.MeasuredTTL)
	return &collector{Data: Data{Log: log}, filter: options.Filter}, err
}

func (c *collector) add(at time.Time, q query) error {
	c.seen++
	c.key = appendLower(c.key[:0], q.requestor)
	c.key = append(c.key, 0)
	var picked bool
	c.key, picked = c.filter.appendRecord(c.key, q.name, q.qtype)
	if !picked {
		c.Log.Skip(at)
		return nil
	}
	c.Log.Add(c.key, at)
	c.matched++
	if c.matched%4096 == 0 && c.Log.Total().Requestors > maxSources {
		return fmt.Errorf("the log has more pairs of requestor and record than the limit of %d: "+
			"pick records with --name", maxSources)
	}
	return nil
}

// finish takes the error that ended the reading.
func (c *collector) finish(err error) (Data, error) {
	switch {
	case !errors.Is(err, io.EOF):
		return Data{}, err
	case c.seen == 0:
		return Data{}, errors.New("it holds no queries")
	case c.matched == 0:
		return Data{}, fmt.Errorf("the filter picks none of its %d queries; "+
			"--name takes one name, or *.NAME for all below it too", c.seen)
	}
	return c.Data, nil
}

func readLog(s *sheet, options Options) (Data, error) {
	c, err := newCollector(options)
	if err = errors.Join(err, options.Filter.check(s)); err != nil {
		return Data{}, err
	}
	var times clock
	earliest := int64(math.MaxInt64)
	latest := int64(math.MinInt64)
	for {
		err := s.next()
		if errors.Is(err, io.EOF) && c.seen > 1 && couldBeSerialDays(earliest, latest) {
			return Data{}, fmt.Errorf("its times, near %d, look like a spreadsheet's count of days: "+
				"format the column as yyyy-mm-dd hh:mm:ss.000 before saving it", earliest)
		}
		if err != nil {
			return c.finish(err)
		}
		at, err := times.parse(s.cell(timeColumn))
		if err != nil {
			return Data{}, s.fault(err)
		}
		earliest = min(earliest, at.Unix())
		latest = max(latest, at.Unix())
		q := query{
			requestor: withoutPort(s.cell(requestorColumn)),
			name:      s.cell(nameColumn),
			qtype:     s.cell(typeColumn),
		}
		if len(q.requestor) == 0 {
			return Data{}, s.fault(errNoRequestor)
		}
		if err := c.add(at, q); err != nil {
			return Data{}, s.fault(err)
		}
	}
}

// couldBeSerialDays reports whether times that were read as seconds span at most a month of a spreadsheet's days.
func couldBeSerialDays(earliest, latest int64) bool {
	return earliest >= firstSerial && latest <= min(earliest+31, lastSerial)
}

// withoutPort cuts the port from an address. A cache takes a new one for each query.
func withoutPort(requestor []byte) []byte {
	if address, _, found := bytes.Cut(requestor, []byte("#")); found && bytes.ContainsAny(address, ".:") {
		return address
	}
	colon := bytes.LastIndexByte(requestor, ':')
	switch {
	case colon < 1:
		return requestor
	case requestor[0] == '[':
		address, _, _ := bytes.Cut(requestor[1:], []byte("]"))
		return address
	case bytes.IndexByte(requestor, ':') == colon && bytes.Count(requestor, []byte(".")) == 3:
		return requestor[:colon]
	}
	return requestor
}
