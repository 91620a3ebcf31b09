package wiring

import (
	"sync/atomic"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/stack/port"
	"github.com/fdmacd/fdmacd/mac"
)

// Flow is the packets from one node to one address, which may be a group's.
type Flow struct{ From, To mac.Address }

// PairFlows returns the flows among so many nodes of a loopback: each even node sends to the
// next. A port.peer holds for node 0, and if it is the broadcast address for every sender.
func PairFlows(c *config.Config, nodes int) (flows []Flow) {
	for i := 0; i < nodes && (i == 0 || c.Port.Kind == config.PortGenerator); i += 2 {
		flow := Flow{Address(c, i), Address(c, i+1)}
		if given, ok := c.Port.Peer.Get(); ok && (i == 0 || given.IsBroadcast()) {
			flow.To = mac.Address(given)
		}
		flows = append(flows, flow)
	}
	return flows
}

// Traffic makes the test traffic of some flows, and counts what each has delivered.
type Traffic struct {
	cfg   *config.Config
	flows []Flow
	// Each receiver of a broadcast adds to its flow, and may have a goroutine of its own.
	deliveredBytes map[Flow]*atomic.Uint64
}

// NewTraffic takes at most one flow from each node.
func NewTraffic(c *config.Config, flows []Flow) *Traffic {
	t := &Traffic{cfg: c, flows: flows, deliveredBytes: map[Flow]*atomic.Uint64{}}
	for _, f := range flows {
		t.deliveredBytes[f] = new(atomic.Uint64)
	}
	return t
}

// Generator returns a node's port, which sends its flow if it has one.
func (t *Traffic) Generator(self mac.Address, seed uint64) *port.Generator {
	c := t.cfg
	g := port.GeneratorConfig{SizeBytes: c.Port.Size, Flow: seed, Delivered: t.count}
	for _, f := range t.flows {
		if f.From == self {
			g.Send, g.Peer = c.Port.Kind == config.PortGenerator, f.To
		}
	}
	if rate, ok := c.Port.Rate.Get(); ok {
		g.IntervalSamples = float64(c.Radio.SampleRate) / rate
	}
	return port.NewGenerator(g)
}

func (t *Traffic) count(p mac.Packet) {
	if total := t.deliveredBytes[Flow{p.From, p.To}]; total != nil {
		total.Add(uint64(len(p.Payload)))
	}
}

// Peers returns the number of flows that a node sends or receives.
func (t *Traffic) Peers(self mac.Address) (count int) {
	for _, f := range t.flows {
		if f.From == self || f.To == self || f.To.IsGroup() {
			count++
		}
	}
	return count
}

// DeliveredBytes returns the payload that each flow has delivered to this process's generators.
func (t *Traffic) DeliveredBytes() (bytes []uint64) {
	for _, f := range t.flows {
		bytes = append(bytes, t.deliveredBytes[f].Load())
	}
	return bytes
}
