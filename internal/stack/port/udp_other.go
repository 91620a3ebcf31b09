//go:build !linux

package port

import (
	"errors"
	"net"
)

func socketDrops(*net.UDPConn) (uint32, error) {
	return 0, errors.New("only Linux counts them for each socket")
}
