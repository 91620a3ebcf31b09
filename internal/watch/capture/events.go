package capture

import (
	"encoding/json"
	"math"
	"sync"

	"github.com/fdmacd/fdmacd/internal/base/lockfree"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/mac"
)

const queuedEvents = 4096

// eventNames has an empty name for the kinds that are not written.
var eventNames = [math.MaxUint8 + 1]string{
	mac.Verdict: "verdict", mac.Reserved: "reservation", mac.Evacuated: "evacuation",
	mac.Found: "found", mac.Cleared: "cleared", mac.Notified: "notice_sent", mac.Told: "notice_heard",
}

// Events is a network.Observer that writes a JSON line for each event that has a name in eventNames,
// and for each mark and change.
type Events struct {
	stream

	mu     sync.Mutex // between Watch and the writer; the taps do without
	queues []*lockfree.Queue[queuedEvent]
}

type queuedEvent struct {
	mac.Event
	node    int
	primary int64
	known   bool
	// note, unless its Kind is empty, stands in place of the event, of which only the times count.
	note node.Note
}

// line has the fields of every kind. Those that are nil do not apply.
type line struct {
	Event          string   `json:"event"`
	Node           int      `json:"node"`
	TimeS          float64  `json:"time_s"`
	StartSample    int64    `json:"start_sample"`
	EndSample      int64    `json:"end_sample"`
	Peer           *string  `json:"peer,omitempty"`
	RateMbps       *int     `json:"rate_mbps,omitempty"`
	HalfDuplex     *bool    `json:"half_duplex,omitempty"`
	Fragment       *int     `json:"fragment,omitempty"`
	Busy           *bool    `json:"busy,omitempty"`
	Transmitting   *bool    `json:"transmitting,omitempty"`
	Cut            *bool    `json:"cut,omitempty"`
	Short          *bool    `json:"short,omitempty"`
	DelayS         *float64 `json:"delay_s,omitempty"`
	PrimaryActiveS *float64 `json:"primary_active_s,omitempty"`
	Name           string   `json:"name,omitempty"`
	Command        string   `json:"command,omitempty"`
	AllClear       *bool    `json:"all_clear,omitempty"`
	*summary.Signal
}

// NewEvents returns a capture that opens its path when it is given its first node.
func NewEvents(opt Options) *Events { return &Events{stream: stream{Options: opt, unit: "events"}} }

// Watch implements network.Observer. Nodes in lock step share a goroutine, and so a queue:
// the same seed then gives the same file.
func (c *Events) Watch(who network.Watched) (taps node.Taps, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	first := len(c.queues) == 0
	if first {
		if err := c.open(nil, c.drain); err != nil {
			return taps, err
		}
	}
	if first || !who.LockStep {
		c.queues = append(c.queues, lockfree.NewQueue[queuedEvent](queuedEvents))
	}
	queue, wait := c.queues[len(c.queues)-1], who.LockStep && c.patient
	var own clock
	if who.Alone {
		taps.Received = own.received
	}
	taps.Event = func(e mac.Event) {
		if eventNames[e.Kind] == "" {
			return
		}
		slot := reserve(queue, wait)
		if slot == nil {
			c.overflows.Add(1)
			return
		}
		e.Start, e.End = e.Start-own.origin.Load(), e.End-own.origin.Load()
		*slot = queuedEvent{Event: e, node: who.Number}
		// The truth is soon forgotten, and not yet known as far ahead as a reservation ends.
		if who.Truth != nil && (e.Kind == mac.Verdict || e.Kind == mac.Evacuated || e.Kind == mac.Found) {
			slot.primary, slot.known = who.Truth.PrimaryActive(e.Start, e.End), true
		}
		queue.Commit()
	}
	if first { // every node gets the same notes
		taps.Note = func(at int64, n node.Note) {
			slot := reserve(queue, wait)
			if slot == nil {
				c.overflows.Add(1)
				return
			}
			at -= own.origin.Load()
			*slot = queuedEvent{Event: mac.Event{Start: at, End: at}, node: who.Number, note: n}
			queue.Commit()
		}
	}
	return taps, nil
}

func (c *Events) drain() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, q := range c.queues {
		take(q, func(e *queuedEvent) {
			if text, err := json.Marshal(c.describe(e)); err != nil {
				c.overflows.Add(1)
			} else {
				c.write(append(text, '\n'))
			}
		})
	}
}

func (c *Events) describe(e *queuedEvent) line {
	seconds := func(samples int64) float64 { return float64(samples) / c.SampleRateHz }
	l := line{Event: eventNames[e.Kind], Signal: summary.NewSignal(e.Signal, c.SampleRateHz), Node: e.node, TimeS: seconds(e.Start), StartSample: e.Start, EndSample: e.End}
	switch e.note.Kind {
	case node.MarkNote:
		l.Event, l.Name = e.note.Kind, e.note.Text
	case node.ChangeNote:
		l.Event, l.Command = e.note.Kind, e.note.Text
	}
	switch e.Kind {
	case mac.Verdict:
		l.Peer, l.HalfDuplex = new(e.Peer.String()), &e.HalfDuplex
		l.Fragment, l.Busy, l.Transmitting, l.Cut, l.Short = &e.Fragment, &e.Busy, &e.Transmitting, &e.Cut, &e.Short
	case mac.Reserved:
		l.Peer, l.HalfDuplex, l.RateMbps = new(e.Peer.String()), &e.HalfDuplex, new(int(e.Rate))
	case mac.Evacuated:
		l.DelayS = new(seconds(e.End - e.Start))
	case mac.Notified:
		l.AllClear = new(l.Signal == nil)
	case mac.Told:
		l.AllClear, l.Peer = new(l.Signal == nil), new(e.Peer.String())
	default:
	}
	if e.known {
		l.PrimaryActiveS = new(seconds(e.primary))
	}
	return l
}

// End implements network.Observer.
func (c *Events) End(int64) error {
	c.finish(c.drain)
	return nil
}
