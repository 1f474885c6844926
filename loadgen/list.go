package loadgen

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spillway-dns/spillway/loadgen/internal/queryfile"
)

const maxList = 256 << 20

// List is the questions of a query file, in memory. They are asked in order, and again when they
// run out. The workers of a run take turns at them.
type List struct {
	questions []byte
	ends      []uint32
}

// ReadList reads what a File can hold, up to 256 MiB of questions. It skips each bad line after
// passing its fault to warn.
func ReadList(r io.Reader, warn func(error)) (*List, error) {
	reader, err := queryfile.NewReader(r, warn)
	if err != nil {
		return nil, err
	}
	list := new(List)
	err = list.fill(reader, maxList)
	switch {
	case err == nil:
		return nil, fmt.Errorf("longer than the limit of %d MiB", maxList>>20)
	case !errors.Is(err, io.EOF):
		return nil, err
	}
	return list, nil
}

// fill replaces the list with the reader's next questions, until they take size bytes or it fails.
func (l *List) fill(r *queryfile.Reader, size int) error {
	l.questions = l.questions[:0]
	l.ends = l.ends[:0]
	for len(l.questions) < size {
		longer, err := r.Append(l.questions)
		if err != nil {
			return err
		}
		l.extend(longer)
	}
	return nil
}

// extend takes the list's questions with one more appended.
func (l *List) extend(longer []byte) {
	l.questions = longer
	l.ends = append(l.ends, uint32(len(longer)))
}

func (l *List) at(i int) []byte {
	if i == 0 {
		return l.questions[:l.ends[0]]
	}
	return l.questions[l.ends[i-1]:l.ends[i]]
}

func (l *List) open(info *runInfo) (questionSource, error) {
	if len(l.ends) == 0 {
		return nil, errors.New("the list has no queries")
	}
	return interleave(info, l, func(*List) (*List, error) { return l, nil }), nil
}

// interleave gives a worker every nth question, where n is the number of workers. When a list runs out,
// it goes on in the one that after returns.
func interleave(info *runInfo, list *List, after func(used *List) (*List, error)) questionSource {
	i := info.worker
	return func(dst []byte, _ time.Duration) ([]byte, error) {
		for i >= len(list.ends) {
			length := len(list.ends)
			next, err := after(list)
			if err != nil {
				return dst, err
			}
			i -= length
			list = next
		}
		dst = append(dst, list.at(i)...)
		i += info.workers
		return dst, nil
	}
}
