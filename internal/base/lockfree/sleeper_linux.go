//go:build !purego

package lockfree

import (
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// FUTEX_WAIT and FUTEX_WAKE with FUTEX_PRIVATE_FLAG; see futex(2).
const (
	futexWait = 128
	futexWake = 129
)

// alarm is empty, since the armed flag is itself the futex word.
type alarm struct{}

func (alarm) init() {}

// sleep ignores the result: a time-out, a signal and a flag that is already
// clear all send the caller back to its condition.
func (s *sleeper) sleep(timeout time.Duration) {
	var limit *unix.Timespec
	if timeout != forever {
		// An hour fits the 32-bit seconds of older architectures.
		ts := unix.NsecToTimespec(int64(min(timeout, time.Hour)))
		limit = &ts
	}
	_, _, _ = unix.Syscall6(unix.SYS_FUTEX, uintptr(unsafe.Pointer(&s.armed)), futexWait, 1, uintptr(unsafe.Pointer(limit)), 0, 0)
}

// signal cannot block, so it bypasses Go's scheduler.
func (s *sleeper) signal() {
	_, _, _ = unix.RawSyscall(unix.SYS_FUTEX, uintptr(unsafe.Pointer(&s.armed)), futexWake, 1)
}
