package loadgen

import (
	"errors"
	"fmt"
	"io"

	"github.com/spillway-dns/spillway/loadgen/internal/queryfile"
)

// Sizes are in bytes of questions. A file that fits the first chunk is read once, before the run.
// The other chunks are small, so that reading one does not hold up a worker on the same core.
const (
	firstPiece  = 1 << 20
	piece       = 32 << 10
	piecesAhead = 64
)

// File is a query file of any length, which is read as the run goes. It is a dnsperf file, with a
// name and a type on each line, or a pcap or pcapng capture, and may be gzipped. Its questions are
// asked in order, and the workers of a run take turns at them.
type File struct {
	// Name is for error messages.
	Name string
	// Open returns the file from its beginning. It is called again for each pass over a long file.
	Open func() (io.ReadCloser, error)
	// Once stops the run at the file's end. Otherwise it is repeated.
	Once bool
	// Warn, if set, hears once of each line that is skipped, maybe on another goroutine.
	Warn func(error)
}

// pass is one reading of a file.
type pass struct {
	*queryfile.Reader
	io.Closer
}

func (f File) begin(warn func(error)) (pass, error) {
	file, err := f.Open()
	if err != nil {
		return pass{}, err
	}
	reader, err := queryfile.NewReader(file, warn)
	if err != nil {
		return pass{}, errors.Join(f.blame(err), file.Close())
	}
	return pass{reader, file}, nil
}

func (f File) blame(err error) error {
	if f.Name == "" {
		return err
	}
	return fmt.Errorf("%s: %w", f.Name, err)
}

// feed reads a file on a goroutine of its own, so that the worker waits for it only if it is too slow.
type feed struct {
	File
	*opening
	// first receives the outcome of reading the first chunk.
	first chan error
	// full carries chunks to the worker, and spare brings them back to be filled again.
	full, spare chan *List
	// Once full is closed, either whole is all of the file, or end says why there is no more.
	whole *List
	end   error
}

func (f File) open(o *opening) (questioner, error) {
	if f.Open == nil {
		return nil, errors.New("the file has no Open")
	}
	source := &feed{
		File:    f,
		opening: o,
		first:   make(chan error, 1),
		full:    make(chan *List, piecesAhead),
		spare:   make(chan *List, piecesAhead+2),
	}
	go func() {
		defer close(source.full)
		source.end = source.read()
	}()
	select {
	case err := <-source.first:
		if err != nil {
			return nil, err
		}
		return deal(o, new(List), source.next), nil
	case <-o.ctx.Done():
		return nil, o.ctx.Err()
	}
}

// read fills chunks until the run ends, and returns the reason why there are no more.
func (f *feed) read() error {
	p, err := f.begin(func(fault error) { f.skips.add(fault, f.Warn) })
	if err != nil {
		f.first <- err
		return err
	}
	list := new(List)
	err = list.fill(p.Reader, firstPiece)
	atEnd := errors.Is(err, io.EOF)
	if err != nil && !atEnd {
		f.first <- f.blame(err)
		return p.Close()
	}
	if atEnd && !f.Once {
		f.whole = list
	}
	f.full <- list
	f.first <- nil
	if atEnd {
		return errors.Join(err, p.Close())
	}
	for {
		if err := f.drain(p); !errors.Is(err, io.EOF) || f.Once {
			return err
		}
		p, err = f.begin(func(error) {}) // the bad lines have been reported
		if err != nil {
			return fmt.Errorf("read the queries again: %w", err)
		}
	}
}

// drain hands the rest of the file to the worker, and closes it.
func (f *feed) drain(p pass) error {
	defer func() { _ = p.Close() }()
	for {
		var list *List
		select {
		case list = <-f.spare:
		default:
			list = new(List)
		}
		err := list.fill(p.Reader, piece)
		select {
		case f.full <- list:
		case <-f.ctx.Done():
			return f.ctx.Err()
		}
		if err != nil {
			return f.blame(err)
		}
	}
}

// next takes a used chunk back, and waits for the one that follows it.
func (f *feed) next(used *List) (*List, error) {
	select {
	case list, more := <-f.full:
		if more {
			select {
			case f.spare <- used:
			default:
			}
			return list, nil
		}
		if f.whole != nil {
			return f.whole, nil
		}
		return nil, f.end
	case <-f.ctx.Done():
		return nil, f.ctx.Err()
	}
}
