// Package inflate reads input that may be gzipped. It must not let a small file expand without limit.
package inflate

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
)

// Reader yields its source, decompressed if need be.
type Reader struct {
	*bufio.Reader
	meter *meter
}

// meter counts bytes, and refuses too many.
type meter struct {
	source      io.Reader
	zipped      bool
	read, limit int64
}

// Open knows gzip by its first bytes, not by a name. Reading fails past limit decompressed bytes.
// Input that is not compressed has no limit.
func Open(r io.Reader, limit int64) (*Reader, error) {
	buffered := bufio.NewReader(r)
	head, err := buffered.Peek(2)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	m := &meter{source: buffered, limit: limit, zipped: bytes.Equal(head, []byte{0x1f, 0x8b})}
	if m.zipped {
		if m.source, err = gzip.NewReader(buffered); err != nil {
			return nil, damaged(err)
		}
	}
	return &Reader{Reader: bufio.NewReaderSize(m, 64<<10), meter: m}, nil
}

// Offset is how many decompressed bytes have been taken from the source.
func (r *Reader) Offset() int64 { return r.meter.read }

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.source.Read(p)
	m.read += int64(n)
	switch {
	case !m.zipped:
	case m.read > m.limit:
		return 0, fmt.Errorf("longer than the limit of %d MiB when decompressed", m.limit>>20)
	case err != nil && !errors.Is(err, io.EOF):
		err = damaged(err)
	}
	return n, err
}

// damaged hides its cause, so that no caller takes gzip's unexpected EOF for that of its own format.
func damaged(cause error) error { return errors.New("the gzip data is damaged: " + cause.Error()) }
