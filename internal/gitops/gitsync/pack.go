package gitsync

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/format/packfile"
	"github.com/go-git/go-git/v5/storage/memory"
)

// unpack reads a pack, once it is known to fit the limits.
func unpack(ctx context.Context, pack []byte, l limits) (*memory.Storage, error) {
	if err := measure(ctx, pack, l); err != nil {
		return nil, err
	}
	store := memory.NewStorage()
	scanner := packfile.NewScanner(cancelable{bytes.NewReader(pack), ctx})
	parser, err := packfile.NewParserWithStorage(scanner, store)
	if err != nil {
		return nil, err
	}
	_, err = parser.Parse()
	return store, err
}

// measure adds up the sizes that the objects declare, and that the deltas expand to. The library
// holds each object to its word.
func measure(ctx context.Context, pack []byte, l limits) error {
	scanner := packfile.NewScanner(cancelable{bytes.NewReader(pack), ctx})
	_, count, err := scanner.Header()
	if err != nil {
		return err
	}
	if count > l.objects {
		return fail(TooLarge, "the repository's last commit has over %d files and folders", l.objects)
	}
	left := uint64(l.unpacked)
	spend := func(size uint64) error {
		if size > left {
			return fail(TooLarge, "the repository's last commit is over %d MiB when unpacked", l.unpacked>>20)
		}
		left -= size
		return nil
	}
	for range count {
		header, err := scanner.NextObjectHeader()
		if err != nil {
			return err
		}
		if err := spend(uint64(header.Length)); err != nil {
			return err
		}
		if !header.Type.IsDelta() {
			continue
		}
		size, err := expandedSize(scanner)
		if err != nil {
			return err
		}
		if err := spend(size); err != nil {
			return err
		}
	}
	return nil
}

// expandedSize reads a delta, which begins with the sizes of its base and of its result.
func expandedSize(scanner *packfile.Scanner) (uint64, error) {
	var delta bytes.Buffer
	if _, _, err := scanner.NextObject(&delta); err != nil {
		return 0, err
	}
	if _, err := binary.ReadUvarint(&delta); err != nil {
		return 0, err
	}
	return binary.ReadUvarint(&delta)
}

// cancelable lets a deadline stop the library's work.
type cancelable struct {
	io.ReadSeeker
	ctx context.Context
}

func (c cancelable) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.ReadSeeker.Read(p)
}

// objects is those that a push brings.
type objects []*plumbing.MemoryObject

func (o *objects) add(kind plumbing.ObjectType, data []byte) plumbing.Hash {
	object := new(plumbing.MemoryObject)
	object.SetType(kind)
	_, _ = object.Write(data) // it only appends
	*o = append(*o, object)
	return object.Hash()
}

func (o objects) pack() ([]byte, error) {
	store := memory.NewStorage()
	var hashes []plumbing.Hash
	for _, object := range o {
		hash, err := store.SetEncodedObject(object)
		if err != nil {
			return nil, err
		}
		hashes = append(hashes, hash)
	}
	var out bytes.Buffer
	_, err := packfile.NewEncoder(&out, store, false).Encode(hashes, 0)
	return out.Bytes(), err
}
