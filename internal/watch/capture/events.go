package capture

import (
	"encoding/json"
	"sync"

	"github.com/fdmacd/fdmacd/internal/base/lockfree"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/mac"
)

const queuedEvents = 4096

// Truth returns for how many samples of a span the primary user is on, and whether that is known.
type Truth func(start, end int64) (samples int64, known bool)

// Events is a network.Observer that writes a JSON line for each verdict, reservation and evacuation.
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
}

// NewEvents returns a capture that opens its path when it is given its first node.
func NewEvents(opt Options) *Events { return &Events{stream: stream{Options: opt, unit: "events"}} }

// Watch implements network.Observer.
func (c *Events) Watch(n *network.Network, who network.Watched) (node.Taps, error) {
	note, err := c.Tap(who, n.PrimaryActive)
	if err != nil || !who.Alone {
		return node.Taps{Event: note}, err
	}
	var own clock
	return node.Taps{Received: own.received, Event: func(e mac.Event) {
		e.Start, e.End = e.Start-own.origin.Load(), e.End-own.origin.Load()
		note(e)
	}}, nil
}

// Tap returns what takes a node's events. Nodes in lock step must share a goroutine: they
// share a queue, so that the same seed gives the same file.
func (c *Events) Tap(who network.Watched, truth Truth) (func(mac.Event), error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.queues) == 0 {
		if err := c.open(nil, c.drain); err != nil {
			return nil, err
		}
	}
	if len(c.queues) == 0 || !who.LockStep {
		c.queues = append(c.queues, lockfree.NewQueue[queuedEvent](queuedEvents))
	}
	queue, wait := c.queues[len(c.queues)-1], who.LockStep && c.patient
	return func(e mac.Event) {
		if e.Kind != mac.Verdict && e.Kind != mac.Reserved && e.Kind != mac.Evacuated {
			return
		}
		slot := reserve(queue, wait)
		if slot == nil {
			c.overflows.Add(1)
			return
		}
		*slot = queuedEvent{Event: e, node: who.Number}
		// The truth is soon forgotten, and not yet known as far ahead as a reservation ends.
		if e.Kind != mac.Reserved {
			slot.primary, slot.known = truth(e.Start, e.End)
		}
		queue.Commit()
	}, nil
}

func (c *Events) drain() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, q := range c.queues {
		take(q, queuedEvents, func(e *queuedEvent) {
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
	l := line{Node: e.node, TimeS: seconds(e.Start), StartSample: e.Start, EndSample: e.End}
	switch e.Kind {
	case mac.Verdict:
		l.Event, l.Peer, l.HalfDuplex = "verdict", new(e.Peer.String()), &e.HalfDuplex
		l.Fragment, l.Busy, l.Transmitting, l.Cut, l.Short = &e.Fragment, &e.Busy, &e.Transmitting, &e.Cut, &e.Short
	case mac.Reserved:
		l.Event, l.Peer, l.HalfDuplex, l.RateMbps = "reservation", new(e.Peer.String()), &e.HalfDuplex, new(int(e.Rate))
	default:
		l.Event, l.DelayS = "evacuation", new(seconds(e.End-e.Start))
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
