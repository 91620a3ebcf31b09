// Package sockfile looks after the names of Unix sockets in the file system.
package sockfile

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"strings"
	"syscall"
	"time"
)

// Name returns the address of the socket at a path. A leading @ would make it an abstract name, which any user can reach.
func Name(path string) string {
	if strings.HasPrefix(path, "@") {
		return "./" + path
	}
	return path
}

// File is the name of a socket that this process has bound.
type File struct {
	path string
	info fs.FileInfo
}

// Claim calls listen, which binds path, and again in place of a socket whose process has gone.
func Claim(path string, listen func() error) (File, error) {
	err := listen()
	if errors.Is(err, syscall.EADDRINUSE) {
		if err = removeStale(path); err == nil {
			err = listen()
		}
	}
	if err != nil {
		return File{}, err
	}
	info, _ := os.Lstat(path) // if it has gone already, there is nothing to remove later
	return File{path, info}, nil
}

func removeStale(path string) error {
	info, err := os.Lstat(path)
	if err != nil {
		return err
	}
	if info.Mode().Type() != fs.ModeSocket {
		return errors.New("a file that is not a socket has this name")
	}
	conn, err := net.DialTimeout("unix", Name(path), time.Second)
	if err == nil {
		return errors.Join(errors.New("a running process is listening on it"), conn.Close())
	}
	if !errors.Is(err, syscall.ECONNREFUSED) {
		return fmt.Errorf("a socket has this name, and may be in use: %w", err)
	}
	return os.Remove(path)
}

// Remove removes the name, unless that has passed to another file.
func (f File) Remove() error {
	if info, err := os.Lstat(f.path); err == nil && os.SameFile(info, f.info) {
		return os.Remove(f.path)
	}
	return nil
}
