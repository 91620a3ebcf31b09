package iqfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// ErrInUse says that a Writer, in this process or another, still has the recording open.
var ErrInUse = errors.New("it is still being recorded")

// claim takes a lock that ends with the file's descriptor, and so with the process.
// Where the file system has no locks, every claim succeeds.
func claim(data *os.File) error {
	if errors.Is(syscall.Flock(int(data.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK) {
		return ErrInUse
	}
	return nil
}

// Finished returns nil unless the recording is still being written, or cannot be looked at.
func Finished(stem string) error {
	// Without O_NONBLOCK a named pipe in its place would hang the caller.
	data, err := os.OpenFile(stem+dataExt, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	return errors.Join(claim(data), data.Close())
}

// Move puts the files of a recording into a directory, as many of them as a crash has left.
func Move(stem, dir string) error {
	for _, ext := range []string{dataExt, metaExt, metaExt + TempExt} {
		if err := os.Rename(stem+ext, filepath.Join(dir, filepath.Base(stem)+ext)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
