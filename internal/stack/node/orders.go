package node

import (
	"fmt"

	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/internal/stack/sensor"
	"github.com/fdmacd/fdmacd/mac"
)

// Moment is when an Order is carried out.
type Moment uint8

// The moments.
const (
	AtOnce Moment = iota
	// BetweenAttempts needs a limit that starts no attempt, or it may never come.
	BetweenAttempts
	// OffAir is once all that the node has written has been radiated. It needs a pause.
	OffAir
)

// Order changes a running node. All that it needs has been allocated by its sender. Its Limit applies at
// once, and the rest in one tick, at its Moment. Fields that are zero change nothing.
type Order struct {
	Limit  mac.Limit
	Moment Moment

	// MAC needs a node that is between attempts. Preambles goes with it.
	MAC       *mac.Config
	Preambles bool
	Tuning    *sensor.Tuning
	// GainChanged makes the node train again, and Sensor makes it learn everything again.
	GainChanged bool
	Sensor      *sensor.Sensor
	// Also changes what else belongs to the node's goroutine, such as its port.
	Also func()
	// Notes go to the Note tap.
	Notes []Note
}

// Note is something that a person has done to a run, for its logs and recordings.
type Note struct {
	Kind, Text string
}

// The kinds of Note.
const (
	MarkNote   = "mark"
	ChangeNote = "change"
)

// Order hands the node its next order. One goroutine may call it, and only while the node has Obeyed.
func (n *Node) Order(o Order) {
	n.hurried.Store(false)
	n.orders.Push(o)
}

// Hurry makes the order that waits for its moment a pause, which ends any attempt. It is for the goroutine that calls Order.
func (n *Node) Hurry() { n.hurried.Store(true) }

// Obeyed reports whether the last order has been carried out. Stats is then no older than that.
func (n *Node) Obeyed() bool { return n.orders.Len() == 0 }

// Obey carries out the order that waits, if its moment has come. The node does so at the start of each tick.
func (n *Node) Obey() {
	o := n.orders.Peek()
	if o == nil {
		return
	}
	if n.hurried.Load() {
		o.Limit = mac.Paused
	}
	n.station.SetLimit(n.now, o.Limit)
	n.stats.Paused = o.Limit == mac.Paused
	onAir := n.now < n.station.OffAirAt()+burst.TailSamples+n.cfg.FrontEnd.MaxEcho
	if o.Moment != AtOnce && n.station.Attempting() || o.Moment == OffAir && onAir && n.station.OffAirAt() > 0 {
		return
	}
	n.apply(o)
	n.Publish()
	*o = Order{}
	n.orders.Release()
}

func (n *Node) apply(o *Order) {
	if o.MAC != nil {
		if err := n.station.Reconfigure(o.MAC); err != nil {
			n.sender.err = fmt.Errorf("settings that had passed their check were refused: %w", err)
			return
		}
		n.cfg.MAC.Fragment = o.MAC.Fragment
		n.front.WatchPreambles(o.Preambles)
	}
	if o.Tuning != nil {
		n.station.Retune(o.Tuning)
	}
	if o.GainChanged {
		n.station.GainChanged()
	}
	if o.Sensor != nil {
		n.station.Relearn(o.Sensor)
	}
	if o.Also != nil {
		o.Also()
	}
	for i := 0; i < len(o.Notes) && n.cfg.Taps.Note != nil; i++ {
		n.cfg.Taps.Note(n.now, o.Notes[i])
	}
}
