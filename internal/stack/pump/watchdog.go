package pump

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"
)

// The device may make no progress for watchTicks in a row. That is longer than a lock-step
// ether waits for another client. Counting ticks, not time, forgives a stop of the whole process.
const (
	watchTick  = 100 * time.Millisecond
	watchTicks = 30
)

// watchdog notices a device that has stopped. The gate has silenced it long before; what
// is left is to end the run with the reason.
type watchdog struct {
	reads  atomic.Uint64 // of usable samples
	writes atomic.Uint64 // odd during one
	fired  atomic.Bool
}

// run returns nil when the context ends, and an error if the device stops first.
func (w *watchdog) run(ctx context.Context, age *ager) error {
	ticker := time.NewTicker(watchTick)
	defer ticker.Stop()
	var reads, writes uint64
	for unread, unwritten := 0, 0; unread < watchTicks; {
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
		}
		unread, unwritten = unread+1, unwritten+1
		if w.reads.Load() != reads {
			unread, reads = 0, w.reads.Load()
		}
		if w.writes.Load() != writes || writes%2 == 0 {
			unwritten, writes = 0, w.writes.Load()
		}
		// A write that is stuck may have stopped the reads too.
		if unwritten >= watchTicks || unread >= watchTicks && unwritten > 0 {
			w.fired.Store(true)
			return fmt.Errorf("the radio has been stuck in a write for %v", watchTicks*watchTick)
		}
	}
	w.fired.Store(true)
	if old := age.lastNs.Load(); old > age.limitNs {
		return fmt.Errorf("for %v the radio has given only stale samples, the last %v old", watchTicks*watchTick, time.Duration(old).Round(time.Millisecond))
	}
	return fmt.Errorf("the radio has given no samples for %v", watchTicks*watchTick)
}
