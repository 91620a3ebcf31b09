package status

import (
	"context"
	"sync/atomic"
	"time"
)

const (
	pulsePoll = 100 * time.Millisecond
	// pulseLimit is how long the samples may pause before the daemon is unhealthy.
	pulseLimit = time.Second
)

// Pulse knows whether every node is still working through samples.
type Pulse struct {
	alive atomic.Bool
}

// Alive reports whether they all have within the last second. Any goroutine may call it.
func (p *Pulse) Alive() bool { return p.alive.Load() }

// Run keeps the pulse until the context ends. processed returns how many samples the
// slowest node has worked through. beat, unless nil, is called whenever that has grown.
func (p *Pulse) Run(ctx context.Context, processed func() int64, beat func()) {
	defer p.alive.Store(false)
	tick := time.Tick(pulsePoll)
	var last int64
	for still := time.Duration(0); ctx.Err() == nil; still += pulsePoll {
		if now := processed(); now != last {
			last, still = now, 0
			p.alive.Store(true)
			if beat != nil {
				beat()
			}
		} else if still >= pulseLimit {
			p.alive.Store(false)
		}
		select {
		case <-ctx.Done():
		case <-tick:
		}
	}
}
