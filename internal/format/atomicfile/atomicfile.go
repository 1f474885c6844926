// Package atomicfile replaces files so that a reader, or a crash, finds the old contents or the new.
// It must never write into the old file.
package atomicfile

import (
	"errors"
	"os"
	"path/filepath"
)

// File is the new contents of a regular file that exists. Path must not be a symbolic link.
type File struct {
	Path string
	Data []byte
}

// Replace keeps each file's mode and, where it may, its owner. It writes them all beside the old ones
// before it renames any, so that a full disk or a read-only folder changes none.
func Replace(files ...File) error {
	staged := make([]string, len(files))
	defer func() {
		for _, name := range staged {
			if name != "" {
				_ = os.Remove(name)
			}
		}
	}()
	for i, file := range files {
		old, err := os.Stat(file.Path)
		if err != nil {
			return err
		}
		temporary, err := os.CreateTemp(filepath.Dir(file.Path), ".spillway-*")
		if err != nil {
			return err
		}
		staged[i] = temporary.Name()
		keepOwner(temporary, old)
		_, writeErr := temporary.Write(file.Data)
		modeErr := temporary.Chmod(old.Mode())
		syncErr := temporary.Sync()
		if err := errors.Join(writeErr, modeErr, syncErr, temporary.Close()); err != nil {
			return err
		}
	}
	for i, file := range files {
		if err := os.Rename(staged[i], file.Path); err != nil {
			return err
		}
		staged[i] = ""
	}
	return nil
}
