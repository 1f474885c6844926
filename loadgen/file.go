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
	firstChunk  = 1 << 20
	chunk       = 32 << 10
	chunksAhead = 64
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

// openFile is a query file that is being read from its beginning to its end.
type openFile struct {
	*queryfile.Reader
	io.Closer
}

func (f File) begin(warn func(error)) (openFile, error) {
	opened, err := f.Open()
	if err != nil {
		return openFile{}, err
	}
	reader, err := queryfile.NewReader(opened, warn)
	if err != nil {
		return openFile{}, errors.Join(f.withName(err), opened.Close())
	}
	return openFile{Reader: reader, Closer: opened}, nil
}

func (f File) withName(err error) error {
	if f.Name == "" {
		return err
	}
	return fmt.Errorf("%s: %w", f.Name, err)
}

// fileReader reads a file on a goroutine of its own, so that the worker waits for it only if it is too slow.
type fileReader struct {
	File
	*runInfo
	// first receives the outcome of reading the first chunk.
	first chan error
	// full carries chunks to the worker, and spare brings them back to be filled again.
	full, spare chan *List
	// Once full is closed, either whole is all of the file, or end says why there is no more.
	whole *List
	end   error
}

func (f File) open(info *runInfo) (questionSource, error) {
	if f.Open == nil {
		return nil, errors.New("the file has no Open")
	}
	source := &fileReader{
		File:    f,
		runInfo: info,
		first:   make(chan error, 1),
		full:    make(chan *List, chunksAhead),
		spare:   make(chan *List, chunksAhead+2),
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
		return interleave(info, new(List), source.next), nil
	case <-info.ctx.Done():
		return nil, info.ctx.Err()
	}
}

// read fills chunks until the run ends, and returns the reason why there are no more.
func (f *fileReader) read() error {
	file, err := f.begin(func(fault error) { f.skips.add(fault, f.Warn) })
	if err != nil {
		f.first <- err
		return err
	}
	list := new(List)
	err = list.fill(file.Reader, firstChunk)
	atEnd := errors.Is(err, io.EOF)
	if err != nil && !atEnd {
		f.first <- f.withName(err)
		return file.Close()
	}
	if atEnd && !f.Once {
		f.whole = list
	}
	f.full <- list
	f.first <- nil
	if atEnd {
		return errors.Join(err, file.Close())
	}
	for {
		if err := f.drain(file); !errors.Is(err, io.EOF) || f.Once {
			return err
		}
		file, err = f.begin(func(error) {}) // the bad lines have been reported
		if err != nil {
			return fmt.Errorf("read the queries again: %w", err)
		}
	}
}

// drain hands the rest of the file to the worker, and closes it.
func (f *fileReader) drain(file openFile) error {
	defer func() { _ = file.Close() }()
	for {
		var list *List
		select {
		case list = <-f.spare:
		default:
			list = new(List)
		}
		err := list.fill(file.Reader, chunk)
		select {
		case f.full <- list:
		case <-f.ctx.Done():
			return f.ctx.Err()
		}
		if err != nil {
			return f.withName(err)
		}
	}
}

// next takes a used chunk back, and waits for the one that follows it.
func (f *fileReader) next(used *List) (*List, error) {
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
