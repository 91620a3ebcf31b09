//go:build !cgo || !unix

package soapy

import (
	"fmt"
	"log/slog"
)

var errNoCgo = fmt.Errorf("%w: this program was built without cgo and has only the loopback; "+
	"install a C compiler (Debian: apt install gcc libsoapysdr0.8) and build it with CGO_ENABLED=1", ErrUnavailable)

func loadLibrary() error                    { return errNoCgo }
func enumerate(kwargs) ([]kwargs, error)    { return nil, errNoCgo }
func makeDevice(kwargs) (driver, error)     { return nil, errNoCgo }
func forwardLog(*slog.Logger) (stop func()) { return func() {} }
