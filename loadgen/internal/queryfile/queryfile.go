// Package queryfile reads the questions in a dnsperf file or a capture, either of them maybe
// gzipped. It must not hold the file in memory, nor trust what is in it.
package queryfile

import (
	"errors"
	"fmt"
	"io"

	"github.com/spillway-dns/spillway/internal/dns/capture"
	"github.com/spillway-dns/spillway/internal/format/inflate"
	"github.com/spillway-dns/spillway/internal/format/textfile"
)

const (
	maxInflated = 8 << 30
	// The bytes that may pass without a query are bounded, so that a file of padding is refused quickly.
	maxBarrenText    = 8 << 20
	maxBarrenCapture = 256 << 20
)

// Reader reads one file once.
type Reader struct {
	input *inflate.Reader
	warn  func(error)

	lines   *textfile.Lines
	packets *capture.Reader
	queued  []capture.Query

	found     bool
	lastFound int64 // the offset
	firstSkip error
}

// NewReader reads from r. It passes the fault of each line that it skips to warn.
func NewReader(r io.Reader, warn func(error)) (*Reader, error) {
	input, err := inflate.Open(r, maxInflated)
	if err != nil {
		return nil, err
	}
	reader := &Reader{input: input, warn: warn}
	if !capture.Is(input.Reader) {
		reader.lines = textfile.NewLines(input)
		return reader, nil
	}
	reader.packets, err = capture.NewReader(input.Reader)
	if err != nil {
		return nil, err
	}
	return reader, nil
}

// Append adds the next question to dst, as on the wire. At the end it returns io.EOF, or an error
// that says why there was none at all.
func (r *Reader) Append(dst []byte) ([]byte, error) {
	read := r.appendLine
	barren := int64(maxBarrenText)
	if r.packets != nil {
		read = r.appendPacket
		barren = maxBarrenCapture
	}
	for {
		longer, err := read(dst)
		switch {
		case err == nil && len(longer) > len(dst):
			r.found = true
			r.lastFound = r.input.Offset()
			return longer, nil
		case errors.Is(err, io.EOF) && !r.found:
			return dst, r.whyEmpty()
		case err != nil:
			return dst, err
		case r.input.Offset()-r.lastFound > barren:
			return dst, fmt.Errorf("more than the limit of %d MiB passes without a query", barren>>20)
		}
	}
}

func (r *Reader) appendLine(dst []byte) ([]byte, error) {
	line, err := r.lines.Next()
	if err != nil {
		return dst, err
	}
	longer, err := AppendLine(dst, line)
	if err != nil {
		r.skip(fmt.Errorf("line %d: %w", r.lines.Number, err))
		return dst, nil
	}
	return longer, nil
}

func (r *Reader) appendPacket(dst []byte) (_ []byte, err error) {
	if len(r.queued) == 0 {
		r.queued, err = r.packets.Next()
		if errors.Is(err, capture.ErrCutShort) {
			r.skip(fmt.Errorf("packet %d: %w", r.packets.Packets+1, err))
			err = io.EOF
		}
	}
	if len(r.queued) > 0 {
		dst = append(dst, r.queued[0].Question...)
		r.queued = r.queued[1:]
	}
	return dst, err
}

func (r *Reader) skip(fault error) {
	r.warn(fault)
	if r.firstSkip == nil {
		r.firstSkip = fault
	}
}

func (r *Reader) whyEmpty() error {
	switch {
	case r.packets != nil && r.packets.Link() != "":
		return fmt.Errorf("the capture has %s, and only Ethernet, loopback, Linux cooked and raw IP can be read",
			r.packets.Link())
	case r.packets != nil:
		return fmt.Errorf("none of the capture's %d packets is a DNS query", r.packets.Packets)
	case r.firstSkip != nil:
		return fmt.Errorf("no line is a query: %w", r.firstSkip)
	}
	return errors.New(`no queries: write one "name type" on each line`)
}
