package port

import (
	"encoding/binary"
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd/mac"
)

var (
	self  = mac.Address{2, 0, 0, 0, 0, 1}
	alive = mac.Address{2, 0, 0, 0, 0, 2}
	dead  = mac.Address{2, 0, 0, 0, 0, 3}
)

// In these tests a sample is a millisecond.
var testQueue = QueueConfig{Packets: 512, AheadBytes: 8000, TargetSamples: 96}

// fullPacketsAhead is how many packets of 1500 bytes reach testQueue's AheadBytes.
const fullPacketsAhead = 6

// air stands for the MAC: a queue of 64 packets for each peer, which the test drains.
type air map[mac.Address][]mac.Packet

func (a air) Room(to mac.Address) bool { return len(a[to]) < 64 }

func (a air) Enqueue(p mac.Packet) bool {
	p.Payload = slices.Clone(p.Payload)
	a[p.To] = append(a[p.To], p)
	return true
}

func (air) Stored() int { return 0 }

func (a air) Backlog(to mac.Address) (bytes int) {
	for _, p := range a[to] {
		bytes += frameBytes(p)
	}
	return bytes
}

func (a air) Queued() (n int) {
	for _, q := range a {
		n += len(q)
	}
	return n
}

func (a air) send(to mac.Address) (p mac.Packet, ok bool) {
	if len(a[to]) == 0 {
		return p, false
	}
	p, a[to] = a[to][0], a[to][1:]
	return p, true
}

// segment returns an IPv4 TCP packet from a port, with a mark of the test's choice.
func segment(to mac.Address, port uint16, size int, mark int64) mac.Packet {
	b := make([]byte, size)
	b[0], b[9] = 0x45, protocolTCP
	binary.BigEndian.PutUint16(b[20:], port)
	binary.BigEndian.PutUint64(b[24:], uint64(mark))
	return mac.Packet{To: to, EtherType: etherTypeIPv4, Payload: b}
}

func portOf(p mac.Packet) uint16 { return binary.BigEndian.Uint16(p.Payload[20:]) }
func markOf(p mac.Packet) int64  { return int64(binary.BigEndian.Uint64(p.Payload[24:])) }

func TestTheMACHoldsAboutAheadBytes(t *testing.T) {
	for size, want := range map[int]int{1500: fullPacketsAhead, 464: 16, 40: 64} {
		f, a := newFairQueue(testQueue), air{}
		for now := range int64(10000) {
			for f.packets < 70 {
				f.add(now, segment(alive, 1, size, 0))
			}
			if f.feed(now, a); a.Queued() != want {
				t.Fatalf("size %d, time %d: the MAC holds %d packets, want %d", size, now, a.Queued(), want)
			}
			for range now % 5 {
				a.send(alive)
			}
		}
	}
}

func TestSparseFlowOvertakesAndSurvivesAFlood(t *testing.T) {
	f, a := newFairQueue(testQueue), air{}
	var added uint64
	var pings int
	for now := range int64(1000) {
		for range 8 {
			f.add(now, segment(alive, uint16(1+added%4), 1500, now))
			added++
		}
		if now%50 == 25 {
			f.add(now, segment(alive, 9, 84, now))
			added++
		}
		f.feed(now, a)
		if p, _ := a.send(alive); portOf(p) == 9 {
			pings++
			if waited := now - markOf(p); waited > fullPacketsAhead {
				t.Errorf("a sparse packet waited behind %d others", waited)
			}
		}
	}
	if pings != 20 || f.packets > testQueue.Packets || f.offered+f.dropped+uint64(f.packets) != added {
		t.Errorf("%d of 20 sparse packets; of %d, %d offered, %d dropped and %d waiting", pings, added, f.offered, f.dropped, f.packets)
	}
}

func TestFlowsShareBytesEquallyAndKeepTheirOrder(t *testing.T) {
	f, a := newFairQueue(testQueue), air{}
	for i := range int64(100) {
		f.add(0, segment(alive, 0, 1500, i))
		for j := range int64(4) {
			f.add(0, segment(alive, 1, 400, 4*i+j))
		}
	}
	var sent, next [2]int64
	for range 300 {
		f.feed(0, a)
		p, _ := a.send(alive)
		if markOf(p) != next[portOf(p)] {
			t.Fatalf("flow %d: packet %d, want %d", portOf(p), markOf(p), next[portOf(p)])
		}
		next[portOf(p)]++
		sent[portOf(p)] += int64(frameBytes(p))
	}
	if max(sent[0]-sent[1], sent[1]-sent[0]) > 2*quantumBytes {
		t.Errorf("bytes sent: %v", sent)
	}
}

func TestDeadPeerDoesNotBlockALiveOne(t *testing.T) {
	f, a := newFairQueue(testQueue), air{}
	for now := range int64(20000) {
		f.add(now, segment(dead, 1, 1500, 0))
		f.add(now, segment(dead, 1, 1500, 0))
		f.add(now, segment(alive, 1, 1500, now))
		f.feed(now, a)
		if p, ok := a.send(alive); !ok || markOf(p) != now {
			t.Fatalf("time %d: the live peer's packet is held up", now)
		}
	}
}

func TestOtherPeersDoNotInflateWhatTheMACHolds(t *testing.T) {
	f, a := newFairQueue(testQueue), air{}
	for now := range int64(100000) {
		for f.packets < 20 {
			f.add(now, segment(alive, 1, 1500, 0))
		}
		if now%1000 == 0 {
			f.add(now, segment(mac.Broadcast(), 1, 100, 0))
		}
		f.feed(now, a)
		if n := len(a[alive]); n != fullPacketsAhead {
			t.Fatalf("time %d: the MAC holds %d packets for the peer", now, n)
		}
		if _, ok := a.send(mac.Broadcast()); !ok {
			a.send(alive)
		}
	}
}

func TestPeersBeyondTheTableAreCountedUntilOneDrains(t *testing.T) {
	f, a := newFairQueue(testQueue), air{}
	for i := range byte(maxPeers + 1) {
		f.add(0, segment(mac.Address{2, i}, 1, 100, 0))
	}
	f.feed(0, a)
	f.add(1, segment(alive, 1, 100, 0))
	if f.feed(1, a); f.dropped != 1 || len(a[alive]) != 1 {
		t.Errorf("%d dropped, %d handed to the newcomer", f.dropped, len(a[alive]))
	}
}

func TestThousandsOfAddressesTakeNoMemory(t *testing.T) {
	const addresses = 5000
	f, g := newFairQueue(testQueue), NewGenerator(GeneratorConfig{})
	out, in := segment(alive, 1, 100, 0), mac.Packet{From: alive, EtherType: testEtherType, Payload: make([]byte, 40)}
	var count uint32
	// The first of AllocsPerRun's two calls is not measured. The second has new addresses.
	allocations := testing.AllocsPerRun(1, func() {
		for range addresses {
			count++
			binary.BigEndian.PutUint32(out.To[2:], count)
			f.add(int64(count), out)
			in.From = out.To
			fill(in.Payload, uint64(count), 0)
			g.Deliver(in)
		}
	})
	if allocations != 0 || len(f.peers) != maxPeers || f.dropped != 2*addresses-maxPeers || len(g.flows) != maxFlows || g.Counters().Delivered != 2*addresses {
		t.Errorf("%v allocations; %d peers and %d dropped; %d flows and %+v", allocations, len(f.peers), f.dropped, len(g.flows), g.Counters())
	}
}

// A sender with TCP's window rule, on a link that serves 64 packets and then pauses for 36.
func TestDelayTargetKeepsABurstyLinkFullAndItsQueueShort(t *testing.T) {
	f, a := newFairQueue(testQueue), air{}
	window, sent, acknowledged := 64.0, int64(0), int64(0)
	var received, dropped, slots, used int64
	var longest int
	for now := range int64(120000) {
		if now%100 == 99 {
			if window += 2; int64(f.dropped) > dropped {
				window *= 0.7
			}
			acknowledged, dropped = received, int64(f.dropped)
		}
		for ; sent-acknowledged < int64(window); sent++ {
			f.add(now, segment(alive, 1, 1500, sent))
		}
		longest = max(longest, f.packets)
		if f.feed(now, a); now%100 < 64 {
			slots++
			if p, ok := a.send(alive); ok {
				used, received = used+1, markOf(p)+1
			}
		}
	}
	if used < slots*99/100 || longest > 3*64 {
		t.Errorf("used %d of %d slots, with up to %d packets waiting", used, slots, longest)
	}
}

func TestFlowHash(t *testing.T) {
	for name, c := range map[string]struct {
		etherType uint16
		header    []byte
		counted   [][2]int // the spans of bytes that tell flows apart
	}{
		"IPv4 TCP":      {etherTypeIPv4, []byte{0: 0x45, 9: protocolTCP}, [][2]int{{12, 24}}},
		"IPv4 options":  {etherTypeIPv4, []byte{0: 0x46, 9: protocolUDP}, [][2]int{{12, 20}, {24, 28}}},
		"IPv4 fragment": {etherTypeIPv4, []byte{0: 0x45, 6: 0x20, 9: protocolUDP}, [][2]int{{12, 20}}},
		"IPv4 ICMP":     {etherTypeIPv4, []byte{0: 0x45, 9: 1}, [][2]int{{12, 20}}},
		"IPv6 UDP":      {etherTypeIPv6, []byte{0: 0x60, 6: protocolUDP}, [][2]int{{8, 44}}},
		"not IP":        {udpEtherType, nil, nil},
	} {
		p := mac.Packet{EtherType: c.etherType, Payload: make([]byte, 60)}
		copy(p.Payload, c.header)
		base := flowHash(p)
		for i := len(c.header); i < len(p.Payload); i++ {
			want := slices.ContainsFunc(c.counted, func(s [2]int) bool { return s[0] <= i && i < s[1] })
			p.Payload[i]++
			if got := flowHash(p) != base; got != want {
				t.Errorf("%s: byte %d changes the hash: %v, want %v", name, i, got, want)
			}
			p.Payload[i]--
			flowHash(mac.Packet{EtherType: c.etherType, Payload: p.Payload[:i:i]}) // cut short, it must not panic
		}
	}
}
