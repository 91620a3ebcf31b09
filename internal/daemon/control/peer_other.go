//go:build !linux

package control

import (
	"errors"
	"net"
)

func peerUser(*net.UnixConn) (uid int, err error) {
	return 0, errors.New("the control socket needs Linux")
}
