package ether

import (
	"errors"

	"github.com/fdmacd/fdmacd/internal/base/sockfile"
)

// socket is a descriptor that Go's network poller knows nothing of: its users are locked
// threads, which the kernel wakes sooner than the scheduler would.
type socket int

// errNotReady says that a call on a socket would have had to wait, or has timed out.
var errNotReady = errors.New("timed out")

// socketFile is a listening socket with its name in the file system.
type socketFile struct {
	socket
	file sockfile.File
}

// claim listens at path, in place of a socket whose process has gone.
func claim(path string) (_ *socketFile, err error) {
	f := new(socketFile)
	f.file, err = sockfile.Claim(path, func() (err error) {
		f.socket, err = listen(path)
		return err
	})
	if err != nil {
		return nil, err
	}
	return f, nil
}

// release closes the socket and removes its name.
func (f *socketFile) release() error {
	defer f.close()
	return f.file.Remove()
}
