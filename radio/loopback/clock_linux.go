package loopback

import (
	"time"

	"golang.org/x/sys/unix"
)

// hostClock sleeps in the kernel, because the Go runtime's timers can wake a
// millisecond late, which is more than a whole step.
type hostClock struct{}

func (hostClock) now() time.Duration {
	var t unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_MONOTONIC, &t); err != nil {
		panic("loopback: cannot read the monotonic clock: " + err.Error())
	}
	return time.Duration(t.Nano())
}

func (c hostClock) sleepUntil(deadline time.Duration) {
	t := unix.NsecToTimespec(int64(deadline))
	err := unix.ClockNanosleep(unix.CLOCK_MONOTONIC, unix.TIMER_ABSTIME, &t, nil)
	if err != nil && err != unix.EINTR {
		// A sandbox has refused the call.
		time.Sleep(deadline - c.now())
	}
}
