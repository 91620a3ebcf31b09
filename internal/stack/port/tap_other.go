//go:build !linux

package port

import (
	"errors"
	"log/slog"
)

func openTAPDevice(TAPConfig, *slog.Logger) (tapDevice, error) {
	return nil, errors.New("port.kind=tap needs Linux: use port.kind=udp")
}
