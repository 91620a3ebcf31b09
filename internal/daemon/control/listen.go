package control

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"syscall"

	"github.com/fdmacd/fdmacd/internal/base/sockfile"
)

// Listener accepts the connections of this process's user, and of root.
type Listener struct {
	*net.UnixListener
	file sockfile.File
}

// Listen binds the socket, in place of one whose process has gone.
func Listen(path string) (*Listener, error) {
	// Linux gives the file the mode of the socket, so it is never open to others.
	private := net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) (err error) {
		failed := raw.Control(func(fd uintptr) { err = syscall.Fchmod(int(fd), 0o600) })
		return errors.Join(failed, err)
	}}
	l := new(Listener)
	var err error
	l.file, err = sockfile.Claim(path, func() error {
		bound, err := private.Listen(context.Background(), "unix", sockfile.Name(path))
		if err == nil {
			l.UnixListener = bound.(*net.UnixListener)
			l.SetUnlinkOnClose(false)
		}
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("control.socket = %s: %w", path, err)
	}
	return l, nil
}

// Accept drops other users, whom a changed mode of the file would let in.
func (l *Listener) Accept() (net.Conn, error) {
	for {
		conn, err := l.AcceptUnix()
		if err != nil {
			return nil, err
		}
		if user, err := peerUser(conn); err == nil && (user == 0 || user == os.Geteuid()) {
			return conn, nil
		}
		_ = conn.Close() // it was never used
	}
}

// Close also removes the file.
func (l *Listener) Close() error { return errors.Join(l.file.Remove(), l.UnixListener.Close()) }
