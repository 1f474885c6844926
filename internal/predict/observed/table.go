package observed

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spillway-dns/spillway/internal/format/units"
	"github.com/spillway-dns/spillway/tuning"
)

// row is a table's row before its numbers are settled.
type row struct {
	line, requestor int32
	ttl, qps, count number
}

type table struct {
	*sheet
	options    Options
	notation   notation
	rows       []row
	requestors map[string]int32
	// record is the one that all rows must be about.
	record string
	key    []byte
}

func readTable(s *sheet, options Options) (Data, error) {
	if err := options.Filter.check(s); err != nil {
		return Data{}, err
	}
	if !s.has(ttlColumn) && options.MeasuredTTL == nil {
		return Data{}, fmt.Errorf("the header %q has no ttl column: add one, or give --measured-ttl", s.header)
	}
	t := table{sheet: s, options: options, requestors: map[string]int32{}}
	for {
		err := s.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return Data{}, err
		}
		if err := t.take(); err != nil {
			return Data{}, s.fault(err)
		}
	}
	if len(t.rows) == 0 {
		return Data{}, errors.New("the table has no rows, or none that the filter picks")
	}
	observations := make([]tuning.Observation, len(t.rows))
	for i, r := range t.rows {
		var err error
		if observations[i], err = t.settle(r); err != nil {
			return Data{}, fmt.Errorf("line %d: %w", r.line, err)
		}
	}
	if s.has(requestorColumn) {
		return t.byRequestor(observations)
	}
	return Data{Totals: observations}, nil
}

// take adds the sheet's current row, if the filter picks it.
func (t *table) take() (err error) {
	var picked bool
	t.key, picked = t.options.Filter.appendRecord(t.key[:0], t.cell(nameColumn), t.cell(typeColumn))
	switch {
	case !picked:
		return nil
	case len(t.rows) == 0:
		t.record = string(t.key)
	case len(t.rows) == maxRows:
		return fmt.Errorf("the table has more rows than the limit of %d", maxRows)
	case string(t.key) != t.record:
		return errors.New("the table is about more than one record: pick one with --name and --type")
	}
	r := row{line: int32(t.lines.Number)}
	if r.ttl, err = t.ttl(); err != nil {
		return err
	}
	if r.qps, err = t.notation.parse(t.cell(qpsColumn)); err != nil {
		return fmt.Errorf("qps: %w", err)
	}
	if cell := t.cell(countColumn); len(cell) > 0 {
		if r.count, err = t.notation.parse(cell); err != nil {
			return fmt.Errorf("requestors: %w", err)
		}
	}
	if t.has(requestorColumn) {
		t.key = appendLower(t.key[:0], t.cell(requestorColumn))
		if len(t.key) == 0 {
			return errNoRequestor
		}
		var known bool
		r.requestor, known = t.requestors[string(t.key)]
		if !known {
			r.requestor = int32(len(t.requestors))
			t.requestors[string(t.key)] = r.requestor
		}
	}
	t.rows = append(t.rows, r)
	return nil
}

func (t *table) ttl() (number, error) {
	if !t.has(ttlColumn) {
		return number{value: t.options.MeasuredTTL.Seconds()}, nil
	}
	cell := t.cell(ttlColumn)
	if !bytes.ContainsAny(cell, ":smhdwSMHDW") {
		if n, err := t.notation.parse(cell); err == nil {
			return n, nil
		}
	}
	ttl, err := units.ParseTTL(strings.Replace(string(cell), ",", ".", 1))
	return number{value: ttl.Seconds()}, err
}

func (t *table) settle(r row) (tuning.Observation, error) {
	ttl, err1 := t.notation.settle(r.ttl, t.separator, true)
	qps, err2 := t.notation.settle(r.qps, t.separator, false)
	count, err3 := t.notation.settle(r.count, t.separator, true)
	whole := func(value float64) bool { return value >= 0 && value <= math.MaxInt32 && value == math.Trunc(value) }
	o := tuning.Observation{TTL: time.Duration(ttl) * time.Second, QPS: qps, Requestors: int(count)}
	err := errors.Join(err1, err2, err3)
	switch {
	case err != nil:
		return o, err
	case !whole(ttl):
		return o, fmt.Errorf("a TTL of %g is not whole seconds from 0 to %d", ttl, math.MaxInt32)
	case !whole(count):
		return o, fmt.Errorf("%g is not a count of requestors", count)
	case qps < 0:
		return o, fmt.Errorf("a load of %g qps is negative", qps)
	}
	return o, nil
}

// byRequestor takes an observation for each row.
func (t *table) byRequestor(rates []tuning.Observation) (d Data, err error) {
	type pair struct {
		ttl       time.Duration
		requestor int32
	}
	totals := map[time.Duration]*tuning.Observation{}
	lines := make(map[pair]int32, len(rates))
	for i, o := range rates {
		r := t.rows[i]
		key := pair{ttl: o.TTL, requestor: r.requestor}
		if earlier, twice := lines[key]; twice {
			return d, fmt.Errorf("line %d has the same requestor and TTL as line %d: "+
				"measure at TTLs that differ, and give each requestor one row at each", r.line, earlier)
		}
		lines[key] = r.line
		total := totals[o.TTL]
		if total == nil {
			total = &tuning.Observation{TTL: o.TTL}
			totals[o.TTL] = total
		}
		if o.QPS > 0 {
			total.QPS += o.QPS
			total.Requestors++
		}
	}
	ttls := slices.Sorted(maps.Keys(totals))
	for _, ttl := range ttls {
		d.Totals = append(d.Totals, *totals[ttl])
	}
	if len(ttls) > 1 {
		d.Rates = &tuning.RequestorRates{
			TTLs: [2]time.Duration{ttls[0], ttls[len(ttls)-1]},
			QPS:  make([][2]float64, len(t.requestors)),
		}
		for i, o := range rates {
			if side := slices.Index(d.Rates.TTLs[:], o.TTL); side >= 0 {
				d.Rates.QPS[t.rows[i].requestor][side] = o.QPS
			}
		}
	}
	return d, nil
}
