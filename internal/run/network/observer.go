package network

import (
	"context"
	"errors"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/files/record"
	"github.com/fdmacd/fdmacd/internal/run/script"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/radio/loopback"
)

// An Engine is a network that is ready to run: a Network on samples, or the event engine.
type Engine interface {
	// Run goes on until a limit is reached or the context ends, and then releases the
	// engine. The Result is valid even with an error.
	Run(ctx context.Context) (*summary.Result, error)
	// Status returns the latest state. Any goroutine may call it.
	Status() Status
}

// An Observer watches a run through the taps of its nodes. An engine without samples calls
// only the Event tap.
type Observer interface {
	// Watch is called for each node in turn, before the run. An error stops it from starting.
	Watch(who Watched) (node.Taps, error)
	// End is called once, after the last tap and before the recordings are closed, with the
	// length of the run. That is 0 if it never started, when Watch may not have been called.
	End(samples int64) error
}

// A Logbook is an Observer that is also told of each command as it is taken up, with the settings that it
// leads to. A script of those entries gives a lock-step run again.
type Logbook interface {
	Took(e script.Entry, settings *config.Config)
}

// Watched describes a node to an Observer.
type Watched struct {
	Number  int
	Address mac.Address
	// LockStep says that the clock waits for a tap, so that nothing need be dropped. An ether
	// in another process does not count: it drops a daemon that makes it wait.
	LockStep bool
	// Alone says that the node has a radio of its own. The times of its taps then count
	// from its first sample's, not from 0, and it shares its goroutine with no other node.
	Alone bool
	// Sent and Received are its recordings, or nil.
	Sent, Received *record.Track
	// Truth is nil if the node is Alone.
	Truth Truth
}

// Truth is what a simulated channel knows, and its nodes do not. Any goroutine may ask it.
type Truth interface {
	// PrimaryActive returns for how many samples of a recent span the primary user was on.
	PrimaryActive(start, end int64) int64
	// Evacuation returns the measurements up to Now. It allocates.
	Evacuation() loopback.Evacuation
	Now() int64
}

// Watch shows a node to each observer, and returns all their taps.
func Watch(observers []Observer, who Watched) (taps node.Taps, err error) {
	for _, o := range observers {
		more, err := o.Watch(who)
		if err != nil {
			return taps, err
		}
		taps = taps.Join(more)
	}
	return taps, nil
}

// End tells each observer that the run is over.
func End(observers []Observer, samples int64) (err error) {
	for _, o := range observers {
		err = errors.Join(err, o.End(samples))
	}
	return err
}
