//go:build !linux

package ether

import (
	"errors"
	"time"
)

var errNotLinux = errors.New("an ether on a socket needs Linux")

func listen(string) (socket, error)  { return 0, errNotLinux }
func connect(string) (socket, error) { return 0, errNotLinux }

func (socket) accept() (socket, error)   { return 0, errNotLinux }
func (socket) read([]byte) (int, error)  { return 0, errNotLinux }
func (socket) write([]byte) (int, error) { return 0, errNotLinux }
func (socket) shutdown()                 {}
func (socket) close()                    {}

type poller struct{}

func (*poller) reset()                       {}
func (*poller) add(socket, bool, bool)       {}
func (*poller) wait(time.Duration) error     { return errNotLinux }
func (*poller) ready(int) (read, write bool) { return false, false }
