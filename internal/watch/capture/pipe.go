package capture

import (
	"errors"
	"io/fs"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// backlogBytes is how far a reader may fall behind, beyond what the kernel holds.
	backlogBytes = 1 << 20
	// lastCall is how long a reader gets to take the backlog once the run has ended.
	lastCall = 250 * time.Millisecond
	noReader = -1
)

// pipe is an output that never waits. Each reader gets the header, and then whole records.
type pipe struct {
	path   string
	header []byte
	fd     int

	// backlog is written a record at a time, which Linux does wholly or not at all up to 4096 bytes.
	backlog [][]byte
	bytes   int
	greeted bool // the header has left the backlog
	lost    uint64
}

func openPipe(path string, header []byte) (*pipe, error) {
	p := &pipe{path: path, header: header, fd: noReader}
	if err := p.connect(); err != nil && !errors.Is(err, unix.ENXIO) {
		return nil, &fs.PathError{Op: "open", Path: path, Err: err}
	}
	return p, nil
}

// connect fails with ENXIO while nobody reads.
func (p *pipe) connect() error {
	fd, err := unix.Open(p.path, unix.O_WRONLY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return err
	}
	var stat unix.Stat_t
	if err := unix.Fstat(fd, &stat); err != nil || stat.Mode&unix.S_IFMT != unix.S_IFIFO {
		return errors.Join(errors.New("no longer a named pipe"), err, unix.Close(fd))
	}
	p.fd, p.backlog, p.bytes, p.greeted = fd, [][]byte{p.header}, len(p.header), false
	return nil
}

// hangUp closes the pipe, so that the kernel forgets what the reader left in it.
func (p *pipe) hangUp() {
	_ = unix.Close(p.fd) // a pipe has nothing to write back
	p.lost += uint64(len(p.backlog))
	if !p.greeted {
		p.lost--
	}
	p.fd, p.backlog = noReader, nil
}

func (p *pipe) add(record []byte) {
	if p.fd == noReader || p.bytes+len(record) > backlogBytes {
		p.lost++
		return
	}
	p.backlog, p.bytes = append(p.backlog, append([]byte(nil), record...)), p.bytes+len(record)
}

func (p *pipe) flush() {
	if p.fd != noReader || p.connect() == nil {
		p.send(0)
	}
}

// send writes what fits, after waiting up to a time for room.
func (p *pipe) send(wait time.Duration) {
	// Polling also notices a reader that leaves while there is nothing to write.
	fds := []unix.PollFd{{Fd: int32(p.fd), Events: unix.POLLOUT}}
	if _, err := unix.Poll(fds, int(wait.Milliseconds())); err == nil && fds[0].Revents&(unix.POLLERR|unix.POLLHUP) != 0 {
		p.hangUp()
	}
	for len(p.backlog) > 0 {
		n, err := unix.Write(p.fd, p.backlog[0])
		if err != nil {
			if !errors.Is(err, unix.EAGAIN) && !errors.Is(err, unix.EINTR) {
				p.hangUp()
			}
			return
		}
		p.backlog[0], p.bytes = p.backlog[0][n:], p.bytes-n
		if len(p.backlog[0]) == 0 {
			p.backlog, p.greeted = p.backlog[1:], true
		}
	}
}

func (p *pipe) close() uint64 {
	p.flush()
	for deadline := time.Now().Add(lastCall); len(p.backlog) > 0 && time.Now().Before(deadline); {
		p.send(drainInterval)
	}
	if p.fd != noReader {
		p.hangUp()
	}
	return p.lost
}
