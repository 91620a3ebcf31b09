// Package blackbox keeps the first node's recent samples, and saves them as SigMF when a
// deadline is missed or the user asks.
package blackbox

import (
	"fmt"
	"log/slog"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/script"
	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/mac"
)

// pollInterval is how often the saver looks for a miss. The sample path cannot wake it
// without a lock.
const pollInterval = 5 * time.Millisecond

// The values of fdmacd:cause.
const (
	causeSignal   = "signal"
	causeCommand  = "command"
	causeMiss     = "missed-deadline"
	causeEstimate = "estimated-miss"
)

// Box is a network.Observer.
type Box struct {
	cfg *config.Config
	// inForce is cfg with the changes since, for the recordings' metadata.
	inForce  atomic.Pointer[config.Config]
	seed     uint64
	log      *slog.Logger
	deadline int64 // samples

	requests <-chan os.Signal
	commands chan chan<- outcome
	stop     chan struct{}
	saving   sync.WaitGroup

	// Set by the first Watch.
	watched bool
	who     network.Watched
	ring    *ring // nil if there is to be none
	free    func() error

	// The sample path counts the node's own late evacuations, and notes the end of the last.
	late    atomic.Uint64
	lateEnd atomic.Int64

	// The rest is the saver's.
	polled      int64  // the ring's time when the channel was last asked
	misses      uint64 // known so far
	pending     bool   // a miss waits for the ring to reach the time due
	due         int64
	tries, made int // snapshots of misses that were begun; snapshots of any cause
}

// New returns a Box, which also saves its samples for each of the requests. They may be nil.
func New(c *config.Config, seed uint64, requests <-chan os.Signal, log *slog.Logger) *Box {
	b := &Box{cfg: c, seed: seed, log: log, deadline: c.Samples(c.MAC.Evacuation), requests: requests, commands: make(chan chan<- outcome), stop: make(chan struct{})}
	b.inForce.Store(c)
	return b
}

// Took implements network.Logbook.
func (b *Box) Took(_ script.Entry, settings *config.Config) { b.inForce.Store(settings) }

// Watch taps the first node.
func (b *Box) Watch(who network.Watched) (taps node.Taps, err error) {
	if b.watched {
		return taps, nil
	}
	b.watched, b.who = true, who
	if length := b.cfg.Samples(b.cfg.Snapshot.Length); length > 0 {
		// Better to hear of a bad directory now than at the moment that was to be saved.
		if dir := b.cfg.Snapshot.Dir; dir != "" {
			if err := os.MkdirAll(dir, 0o777); err != nil {
				return taps, fmt.Errorf("snapshot.dir = %s: %w", dir, err)
			}
		}
		if b.ring, b.free, err = newRing(length, b.cfg.Samples(b.cfg.Radio.WriteAhead)); err != nil {
			return taps, fmt.Errorf("no memory for snapshot.length = %v: %w", b.cfg.Snapshot.Length, err)
		}
		taps.Received, taps.Sent = b.ring.received, b.ring.sent
		if who.Alone {
			taps.Event = b.event
		}
	}
	b.saving.Go(b.run)
	return taps, nil
}

// End saves what is still due, and frees the ring.
func (b *Box) End(int64) error {
	close(b.stop)
	b.saving.Wait()
	if b.ring == nil {
		return nil
	}
	b.ring.take() // for good, so that nothing touches its memory again
	return b.free()
}

func (b *Box) event(e mac.Event) {
	if e.Kind == mac.Evacuated && e.End-e.Start > b.deadline {
		b.lateEnd.Store(e.End)
		b.late.Add(1)
	}
}

func (b *Box) wantsMisses() bool {
	return b.ring != nil && b.cfg.Snapshot.Dir != "" && b.tries < b.cfg.Snapshot.Max
}

func (b *Box) run() {
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	for {
		if !b.wantsMisses() {
			ticker.Stop()
		}
		select {
		case <-b.requests:
			b.request()
		case reply := <-b.commands:
			saved, err := b.snapshot(causeCommand)
			reply <- outcome{saved, err}
		case <-ticker.C:
			b.poll(false)
		case <-b.stop:
			if b.ring != nil {
				b.ring.settle()
			}
			b.poll(true)
			if len(b.requests) > 0 {
				b.request()
			}
			return
		}
	}
}

func (b *Box) request() {
	if b.ring == nil {
		b.log.Warn("SIGUSR1 asks for the recent samples, but none are kept; try snapshot.length=200ms")
		return
	}
	_, _ = b.snapshot(causeSignal) // it is logged
}

// poll saves the ring once it has reached a new miss, or the run is over.
func (b *Box) poll(over bool) {
	if !b.wantsMisses() {
		return
	}
	now := b.ring.settled.Load()
	if !b.pending {
		if misses, by := b.count(now, over); misses > b.misses {
			b.misses, b.pending, b.due = misses, true, by
		}
	}
	if !b.pending || now < b.due && !over {
		return
	}
	cause := causeMiss
	if b.who.Alone {
		cause = causeEstimate
	}
	_, _ = b.snapshot(cause) // it is logged
	b.pending = false
	b.tries++
	if b.tries == b.cfg.Snapshot.Max {
		b.log.Warn("snapshot.max is reached: no more missed deadlines will be saved", "max", b.tries)
	}
}

// count returns the missed deadlines so far, and a time by which they had happened.
func (b *Box) count(now int64, over bool) (misses uint64, by int64) {
	if b.who.Alone {
		misses = b.late.Load()
		return misses, b.lateEnd.Load()
	}
	// The channel sorts its delays to answer, so ask only if the primary user has lately
	// been on for as long as a miss takes.
	active := b.who.Truth.PrimaryActive(b.polled-b.deadline, now)
	b.polled = now
	if active < b.deadline && !over {
		return b.misses, now
	}
	return b.who.Truth.Evacuation().DeadlineMisses, b.who.Truth.Now()
}
