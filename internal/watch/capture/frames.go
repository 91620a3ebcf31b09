package capture

import (
	"math"
	"sync"

	"github.com/fdmacd/fdmacd/internal/base/lockfree"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
)

// queuedFrames is over half a second of full-sized frames at the default sample rate.
const queuedFrames = 1024

// Frames is a network.Observer that writes pcap: what the nodes sent, and what a node
// that is alone received.
type Frames struct {
	pcap *pcap

	mu    sync.Mutex // between Watch and the writer; the taps do without
	nodes []*frameTap
}

type queuedFrame struct {
	header phy.Header
	sent   bool
	length int
	psdu   [phy.MaxPSDUBytes]byte
}

type frameTap struct {
	clock
	stream      *stream
	queue       *lockfree.Queue[queuedFrame]
	alone, wait bool
}

// NewFrames returns a capture that opens its path when it is given its first node.
func NewFrames(opt PcapOptions) *Frames { return &Frames{pcap: newPcap(opt)} }

// Watch implements network.Observer.
func (c *Frames) Watch(who network.Watched) (node.Taps, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.nodes) == 0 {
		if err := c.pcap.start(func() { c.pcap.release(c.collect()) }); err != nil {
			return node.Taps{}, err
		}
	}
	t := &frameTap{stream: &c.pcap.stream, queue: lockfree.NewQueue[queuedFrame](queuedFrames), alone: who.Alone, wait: who.LockStep && c.pcap.patient}
	t.started = !who.Alone
	c.nodes = append(c.nodes, t)
	return node.Taps{Received: t.received, Frame: t.frame}, nil
}

func (t *frameTap) frame(f node.Frame) {
	if !f.Sent && !t.alone {
		return
	}
	slot := reserve(t.queue, t.wait)
	if slot == nil {
		t.stream.overflows.Add(1)
		return
	}
	slot.header, slot.sent, slot.length = f.Header, f.Sent, copy(slot.psdu[:], f.PSDU)
	slot.header.Start -= t.origin.Load()
	slot.header.End -= t.origin.Load()
	t.queue.Commit()
}

// collect empties the queues, and returns the time that every node had reached before.
func (c *Frames) collect() int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := int64(math.MaxInt64)
	for _, t := range c.nodes {
		now = min(now, t.now.Load())
		take(t.queue, func(f *queuedFrame) {
			c.pcap.hold(node.Frame{Header: f.header, PSDU: f.psdu[:f.length], Sent: f.sent})
		})
	}
	return now
}

// End implements network.Observer.
func (c *Frames) End(samples int64) error {
	c.pcap.finish(func() {
		c.collect()
		c.pcap.releaseAll(samples)
	})
	return nil
}
