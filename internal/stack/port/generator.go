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
)

// GeneratorConfig describes test traffic.
type GeneratorConfig struct {
	// Send is false for a node that only receives.
	Send bool
	Peer mac.Address
	// SizeBytes is the payload's length, 16 or more.
	SizeBytes int
	// IntervalSamples is the time between packets, or 0 to keep the queue full.
	IntervalSamples float64
	// Flow names this run of packets. Senders, and a sender's restarts, must differ in it.
	Flow uint64
	// Delivered, unless nil, gets each received packet that passes its check.
	Delivered func(p mac.Packet)
}

// Generator sends numbered packets of pseudo-random bytes, and checks the content and
// order of those that it receives.
type Generator struct {
	cfg      GeneratorConfig
	payload  []byte
	expected []byte
	number   uint64
	due      float64 // the time of the next packet, or NaN before the first Offer
	flows    []flow
	evict    int
	counters Counters
}

type flow struct {
	id     uint64
	newest uint64
	seen   uint64 // bit i: packet newest-i has come
}

// NewGenerator returns a generator.
func NewGenerator(cfg GeneratorConfig) *Generator {
	return &Generator{
		cfg: cfg, due: math.NaN(), flows: make([]flow, 0, maxFlows),
		payload: make([]byte, cfg.SizeBytes), expected: make([]byte, mac.MaxPayloadBytes),
	}
}

// Counters implements Port.
func (g *Generator) Counters() Counters { return g.counters }

// Offer implements Port.
func (g *Generator) Offer(now int64, q Queue) {
	switch {
	case !g.cfg.Send:
	case g.cfg.IntervalSamples == 0:
		for g.send(q) {
		}
	default:
		if math.IsNaN(g.due) { // each flow has its own phase
			g.due = float64(now) + g.cfg.IntervalSamples*float64(mix(g.cfg.Flow)>>11)/(1<<53)
		}
		for g.due <= float64(now) && g.send(q) {
			g.due += g.cfg.IntervalSamples
		}
		if late := float64(now) - g.due; late >= 0 {
			n := math.Floor(late/g.cfg.IntervalSamples) + 1
			g.counters.Refused += uint64(n)
			g.due += n * g.cfg.IntervalSamples
		}
	}
}

// Sends reports whether the generator has anything to send, ever.
func (g *Generator) Sends() bool { return g.cfg.Send }

// NextDue returns when Offer will next have a packet that only time brings, or
// math.MaxInt64. It holds after an Offer.
func (g *Generator) NextDue() int64 {
	if !g.cfg.Send || g.cfg.IntervalSamples == 0 {
		return math.MaxInt64
	}
	return int64(math.Ceil(g.due))
}

// send reports whether the queue took the next packet.
func (g *Generator) send(q Queue) bool {
	if !q.Room(g.cfg.Peer) {
		return false
	}
	fill(g.payload, g.cfg.Flow, g.number)
	if !q.Enqueue(mac.Packet{To: g.cfg.Peer, EtherType: testEtherType, Payload: g.payload}) {
		return false
	}
	g.number++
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
		state += 0x9e3779b97f4a7c15
		binary.LittleEndian.PutUint64(rest, mix(state))
	}
	for i := range rest {
		rest[i] = byte(mix(^state) >> (8 * i))
	}
}

// mix is the output function of SplitMix64.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
