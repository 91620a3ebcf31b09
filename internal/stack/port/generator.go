package port

import (
	"bytes"
	"encoding/binary"
	"math"

	"github.com/fdmacd/fdmacd/mac"
)

const (
	testEtherType = mac.ExperimentEtherType
	// A test packet starts with its flow, its number and check bits, so that even the
	// shortest can be found corrupt. The rest follows from them.
	testHeaderBytes = 16
	checkBits       = 16
	// maxFlows bounds the senders whose order is checked at one time.
	maxFlows = 64
	// saturatedFrames is the most that saturated flows keep in the MAC. It stores 512, and one flow takes
	// at most 320. The rest is for timed flows, whose packets are lost if they find no room.
	saturatedFrames = 384
)

// GeneratorConfig describes test traffic.
type GeneratorConfig struct {
	// Sources is empty for a node that only receives.
	Sources []Source
	// SizeBytes is the payload's length, 16 or more.
	SizeBytes int
	// Delivered, unless nil, gets each received packet that passes its check.
	Delivered func(p mac.Packet)
}

// Generator sends numbered packets of pseudo-random bytes, and checks the content and
// order of those that it receives.
type Generator struct {
	cfg      GeneratorConfig
	payload  []byte
	expected []byte
	sources  []source
	turn     int // the source that is offered room next
	flows    []flow
	evict    int
	counters Counters
	ledger   Ledger
}

type flow struct {
	id     uint64
	newest uint64
	seen   uint64 // bit i: packet newest-i has come
}

// NewGenerator returns a generator.
func NewGenerator(cfg GeneratorConfig) *Generator {
	g := &Generator{
		cfg: cfg, flows: make([]flow, 0, maxFlows), ledger: Ledger{Accounts: make([]Account, len(cfg.Sources))},
		payload: make([]byte, cfg.SizeBytes, max(cfg.SizeBytes, mac.MaxPayloadBytes)), expected: make([]byte, mac.MaxPayloadBytes),
	}
	for i, s := range cfg.Sources {
		g.sources = append(g.sources, source{Source: s})
		g.ledger.Accounts[i].To = s.Peer
	}
	return g
}

// Retune gives the sources, which must be as many, new intervals, and the packets a new size. It is for the node's goroutine.
func (g *Generator) Retune(cfg *GeneratorConfig) {
	g.payload = g.payload[:cfg.SizeBytes]
	for i, next := range cfg.Sources {
		if s := &g.sources[i]; next.IntervalSamples != s.IntervalSamples || next.Poisson != s.Poisson {
			s.IntervalSamples, s.Poisson, s.started = next.IntervalSamples, next.Poisson, false
		}
	}
}

// Counters implements Port.
func (g *Generator) Counters() Counters { return g.counters }

// Ledger implements Port. Its accounts are in the order of the sources.
func (g *Generator) Ledger() Ledger { return g.ledger }

// Offer implements Port. The sources take turns.
func (g *Generator) Offer(now int64, q Queue) {
	for idle := 0; idle < len(g.sources); g.turn = (g.turn + 1) % len(g.sources) {
		idle++
		s := &g.sources[g.turn]
		if (s.IntervalSamples > 0 || q.Stored() < saturatedFrames) && g.send(s, now, q) {
			idle = 0
		}
	}
	for i := range g.sources {
		if refused := g.sources[i].skipTo(now); refused > 0 {
			g.counters.Refused += refused
			g.ledger.Accounts[i].Dropped.Add(refused)
		}
	}
}

// Sends reports whether the generator has anything to send, ever.
func (g *Generator) Sends() bool { return len(g.sources) > 0 }

// NextDue returns when Offer will next have a packet that only time brings, or
// math.MaxInt64. It holds after an Offer.
func (g *Generator) NextDue() int64 {
	next := int64(math.MaxInt64)
	for i := range g.sources {
		if s := &g.sources[i]; s.IntervalSamples > 0 {
			next = min(next, int64(math.Ceil(s.due)))
		}
	}
	return next
}

// send reports whether the source had a packet, and the queue took it.
func (g *Generator) send(s *source, now int64, q Queue) bool {
	since := s.nextSince(now)
	if since > now || !q.Room(s.Peer) {
		return false
	}
	fill(g.payload, s.Flow, s.number)
	if !q.Enqueue(mac.Packet{To: s.Peer, EtherType: testEtherType, Payload: g.payload, Since: since}) {
		return false
	}
	s.number++
	s.due += s.interval()
	g.counters.Offered++
	return true
}

// Deliver implements Port. Packets of other protocols are counted, unchecked.
func (g *Generator) Deliver(p mac.Packet) {
	if p.EtherType == testEtherType && !g.check(p.Payload) {
		return
	}
	g.counters.Delivered++
	g.counters.DeliveredBytes += uint64(len(p.Payload))
	if g.cfg.Delivered != nil {
		g.cfg.Delivered(p)
	}
}

func (g *Generator) check(payload []byte) bool {
	if len(payload) < testHeaderBytes || len(payload) > len(g.expected) {
		g.counters.Corrupt++
		return false
	}
	id, number := binary.BigEndian.Uint64(payload), binary.BigEndian.Uint64(payload[8:])>>checkBits
	expected := g.expected[:len(payload)]
	fill(expected, id, number)
	if !bytes.Equal(payload, expected) {
		g.counters.Corrupt++
		return false
	}
	f, known := g.flow(id)
	switch age := f.newest - number; {
	case !known || number > f.newest:
		f.newest, f.seen = number, f.seen<<(number-f.newest)|1
		return true
	case f.seen>>age&1 != 0:
		g.counters.Duplicate++
	default:
		f.seen |= 1 << age
		g.counters.OutOfOrder++
	}
	return false
}

func (g *Generator) flow(id uint64) (f *flow, known bool) {
	for i := range g.flows {
		if g.flows[i].id == id {
			return &g.flows[i], true
		}
	}
	if len(g.flows) < maxFlows {
		g.flows = append(g.flows, flow{id: id})
		return &g.flows[len(g.flows)-1], false
	}
	g.evict = (g.evict + 1) % maxFlows
	g.flows[g.evict] = flow{id: id}
	return &g.flows[g.evict], false
}

// fill writes the test packet of a flow and number. The length is part of the seed,
// so that a packet cut short is corrupt too.
func fill(payload []byte, id, number uint64) {
	binary.BigEndian.PutUint64(payload, id)
	state := mix(mix(id)+number) + uint64(len(payload))
	binary.BigEndian.PutUint64(payload[8:], number<<checkBits|mix(state)>>(64-checkBits))
	rest := payload[testHeaderBytes:]
	for ; len(rest) >= 8; rest = rest[8:] {
		state += goldenRatio
		binary.LittleEndian.PutUint64(rest, mix(state))
	}
	for i := range rest {
		rest[i] = byte(mix(^state) >> (8 * i))
	}
}

// goldenRatio is the step of SplitMix64.
const goldenRatio = 0x9e3779b97f4a7c15

// mix is the output function of SplitMix64.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
