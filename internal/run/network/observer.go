package network

import (
	"github.com/fdmacd/fdmacd/internal/files/record"
	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/mac"
)

// An Observer watches a run through the taps of its nodes.
type Observer interface {
	// Watch is called for each node in turn, before the run. An error stops it from starting.
	Watch(n *Network, who Watched) (node.Taps, error)
	// End is called once, after the last tap and before the recordings are closed, with the
	// length of the run. That is 0 if it never started, when Watch may not have been called.
	End(samples int64) error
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
}

// PrimaryActive returns for how many samples of a recent span the primary user was on, and
// whether that is known. Any goroutine may call it.
func (n *Network) PrimaryActive(start, end int64) (samples int64, known bool) {
	if n.ether == nil {
		return 0, false
	}
	return n.ether.PrimaryActive(start, end), true
}

// DeadlineMisses returns the built-in channel's count of missed deadlines, and a time by
// which they had all happened. Any goroutine may call it, unless the node is Alone, but not
// the sample path: it allocates.
func (n *Network) DeadlineMisses() (misses uint64, by int64) {
	misses = n.ether.Evacuation().DeadlineMisses
	return misses, n.ether.Now()
}
