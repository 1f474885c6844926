package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
)

// MaxLine is the length of the longest line that Lines takes.
const MaxLine = 64 << 10

// Lines reads text of any length in fixed memory, decoded as by Read.
type Lines struct {
	scanner *bufio.Scanner
	// Number is that of the last line returned, counted from one.
	Number int
}

// NewLines reads from r.
func NewLines(r io.Reader) *Lines {
	scanner := bufio.NewScanner(decode(r))
	scanner.Buffer(make([]byte, MaxLine+len("\r\n")), 0)
	scanner.Split(splitLine)
	return &Lines{scanner: scanner}
}

// Next returns a line without its end, which the next call overwrites, or io.EOF.
func (l *Lines) Next() ([]byte, error) {
	if l.scanner.Scan() && l.scanner.Err() == nil { // a line that an error cut short must not pass for a whole one
		l.Number++
		return l.scanner.Bytes(), nil
	}
	err := l.scanner.Err()
	switch {
	case err == nil:
		return nil, io.EOF
	case errors.Is(err, bufio.ErrTooLong):
		return nil, fmt.Errorf("line %d is longer than the limit of %d KiB", l.Number+1, MaxLine>>10)
	default:
		return nil, err
	}
}

func splitLine(data []byte, atEOF bool) (advance int, line []byte, err error) {
	// Most lines end in LF or CRLF and hold nothing odd, and IndexByte is far quicker than the loop below.
	if end := bytes.IndexByte(data[:min(len(data), 1024)], '\n'); end >= 0 {
		line := bytes.TrimSuffix(data[:end], []byte("\r"))
		if bytes.IndexByte(line, '\r') < 0 && bytes.IndexByte(line, 0) < 0 {
			return end + 1, line, nil
		}
	}
	for i, c := range data {
		switch {
		case c > '\r':
			continue
		case c == 0:
			return 0, nil, errBinary
		case c == '\r' && i+1 == len(data) && !atEOF:
			return 0, nil, nil // an LF may follow
		case bytes.HasPrefix(data[i:], []byte("\r\n")):
			return i + 2, data[:i], nil
		case c == '\r' || c == '\n':
			return i + 1, data[:i], nil
		}
	}
	if atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}
