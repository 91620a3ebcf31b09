package lockfree

import "sync/atomic"

// A sleeper lets one goroutine sleep until others change a condition. The
// goroutine arms it, checks the condition again, sleeps and disarms it; the
// others change the condition and then wake it. Atomics are sequentially
// consistent, so either the check sees the change or wake sees the armed flag.
// A sleep may end early.
type sleeper struct {
	armed atomic.Uint32
	alarm
}

func (s *sleeper) arm()    { s.armed.Store(1) }
func (s *sleeper) disarm() { s.armed.Store(0) }

// wake costs one load if nobody sleeps.
func (s *sleeper) wake() {
	if s.armed.Load() == 1 && s.armed.Swap(0) == 1 {
		s.signal()
	}
}
