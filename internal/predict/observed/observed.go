// Package observed reads what a server saw: tables of loads, query logs and packet captures. It must
// not guess where a number or a date could be read in two ways, nor hold a log's queries in memory.
package observed

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spillway-dns/spillway/internal/dns/capture"
	"github.com/spillway-dns/spillway/internal/format/inflate"
	"github.com/spillway-dns/spillway/internal/format/textfile"
	"github.com/spillway-dns/spillway/tuning"
)

const (
	maxInflated = 1 << 40
	// maxSources and maxRows keep memory to about a gigabyte.
	maxSources = 4_000_000
	maxRows    = 4_000_000
	// maxPreamble is how many lines may come before a header, or before a BIND log's first query.
	maxPreamble = 10_000
)

// Excel's workbooks begin as a zip archive does, and its older ones as a compound file.
const zipMagic, compoundFileMagic = "PK\x03\x04", "\xd0\xcf\x11\xe0"

// Options says how to read.
type Options struct {
	// MeasuredTTL is the TTL that was in force, or nil. Only a table with a column of them does without.
	MeasuredTTL *time.Duration
	Filter      Filter
}

// Data is a log, or else a table.
type Data struct {
	Log *tuning.QueryLog
	// Totals has a table's rows or, if those are by requestor, their sums in the order of TTL.
	Totals []tuning.Observation
	// Rates, if the rows are by requestor, has their rates at the shortest and the longest TTL.
	Rates *tuning.RequestorRates
	// Warnings says what was passed over.
	Warnings []string
}

// Read knows each format, and gzip, by its content.
func Read(r io.Reader, options Options) (Data, error) {
	input, err := inflate.Open(r, maxInflated)
	if err != nil {
		return Data{}, err
	}
	if capture.Is(input.Reader) {
		return readCapture(input.Reader, options)
	}
	if head, _ := input.Peek(4); string(head) == zipMagic || string(head) == compoundFileMagic {
		return Data{}, errors.New("this is a workbook or a zip archive: save the sheet as CSV")
	}
	lines := textfile.NewLines(input)
	var nearest error
	empty := true
	for lines.Number < maxPreamble {
		line, err := lines.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return Data{}, err
		}
		if _, ok := cutBINDQuery(line); ok {
			return readBIND(lines, line, options)
		}
		empty = empty && len(bytes.TrimSpace(line)) == 0
		s, err := findHeader(lines, line)
		switch {
		case err != nil && nearest == nil:
			nearest = fmt.Errorf("line %d: %w", lines.Number, err)
		case s != nil && s.has(qpsColumn):
			return readTable(s, options)
		case s != nil:
			return readLog(s, options)
		}
	}
	switch {
	case empty:
		return Data{}, errors.New("it is empty")
	case nearest != nil:
		return Data{}, nearest
	}
	return Data{}, fmt.Errorf("found no header and no line of a BIND query log in its first %d lines: %s",
		lines.Number, wantedColumns)
}
