//go:build !linux

package port

import (
	"errors"
	"os"
)

func openTAPDevice(TAPConfig) (*os.File, error) {
	return nil, errors.New("port.kind=tap needs Linux: use port.kind=udp")
}
