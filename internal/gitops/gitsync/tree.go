package gitsync

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/filemode"
	"github.com/go-git/go-git/v5/storage/memory"
)

const hashSize = len(plumbing.ZeroHash)

// snapshot is one commit with its files.
type snapshot struct {
	// branch is where the branch was: at the commit, or zero if it is yet to be made.
	commit, branch plumbing.Hash
	objects        *memory.Storage
}

// file is a file's contents, and the trees from the root down to it.
type file struct {
	data  []byte
	trees []link
}

// link is a tree as Git stores it, and the offset in it of the next one's hash.
type link struct {
	tree []byte
	at   int
}

func splitPath(path string) ([]string, error) {
	parts := slices.DeleteFunc(strings.Split(path, "/"), func(part string) bool { return part == "." })
	outside := func(part string) bool { return part == "" || part == ".." || strings.EqualFold(part, ".git") }
	if len(parts) == 0 || len(path) > 4096 || strings.ContainsAny(path, "\\\x00") || slices.ContainsFunc(parts, outside) {
		return nil, fail(InvalidPath, "%q is not a file's path from the repository's root, "+
			"such as clusters/dns/pool.yaml", path)
	}
	return parts, nil
}

func (s *snapshot) read(kind plumbing.ObjectType, hash plumbing.Hash) ([]byte, error) {
	object, err := s.objects.EncodedObject(kind, hash)
	if err != nil {
		return nil, err
	}
	r, err := object.Reader()
	if err != nil {
		return nil, err
	}
	defer func() { _ = r.Close() }()
	return io.ReadAll(r)
}

// open passes only through folders and ends only at a regular file, so no link or submodule leads it elsewhere.
func (s *snapshot) open(path []string, limit int64) (f file, _ error) {
	commit, err := s.read(plumbing.CommitObject, s.commit)
	if err != nil {
		return f, err
	}
	root, _, _ := bytes.Cut(bytes.TrimPrefix(commit, []byte("tree ")), []byte("\n"))
	hash := plumbing.NewHash(string(root))
	for i, name := range path {
		tree, err := s.read(plumbing.TreeObject, hash)
		if err != nil {
			return f, err
		}
		mode, at := findEntry(tree, name)
		here := strings.Join(path[:i+1], "/")
		last := i == len(path)-1
		switch {
		case at < 0:
			return f, fail(FileNotFound, "the repository has no %s", here)
		case mode == filemode.Symlink || mode == filemode.Submodule:
			return f, fail(InvalidPath, "%s is a symbolic link or a submodule, and those are not followed", here)
		case last && mode == filemode.Dir:
			return f, fail(InvalidPath, "%s is a folder: name the file in it that has the pool", here)
		case !last && mode != filemode.Dir:
			return f, fail(InvalidPath, "%s is not a folder", here)
		}
		f.trees = append(f.trees, link{tree, at})
		hash = plumbing.Hash(tree[at : at+hashSize])
	}
	// The server may have been asked to leave out large files.
	if size, err := s.objects.EncodedObjectSize(hash); errors.Is(err, plumbing.ErrObjectNotFound) || size > limit {
		return f, fail(TooLarge, "%s is over %d MiB", strings.Join(path, "/"), limit>>20)
	}
	f.data, err = s.read(plumbing.BlobObject, hash)
	return f, err
}

// findEntry returns the mode of a tree's entry and the offset of its hash, or −1. An entry is "mode name\0hash".
func findEntry(tree []byte, name string) (filemode.FileMode, int) {
	for at := 0; at < len(tree); at += hashSize {
		head, rest, _ := bytes.Cut(tree[at:], []byte{0})
		octal, entryName, _ := bytes.Cut(head, []byte(" "))
		at += len(head) + 1
		mode, err := filemode.New(string(octal))
		if err == nil && string(entryName) == name && len(rest) >= hashSize {
			return mode, at
		}
	}
	return filemode.Empty, -1
}

// replace adds the new contents and the trees above them, and returns the root's hash. Only one hash
// in each tree changes, so all else in the repository stays as it is, modes included.
func (f file) replace(change *objects, data []byte) plumbing.Hash {
	hash := change.add(plumbing.BlobObject, data)
	for _, l := range slices.Backward(f.trees) {
		tree := slices.Concat(l.tree[:l.at], hash[:], l.tree[l.at+hashSize:])
		hash = change.add(plumbing.TreeObject, tree)
	}
	return hash
}
