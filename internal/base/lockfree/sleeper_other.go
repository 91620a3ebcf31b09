//go:build !linux || purego

package lockfree

import "time"

// alarm stands in for a futex. Its signal never waits for the sleeper, but does
// hold the channel's internal lock for a moment.
type alarm struct {
	rung  chan struct{} // one token; a second signal is dropped; never closed
	timer *time.Timer
}

func (a *alarm) init() {
	a.rung = make(chan struct{}, 1)
	a.timer = time.NewTimer(time.Hour)
	a.timer.Stop()
}

func (a *alarm) sleep(timeout time.Duration) {
	if timeout != forever {
		a.timer.Reset(timeout)
		defer a.timer.Stop()
	}
	select {
	case <-a.rung:
	case <-a.timer.C:
	}
}

func (a *alarm) signal() {
	select {
	case a.rung <- struct{}{}:
	default:
	}
}
