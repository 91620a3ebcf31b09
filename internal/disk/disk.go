// Package disk tells a disk that is full from a path that is wrong.
package disk

import (
	"errors"
	"syscall"
)

// Full reports whether a write failed for lack of room. A daemon that restarts on a disk
// which it has filled must still come up, so that ends a recording and never a run.
func Full(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EFBIG)
}
