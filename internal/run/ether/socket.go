package ether

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"
)

// socket is a descriptor that Go's network poller knows nothing of: its users are locked
// threads, which the kernel wakes sooner than the scheduler would.
type socket int

// errNotReady says that a call on a socket would have had to wait, or has timed out.
var errNotReady = errors.New("timed out")

// socketFile is a listening socket with its name in the file system.
type socketFile struct {
	socket
	path string
	file fs.FileInfo
}

// claim listens at path, in place of a socket whose process has gone.
func claim(path string) (*socketFile, error) {
	s, err := listen(path)
	if errors.Is(err, syscall.EADDRINUSE) {
		if err = removeStale(path); err == nil {
			s, err = listen(path)
		}
	}
	if err != nil {
		return nil, err
	}
	file, err := os.Lstat(path)
	if err != nil {
		s.close()
		return nil, err
	}
	return &socketFile{s, path, file}, nil
}

func removeStale(path string) error {
	file, err := os.Lstat(path)
	if err != nil {
		return err
	}
	if file.Mode().Type() != fs.ModeSocket {
		return errors.New("a file that is not a socket has this name")
	}
	s, err := connect(path)
	if err == nil {
		s.close()
		return errors.New("a running process is listening on it")
	}
	if !errors.Is(err, syscall.ECONNREFUSED) {
		return fmt.Errorf("a socket has this name, and may be in use: %w", err)
	}
	return os.Remove(path)
}

// release closes the socket and removes its name, unless that has passed to another file.
func (f *socketFile) release() error {
	defer f.close()
	if file, err := os.Lstat(f.path); err == nil && os.SameFile(file, f.file) {
		return os.Remove(f.path)
	}
	return nil
}
