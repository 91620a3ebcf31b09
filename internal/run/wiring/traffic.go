package wiring

import (
	"slices"
	"sync/atomic"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/stack/port"
	"github.com/fdmacd/fdmacd/mac"
)

// Flow is the test packets from one node to one address, which may be a group's.
type Flow struct {
	From, To summary.End
	// Rate is in packets a second, and unset for saturation.
	Rate config.Optional[float64]
}

// numbered returns node i of a loopback as the end of a flow.
func numbered(c *config.Config, i int) summary.End {
	return summary.End{Number: &i, Address: Address(c, i)}
}

// Flows returns the flows from so many nodes of a loopback, which channel.flows lists. Without
// that, each even node sends to the next; a port.peer holds for node 0, and if it is the broadcast
// address for every sender.
func Flows(c *config.Config, nodes int) (flows []Flow) {
	listed := c.Channel.Flows.List()
	for i := 0; c.Channel.Flows == "" && i < nodes; i += 2 {
		listed = append(listed, config.Flow{From: i, To: i + 1})
	}
	for _, l := range listed {
		f := Flow{numbered(c, l.From), numbered(c, l.To), c.Port.Rate}
		if l.Rate.IsSet {
			f.Rate = l.Rate
		}
		if l.To == config.ToAll {
			f.To = summary.End{Address: mac.Broadcast()}
		}
		if given, ok := c.Port.Peer.Get(); ok && (l.From == 0 || given.IsBroadcast()) {
			f.To = endAt(c, mac.Address(given), nodes)
		}
		flows = append(flows, f)
	}
	return flows
}

// endAt returns the end that has an address, with its number if it is one of so many nodes.
func endAt(c *config.Config, address mac.Address, nodes int) summary.End {
	for i := range nodes {
		if Address(c, i) == address {
			return numbered(c, i)
		}
	}
	return summary.End{Address: address}
}

// Traffic makes the test traffic of some flows, and keeps count of each.
type Traffic struct {
	cfg   *config.Config
	flows []Flow
	// accounts are the senders', once they have been made.
	accounts []*port.Account
	// Each receiver of a broadcast adds to its flow, and may have a goroutine of its own.
	delivered map[[2]mac.Address]*atomic.Uint64
}

// NewTraffic returns the traffic of flows that differ in their ends. It has none unless
// port.kind is generator.
func NewTraffic(c *config.Config, flows []Flow) *Traffic {
	if c.Port.Kind != config.PortGenerator {
		flows = nil
	}
	t := &Traffic{cfg: c, flows: flows, accounts: make([]*port.Account, len(flows)), delivered: map[[2]mac.Address]*atomic.Uint64{}}
	for _, f := range flows {
		t.delivered[f.addresses()] = new(atomic.Uint64)
	}
	return t
}

func (f Flow) addresses() [2]mac.Address { return [2]mac.Address{f.From.Address, f.To.Address} }

// Generator returns a node's port, which sends its flows.
func (t *Traffic) Generator(self mac.Address, seed uint64) *port.Generator {
	cfg, own := generatorConfig(t.cfg, t.flows, self, seed)
	cfg.Delivered = t.count
	g := port.NewGenerator(cfg)
	for k, i := range own {
		t.accounts[i] = &g.Ledger().Accounts[k]
	}
	return g
}

// generatorConfig also returns the index of each source's flow.
func generatorConfig(c *config.Config, flows []Flow, self mac.Address, seed uint64) (cfg port.GeneratorConfig, own []int) {
	cfg.SizeBytes = c.Port.Size
	for i, f := range flows {
		if f.From.Address != self {
			continue
		}
		source := port.Source{Peer: f.To.Address, Flow: seed}
		if rate, ok := f.Rate.Get(); ok {
			source.IntervalSamples, source.Poisson = float64(c.Radio.SampleRate)/rate, c.Port.Pattern == config.PatternPoisson
		}
		cfg.Sources, own, seed = append(cfg.Sources, source), append(own, i), Seed(seed, i)
	}
	return cfg, own
}

// Retuned returns what a node's generator takes for new settings and flows. It refuses flows that have other ends.
func (t *Traffic) Retuned(c *config.Config, flows []Flow, self mac.Address) (*port.GeneratorConfig, error) {
	if c.Port.Kind != config.PortGenerator {
		flows = nil
	}
	if !slices.EqualFunc(flows, t.flows, func(a, b Flow) bool { return a.addresses() == b.addresses() }) {
		return nil, Refuse("channel.flows", string(c.Channel.Flows), "only the flows' rates can change while the daemon runs, not their ends or their order", "")
	}
	cfg, _ := generatorConfig(c, flows, self, 0)
	return &cfg, nil
}

func (t *Traffic) count(p mac.Packet) {
	if bytes := t.delivered[[2]mac.Address{p.From, p.To}]; bytes != nil {
		bytes.Add(uint64(len(p.Payload)))
	}
}

// Peers returns the number of flows that a node sends or receives.
func (t *Traffic) Peers(self mac.Address) (count int) {
	for _, f := range t.flows {
		if f.From.Address == self || f.To.Address == self || f.To.Address.IsGroup() {
			count++
		}
	}
	return count
}

// Counts returns those of each flow. Call it once every sender has its Generator.
func (t *Traffic) Counts() (counts []summary.FlowCounts) {
	for i, f := range t.flows {
		counts = append(counts, summary.FlowCounts{
			From: f.From, To: f.To, Account: t.accounts[i], DeliveredBytes: t.delivered[f.addresses()].Load(),
		})
	}
	return counts
}
