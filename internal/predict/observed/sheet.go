package observed

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spillway-dns/spillway/internal/format/textfile"
)

type column int

const (
	ttlColumn column = iota
	qpsColumn
	countColumn
	requestorColumn
	timeColumn
	nameColumn
	typeColumn
	otherColumn
)

const wantedColumns = "a table has the columns ttl,qps[,requestors] or ttl,requestor,qps, " +
	"and a log time,requestor[,name,type]"

func columnOf(title []byte) column {
	word := strings.Map(func(r rune) rune {
		if (r >= 'a' && r <= 'z') || (r >= '0' && r <= '9') {
			return r
		}
		return -1
	}, strings.ToLower(string(title)))
	switch word {
	case "ttl", "ttls", "ttlsec", "ttlseconds":
		return ttlColumn
	case "qps", "loadqps", "rateqps", "queriespersecond":
		return qpsColumn
	case "requestors", "requesters", "resolvers":
		return countColumn
	case "requestor", "requester", "resolver", "client", "clientip":
		return requestorColumn
	case "time", "times", "timeutc", "timestamp", "datetime":
		return timeColumn
	case "name", "qname":
		return nameColumn
	case "type", "qtype":
		return typeColumn
	}
	return otherColumn
}

// sheet reads rows as a spreadsheet saves them. It allocates nothing for each, as encoding/csv would.
type sheet struct {
	lines *textfile.Lines
	// separator is a space if any run of blanks parts the cells.
	separator byte
	header    string
	width     int
	// at is each column's place, counted from one.
	at     [otherColumn]int
	cells  [][]byte
	joined []byte
}

// findHeader returns nil if line is no header, and an error too if it comes close.
func findHeader(lines *textfile.Lines, line []byte) (_ *sheet, nearest error) {
	for _, separator := range []byte(",;\t| ") {
		s := &sheet{lines: lines, separator: separator, header: string(line)}
		s.split(bytes.TrimLeft(line, "#"))
		var known int
		var twice error
		for i, title := range s.cells {
			c := columnOf(title)
			if c == otherColumn {
				continue
			}
			known++
			if s.has(c) {
				twice = fmt.Errorf("the columns %q and %q mean the same", s.cell(c), title)
			}
			s.at[c] = i + 1
		}
		s.width = len(s.cells)
		switch {
		case known == 0 || (separator == ' ' && known < s.width): // a title may use these words too
			continue
		case twice != nil:
			return nil, twice
		case s.complete():
			return s, nil
		case s.width > 1 && nearest == nil:
			nearest = fmt.Errorf("the header %q lacks a column: %s", s.header, wantedColumns)
		}
	}
	return nil, nearest
}

func (s *sheet) has(c column) bool { return s.at[c] > 0 }

// complete reports whether the columns are enough for a table of loads, or for a log.
func (s *sheet) complete() bool {
	isTable := s.has(qpsColumn) && (s.has(ttlColumn) || s.has(countColumn) || s.has(requestorColumn))
	isLog := s.has(timeColumn) && s.has(requestorColumn)
	return isTable || isLog
}

// cell is empty if the sheet or the row has no such column. The next row overwrites it.
func (s *sheet) cell(c column) []byte {
	if i := s.at[c]; i > 0 && i <= len(s.cells) {
		return s.cells[i-1]
	}
	return nil
}

// fault names the line that err is about.
func (s *sheet) fault(err error) error { return fmt.Errorf("line %d: %w", s.lines.Number, err) }

// next moves to the next row, past empty ones, comments and repeats of the header. At the end it returns io.EOF.
func (s *sheet) next() error {
	for {
		line, err := s.lines.Next()
		if err != nil {
			return err
		}
		if isRemark(line) || string(bytes.TrimPrefix(line, []byte("\ufeff"))) == s.header {
			continue
		}
		if !s.split(line) {
			if err := s.join(line); err != nil {
				return err
			}
		}
		filled := func(cell []byte) bool { return len(cell) > 0 }
		if len(s.cells) > s.width && slices.ContainsFunc(s.cells[s.width:], filled) {
			return s.fault(fmt.Errorf("it has %d cells and the header %d; put quotes around a cell with %q in it",
				len(s.cells), s.width, s.separator))
		}
		if slices.ContainsFunc(s.cells, filled) {
			return nil
		}
	}
}

// isRemark tells a comment, or the fence around a pasted table, from a spreadsheet's error such as #N/A.
func isRemark(line []byte) bool {
	if after, found := bytes.CutPrefix(line, []byte("#")); found {
		rest := bytes.TrimLeft(after, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
		isError := len(rest) < len(after) && bytes.IndexAny(rest, "!/?") == 0
		return !isError
	}
	return bytes.HasPrefix(line, []byte("```"))
}

// join reads the rest of a row with a line break in a quoted cell.
func (s *sheet) join(first []byte) error {
	unclosed := s.fault(errors.New("a quote is never closed"))
	s.joined = append(s.joined[:0], first...)
	for !s.split(s.joined) {
		line, err := s.lines.Next()
		if errors.Is(err, io.EOF) || len(s.joined) > textfile.MaxLine {
			return unclosed
		}
		if err != nil {
			return err
		}
		s.joined = append(s.joined, ' ')
		s.joined = append(s.joined, line...)
	}
	return nil
}

// split fills cells, and reports whether every quote was closed. Doubled quotes are left doubled.
func (s *sheet) split(line []byte) (closed bool) {
	s.cells = s.cells[:0]
	if s.separator == ' ' {
		s.cells = slices.AppendSeq(s.cells, bytes.FieldsSeq(line))
		return true
	}
	for more := true; more; {
		for len(line) > 0 && line[0] == ' ' {
			line = line[1:]
		}
		var quoted int
		if len(line) > 0 && line[0] == '"' {
			quoted = closingQuote(line)
			if quoted < 0 {
				return false
			}
		}
		cell := line
		end := bytes.IndexByte(line[quoted:], s.separator)
		more = end >= 0
		if more {
			cell = line[:quoted+end]
			line = line[quoted+end+1:]
		}
		if quoted > 0 && len(bytes.TrimSpace(cell[quoted+1:])) == 0 {
			cell = cell[1:quoted]
		}
		s.cells = append(s.cells, bytes.TrimSpace(cell))
	}
	return true
}

func closingQuote(cell []byte) int {
	for i := 1; i < len(cell); i++ {
		if cell[i] == '"' {
			if i+1 == len(cell) || cell[i+1] != '"' {
				return i
			}
			i++
		}
	}
	return -1
}
