package outfile

import (
	"errors"
	"syscall"
)

// DiskFull reports whether a write failed for lack of room. A daemon that restarts on a disk
// which it has filled must still come up, so that ends a recording and never a run.
func DiskFull(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EFBIG)
}
