// Package node is one complete radio node on samples: a station, with its front end, its
// transmitter and its port.
//
// A Node is a plain function of its input. It works in ticks on a fixed grid of
// samples, so that its output does not depend on how the input was cut. In each tick it carries out
// any order that is due, and then
//
//  1. cancels its own signal, and searches what is left for frames and for a carrier,
//  2. feeds the detector the energy of the samples whose labels have settled,
//  3. lets the port and the MAC act, and
//  4. modulates up to the write-ahead past what has been sensed.
package node

import (
	"fmt"
	"sync/atomic"

	"github.com/fdmacd/fdmacd/internal/base/lockfree"
	"github.com/fdmacd/fdmacd/internal/stack/frontend"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
	"github.com/fdmacd/fdmacd/internal/stack/port"
	"github.com/fdmacd/fdmacd/internal/stack/station"
	"github.com/fdmacd/fdmacd/mac"
)

// publishSamples is the time between two snapshots of the Stats.
const publishSamples = 1 << 15

// Config describes a node. The MAC's Step is the tick.
type Config struct {
	station.Config
	FrontEnd frontend.Config
	Port     port.Port
	Taps     Taps
}

// Output takes a node's transmissions. A *radio.Gate is one.
type Output interface {
	Sensed(upTo int64)
	Write(start int64, samples []complex64, endBurst bool) error
}

// Airtime is the mac.Config.Airtime of the real PHY.
func Airtime(_ mac.Kind, rate mac.Rate, frameBytes int) int64 {
	return int64(phy.Airtime(phy.Rate(rate), frameBytes))
}

// Node is one station. Only Stats, Refit, Order, Hurry and Obeyed may be called by another goroutine.
type Node struct {
	cfg     Config
	station *station.Station
	front   *frontend.FrontEnd
	sender  sender
	frame   mac.Frame // scratch for the frame received
	// carrier is what the MAC was told last.
	carrier struct {
		busy bool
		edge int64
	}

	started bool
	now     int64       // the end of the last tick
	partial []complex64 // the samples after now, short of a tick

	orders  *lockfree.Queue[Order]
	hurried atomic.Bool

	stats     Stats
	publishAt int64
	published lockfree.Cell[Stats]
}

// New returns a node that transmits into out.
func New(cfg Config, out Output) (*Node, error) {
	n := &Node{cfg: cfg, partial: make([]complex64, 0, cfg.MAC.Step), orders: lockfree.NewQueue[Order](1)}
	var err error
	if n.station, err = station.New(cfg.Config, host{n}); err != nil {
		return nil, err
	}
	n.stats.Evacuations.DeadlineSamples = cfg.MAC.Evacuation
	n.front = frontend.New(cfg.FrontEnd, host{n})
	n.sender.init(out, n.front, cfg.Taps, cfg.MAC.Seed)
	return n, nil
}

// RefitDue reports whether the node has slow work waiting.
func (n *Node) RefitDue() bool { return n.front.RefitDue() }

// Refit does that work. One goroutine must call it within a millisecond or two; on a
// lock-step clock, after the same step.
func (n *Node) Refit() { n.front.Refit() }

// Process takes received samples and writes what they lead the node to transmit. A
// jump forward in time is a gap. The error is the Output's first.
func (n *Node) Process(start int64, x []complex64) error {
	if n.cfg.Taps.Received != nil {
		n.cfg.Taps.Received(start, x)
	}
	if next := n.now + int64(len(n.partial)); !n.started || start != next {
		switch {
		case !n.started:
			n.stats.Start = start
		case start < next:
			return fmt.Errorf("the radio's clock went back from sample %d to %d", next, start)
		default:
			n.stats.Gaps++
			n.stats.LostSamples += uint64(start - n.now)
			n.interrupt(start)
		}
		n.started, n.now, n.partial = true, start, n.partial[:0]
	}
	for step := n.cfg.MAC.Step; len(x) > 0; {
		need := int(step-n.now%step) - len(n.partial)
		switch {
		case len(x) < need:
			n.partial = append(n.partial, x...)
			return n.sender.err
		case len(n.partial) > 0:
			n.tick(append(n.partial, x[:need]...))
			n.partial = n.partial[:0]
		default:
			n.tick(x[:need])
		}
		x = x[need:]
	}
	return n.sender.err
}

// interrupt stops all that relied on the samples before time now having been heard.
func (n *Node) interrupt(now int64) {
	n.front.Deafen()
	n.station.Interrupt(now)
}

func (n *Node) tick(x []complex64) {
	n.Obey()
	start := n.now
	n.now += int64(len(x))
	n.front.Share(n.station.Shares(start))
	clean := n.station.Hear(n.front, start, x)
	if n.cfg.Taps.Cleaned != nil {
		n.cfg.Taps.Cleaned(start, clean)
	}
	if busy, edge := n.front.Carrier(n.now); busy != n.carrier.busy || !busy && edge != n.carrier.edge {
		n.carrier.busy, n.carrier.edge = busy, edge
		n.station.Carrier(n.now, busy, edge)
	}
	n.sense()

	n.sender.out.Sensed(n.sensed())
	n.cfg.Port.Offer(n.now, n.station)
	n.station.Advance(n.now)
	n.sender.pump(n.now+n.cfg.MAC.Turnaround-n.cfg.MAC.Step, n.station.Horizon())

	n.count(start)
	if n.now >= n.publishAt {
		n.Publish()
	}
}

// sensed returns the time from which the gate counts the write-ahead: that of the
// detector. The newest samples still wait for their labels, but have passed carrier
// sense and the test for clipping. They count where the write-ahead is too short for
// that wait, and never by more than the wait, so a stalled detector shuts the gate.
func (n *Node) sensed() int64 {
	settled, t := n.front.Settled(), &n.cfg.MAC
	return min(max(settled-n.station.Pending(), n.now+t.Turnaround-t.WriteAhead), settled+frontend.SettleLag+n.cfg.FrontEnd.Block+t.Step)
}

// sense gives the detector the blocks whose labels have settled. A verdict that is
// due cannot wait for that: a frame not yet recognised then counts as energy.
func (n *Node) sense() {
	limit := n.station.VerdictDue()
	if limit > n.now {
		limit = n.front.Ripe(n.now)
	}
	for n.front.Settled() < limit {
		b, _ := n.front.Next(min(limit, n.station.NextEdge()))
		n.stats.observe(b.Block)
		n.station.Observe(n.now, b)
		if n.cfg.Taps.Block != nil {
			n.cfg.Taps.Block(b.Block, n.station.Detector())
		}
	}
}
