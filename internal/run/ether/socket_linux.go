package ether

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"time"

	"golang.org/x/sys/unix"

	"github.com/fdmacd/fdmacd/internal/base/sockfile"
)

const (
	maxPathBytes = 107
	// clientSendBytes lets a client hand over a whole write-ahead without waiting. The
	// kernel lowers it to net.core.wmem_max.
	clientSendBytes = 1 << 21
)

func newSocket(path string, flags int) (socket, *unix.SockaddrUnix, error) {
	path = sockfile.Name(path)
	if path == "" || len(path) > maxPathBytes || path[0] == 0 {
		return 0, nil, fmt.Errorf("a socket's path takes 1 to %d bytes, and this has %d", maxPathBytes, len(path))
	}
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		return 0, nil, errors.New("the ether needs a little-endian processor")
	}
	fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC|flags, 0)
	return socket(fd), &unix.SockaddrUnix{Name: path}, err
}

// listen returns a socket that never waits, and nor do those that it accepts.
func listen(path string) (socket, error) {
	s, address, err := newSocket(path, unix.SOCK_NONBLOCK)
	if err != nil {
		return 0, err
	}
	// Linux gives the file the mode of the socket, so it is never open to others.
	if err = unix.Fchmod(int(s), 0o600); err == nil {
		err = unix.Bind(int(s), address)
	}
	if err == nil {
		err = unix.Listen(int(s), unix.SOMAXCONN)
	}
	if err != nil {
		s.close()
	}
	return s, err
}

// connect returns a socket whose reads wait for readTimeout, and its writes for patience.
func connect(path string) (socket, error) {
	s, address, err := newSocket(path, 0)
	if err != nil {
		return 0, err
	}
	err = errors.Join(
		unix.SetsockoptTimeval(int(s), unix.SOL_SOCKET, unix.SO_RCVTIMEO, new(unix.NsecToTimeval(int64(readTimeout)))),
		unix.SetsockoptTimeval(int(s), unix.SOL_SOCKET, unix.SO_SNDTIMEO, new(unix.NsecToTimeval(int64(patience)))),
		unix.SetsockoptInt(int(s), unix.SOL_SOCKET, unix.SO_SNDBUF, clientSendBytes),
	)
	if err == nil {
		_, err = retry(func() (int, error) { return 0, unix.Connect(int(s), address) })
	}
	if err != nil {
		s.close()
	}
	return s, err
}

func retry(call func() (int, error)) (int, error) {
	for {
		switch n, err := call(); {
		case err == nil:
			return n, nil
		case errors.Is(err, unix.EAGAIN):
			return 0, errNotReady
		case !errors.Is(err, unix.EINTR):
			return 0, err
		}
	}
}

func (s socket) accept() (socket, error) {
	fd, err := retry(func() (int, error) {
		fd, _, err := unix.Accept4(int(s), unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC)
		return fd, err
	})
	return socket(fd), err
}

// read returns io.EOF once the peer has gone, however it went.
func (s socket) read(b []byte) (int, error) {
	n, err := retry(func() (int, error) { return unix.Read(int(s), b) })
	if n == 0 && err == nil || errors.Is(err, unix.ECONNRESET) {
		return 0, io.EOF
	}
	return n, err
}

// write may take only a part of b. It returns io.EOF once the peer has gone.
func (s socket) write(b []byte) (int, error) {
	n, err := retry(func() (int, error) { return unix.SendmsgN(int(s), b, nil, nil, unix.MSG_NOSIGNAL) })
	if errors.Is(err, unix.EPIPE) || errors.Is(err, unix.ECONNRESET) {
		return 0, io.EOF
	}
	return n, err
}

// shutdown wakes the threads that wait on s. Like close, it fails only on a socket that
// is of no more use.
func (s socket) shutdown() { _ = unix.Shutdown(int(s), unix.SHUT_RDWR) }
func (s socket) close()    { _ = unix.Close(int(s)) }

// poller waits for sockets with a time-out much finer than a step.
type poller struct {
	fds     []unix.PollFd
	timeout unix.Timespec
}

func (p *poller) reset() { p.fds = p.fds[:0] }

func (p *poller) add(s socket, read, write bool) {
	fd := unix.PollFd{Fd: int32(s)}
	if read {
		fd.Events |= unix.POLLIN
	}
	if write {
		fd.Events |= unix.POLLOUT
	}
	p.fds = append(p.fds, fd)
}

// wait may return early. With no sockets it sleeps.
func (p *poller) wait(timeout time.Duration) error {
	p.timeout = unix.NsecToTimespec(int64(timeout))
	if _, err := unix.Ppoll(p.fds, &p.timeout, nil); err != nil && !errors.Is(err, unix.EINTR) {
		return fmt.Errorf("waiting for a socket: %w", err)
	}
	return nil
}

// ready tells what the socket that was added as number i can do. An error counts as both.
func (p *poller) ready(i int) (read, write bool) {
	return p.fds[i].Revents&^unix.POLLOUT != 0, p.fds[i].Revents&^unix.POLLIN != 0
}
