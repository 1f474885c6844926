package progress

import (
	"fmt"
	"io"
	"time"
)

// Reading returns a reader of r that shows how far it has come. Size is zero if it is not known.
func (l *Line) Reading(r io.Reader, size int64) io.Reader {
	if l == nil {
		return r
	}
	return &reader{source: r, line: l, size: size, drawn: time.Now()}
}

type reader struct {
	source     io.Reader
	line       *Line
	read, size int64
	drawn      time.Time
}

func (r *reader) Read(p []byte) (int, error) {
	n, err := r.source.Read(p)
	r.read += int64(n)
	if time.Since(r.drawn) > 250*time.Millisecond {
		text := fmt.Sprintf("read %d MiB", r.read>>20)
		r.drawn = time.Now()
		if r.size > 0 {
			text += fmt.Sprintf(" of %d", r.size>>20)
		}
		r.line.mu.Lock()
		defer r.line.mu.Unlock()
		_, _ = io.WriteString(r.line.terminal, erase+text)
		r.line.shown = true
	}
	return n, err
}
