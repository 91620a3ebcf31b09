package port

import (
	"bytes"
	"math"
	"testing"

	"github.com/fdmacd/fdmacd/mac"
)

type queue struct {
	room    int
	refuse  bool
	packets []mac.Packet
}

func (q *queue) Room(mac.Address) bool { return len(q.packets) < q.room }

func (*queue) Backlog(mac.Address) int { return 0 }
func (*queue) Stored() int             { return 0 }

func (q *queue) Enqueue(p mac.Packet) bool {
	if !q.refuse {
		p.Payload = bytes.Clone(p.Payload)
		q.packets = append(q.packets, p)
	}
	return !q.refuse
}

func generate(flow uint64, size, n int) []mac.Packet {
	q := &queue{room: n}
	NewGenerator(GeneratorConfig{Sources: []Source{{Flow: flow}}, SizeBytes: size}).Offer(0, q)
	return q.packets
}

func receive(packets ...mac.Packet) Counters {
	g := NewGenerator(GeneratorConfig{SizeBytes: 16})
	for _, p := range packets {
		g.Deliver(p)
	}
	return g.Counters()
}

func TestEveryFlippedBitAndWrongLengthIsCorrupt(t *testing.T) {
	for _, size := range []int{16, 17, 24, 101} {
		p := generate(7, size, 1)[0]
		if got := receive(p); got != (Counters{Delivered: 1, DeliveredBytes: uint64(size)}) {
			t.Fatalf("size %d, intact: %+v", size, got)
		}
		for bit := range 8 * size {
			p.Payload[bit/8] ^= 1 << (bit % 8)
			if got := receive(p); got != (Counters{Corrupt: 1}) {
				t.Errorf("size %d, bit %d flipped: %+v", size, bit, got)
			}
			p.Payload[bit/8] ^= 1 << (bit % 8)
		}
		padded := append(bytes.Clone(p.Payload), make([]byte, mac.MaxPayloadBytes)...)
		for n := range len(padded) + 1 {
			p.Payload = padded[:n]
			if got := receive(p); n != size && got != (Counters{Corrupt: 1}) {
				t.Errorf("size %d, %d received: %+v", size, n, got)
			}
		}
	}
}

func TestOrderIsCheckedPerFlow(t *testing.T) {
	a, b := generate(1, 20, 100), generate(2, 20, 2)
	for name, c := range map[string]struct {
		packets []mac.Packet
		want    Counters
	}{
		"a gap":          {[]mac.Packet{a[3], a[99]}, Counters{Delivered: 2}},
		"two flows":      {[]mac.Packet{a[5], b[0], a[6], b[1]}, Counters{Delivered: 4}},
		"duplicates":     {[]mac.Packet{a[0], a[1], a[1], a[0]}, Counters{Delivered: 2, Duplicate: 2}},
		"a swap":         {[]mac.Packet{a[0], a[2], a[1], a[3]}, Counters{Delivered: 3, OutOfOrder: 1}},
		"late and twice": {[]mac.Packet{a[2], a[1], a[1]}, Counters{Delivered: 1, OutOfOrder: 1, Duplicate: 1}},
		"very late":      {[]mac.Packet{a[99], a[0]}, Counters{Delivered: 1, OutOfOrder: 1}},
		"other protocol": {[]mac.Packet{{EtherType: 0x0800, Payload: make([]byte, 20)}}, Counters{Delivered: 1}},
	} {
		c.want.DeliveredBytes = 20 * c.want.Delivered
		if got := receive(c.packets...); got != c.want {
			t.Errorf("%s: %+v, want %+v", name, got, c.want)
		}
	}
}

func TestNewFlowsEvictOldOnes(t *testing.T) {
	var packets []mac.Packet
	for flow := range uint64(3 * maxFlows) {
		p := generate(flow, 16, 1)[0]
		packets = append(packets, p, p)
	}
	if got := receive(packets...); got.Delivered != 3*maxFlows || got.Duplicate != 3*maxFlows {
		t.Errorf("%+v", got)
	}
}

func TestOffer(t *testing.T) {
	for name, c := range map[string]struct {
		send     bool
		interval float64
		queue    queue
		want     Counters
	}{
		"receiver":           {false, 0, queue{room: 10}, Counters{}},
		"saturated":          {true, 0, queue{room: 10}, Counters{Offered: 10}},
		"saturated, refused": {true, 0, queue{room: 10, refuse: true}, Counters{}},
		"slow":               {true, 312.5, queue{room: 1e6}, Counters{Offered: 320}},
		"several a call":     {true, 12.5, queue{room: 1e6}, Counters{Offered: 8000}},
		"no room":            {true, 12.5, queue{room: 10}, Counters{Offered: 10, Refused: 7990}},
		"refused":            {true, 312.5, queue{room: 10, refuse: true}, Counters{Refused: 320}},
	} {
		cfg := GeneratorConfig{SizeBytes: 16}
		if c.send {
			cfg.Sources = []Source{{IntervalSamples: c.interval, Flow: 3}}
		}
		g := NewGenerator(cfg)
		for now := int64(0); now <= 100000; now += 100 {
			g.Offer(1e9+now, &c.queue)
		}
		if got := g.Counters(); got != c.want || uint64(len(c.queue.packets)) != got.Offered {
			t.Errorf("%s: %+v with %d queued, want %+v", name, got, len(c.queue.packets), c.want)
		}
	}
}

// times notes when each packet came to the port, while it has room.
type times struct {
	room  int
	since []int64
	peers []mac.Address
}

func (q *times) Room(mac.Address) bool { return len(q.since) < q.room }
func (*times) Backlog(mac.Address) int { return 0 }
func (*times) Stored() int             { return 0 }
func (q *times) Enqueue(p mac.Packet) bool {
	q.since, q.peers = append(q.since, p.Since), append(q.peers, p.To)
	return true
}

func TestPoissonIntervalsAreExponential(t *testing.T) {
	const mean, packets = 1000, 20_000
	g, q := NewGenerator(GeneratorConfig{SizeBytes: 16, Sources: []Source{{IntervalSamples: mean, Poisson: true, Flow: 7}}}), &times{room: packets}
	for now := int64(0); now <= 2*mean*packets; now += 5000 {
		g.Offer(now, q)
	}
	for _, multiple := range []float64{0.1, 1, 3} {
		var longer float64
		for i := 1; i < packets; i++ {
			if float64(q.since[i]-q.since[i-1]) > multiple*mean {
				longer += 1.0 / packets
			}
		}
		if want := math.Exp(-multiple); math.Abs(longer-want) > 4*math.Sqrt(want*(1-want)/packets) {
			t.Errorf("%.4f of the intervals are over %v times the mean, want %.4f", longer, multiple, want)
		}
	}
	refused := g.Counters().Refused
	if math.Abs(float64(refused)-packets) > 4*math.Sqrt(2*packets) || g.Ledger().Accounts[0].Dropped.Load() != refused {
		t.Errorf("%d packets found no room, want about %d, in the ledger too", refused, packets)
	}
}

func TestSaturatedSourcesTakeTurns(t *testing.T) {
	g, q := NewGenerator(GeneratorConfig{SizeBytes: 16, Sources: []Source{{Peer: mac.Address{2}}, {Peer: mac.Address{4}}, {Peer: mac.Address{6}}}}), &times{}
	for ; q.room <= 9; q.room++ {
		g.Offer(0, q)
	}
	for i, peer := range q.peers {
		if want := byte(2 + 2*(i%3)); peer[0] != want || len(q.peers) != 9 {
			t.Fatalf("the packets went to %v", q.peers)
		}
	}
}

// loop delivers what it is given.
type loop struct{ *Generator }

func (loop) Room(mac.Address) bool       { return true }
func (loop) Backlog(mac.Address) int     { return 0 }
func (loop) Stored() int                 { return 0 }
func (l loop) Enqueue(p mac.Packet) bool { l.Deliver(p); return true }

func TestGeneratorDoesNotAllocate(t *testing.T) {
	g := NewGenerator(GeneratorConfig{Sources: []Source{{IntervalSamples: 1}, {IntervalSamples: 1, Poisson: true, Flow: 1}}, SizeBytes: 1500})
	var now int64
	if n := testing.AllocsPerRun(100, func() { now++; g.Offer(now, loop{g}) }); n != 0 || g.Counters().Delivered < 100 {
		t.Errorf("%v allocations, %+v", n, g.Counters())
	}
}
