package network

import (
	"encoding/binary"
	"math"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/stack/node"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
	"github.com/fdmacd/fdmacd/internal/stack/station"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/radio"
	"github.com/fdmacd/fdmacd/sensing"
)

// badSamples are two values that a broken receiver gives in turn.
type badSamples struct {
	name   string
	values [2]complex64
}

// moment is when a node's samples go bad: a delay after its first event of a kind, or at once.
type moment struct {
	name  string
	node  int
	event mac.EventKind
	after time.Duration
}

// spoiler is a radio whose received samples are bad from a moment on, for a span of time.
// As an Observer it counts what its node does wrong.
type spoiler struct {
	radio.Device
	cfg        *config.Config
	bad        badSamples
	moment     moment
	length     int64
	start, end int64 // end is 0 until the moment is known

	sent, clear int64 // samples radiated, and samples held to be clear, while it could not hear
}

func (s *spoiler) Read(buf []complex64) (int64, int, error) {
	start, n, err := s.Device.Read(buf)
	for t := max(start, s.start); t < min(start+int64(n), s.end); t++ {
		buf[t-start] = s.bad.values[t%2]
	}
	return start, n, err
}

func (s *spoiler) Watch(who Watched) (node.Taps, error) {
	if who.Number != s.moment.node {
		return node.Taps{}, nil
	}
	timing := s.cfg.Timing()
	// spoilt returns how many of some samples lie in the span, less a grace at its start.
	spoilt := func(start, end, grace int64) int64 { return max(0, min(end, s.end)-max(start, s.start+grace)) }
	if s.moment.after == 0 {
		s.end = s.length
	}
	return node.Taps{
		Event: func(e mac.Event) {
			if s.end == 0 && e.Kind == s.moment.event {
				s.start = max(e.Start, who.Truth.Now()) + s.cfg.Samples(s.moment.after)
				s.end = s.start + s.length
			}
		},
		Sent: func(start int64, x []complex64) {
			if dsp.Peak(x) != 0 {
				s.sent += spoilt(start, start+int64(len(x)), timing.WriteAhead+timing.Step)
			}
		},
		Block: func(b sensing.Block, d station.DetectorView) {
			if d.State() == sensing.Clear {
				s.clear += spoilt(b.Start, b.End, timing.Step)
			}
		},
	}, nil
}

func (*spoiler) End(int64) error { return nil }

// outlive runs a link on which one node's samples go bad for a time.
func outlive(t *testing.T, bad badSamples, at moment, words string) {
	const spoilt, recovery, measured = 100 * time.Millisecond, 400 * time.Millisecond, 300 * time.Millisecond
	s := &spoiler{cfg: settings(t, words), bad: bad, moment: at}
	s.length = s.cfg.Samples(spoilt)
	n := build(t, Options{Seed: 1, Observers: []Observer{s}}, "primary.enabled=false", words)
	m, buf := n.members[at.node], make([]complex64, n.step)
	s.Device, m.device = m.device, s
	noise, _ := n.ether.Floors()
	var highest float64
	runTo := func(end int64) (delivered uint64) {
		for n.ether.Now() < end {
			if err := n.advance(buf); err != nil {
				t.Fatal(err)
			}
			highest = max(highest, m.Stats().Sensor.Floors.Quiet.Power)
		}
		n.publish()
		return n.members[1].Stats().MAC.Delivered
	}
	for s.end == 0 && n.ether.Now() < n.cfg.Samples(time.Second) {
		runTo(n.ether.Now() + 1)
	}
	if s.end == 0 {
		t.Fatal("the moment never came")
	}
	runTo(s.end - n.cfg.Samples(spoilt/2))
	if got, stuck := m.Stats(), dsp.Peak(bad.values[:]) < dsp.ClipLevel; got.Stuck != stuck || got.Clipped == stuck {
		t.Errorf("while it cannot hear, it says %q", got.Deafness())
	}
	before := runTo(s.end + n.cfg.Samples(recovery))
	delivered := runTo(n.ether.Now()+n.cfg.Samples(measured)) - before

	if s.sent != 0 || s.clear != 0 {
		t.Errorf("while it could not hear, it sent %d samples and held %d to be clear", s.sent, s.clear)
	}
	if got := m.Stats(); got.Deafness() != "" {
		t.Errorf("afterwards it says %q", got.Deafness())
	}
	// A healthy link carries about 1000 packets a second.
	if mode := n.members[0].Stats().Sensor.Mode; float64(delivered) < 750*measured.Seconds() || mode != mac.FullDuplex {
		t.Errorf("afterwards it delivered %d packets, in mode %v", delivered, mode)
	}
	// The design primary user adds 10%.
	r := m.Stats().Sensor
	if !(math.Abs(r.Floors.Quiet.Power/noise-1) < 0.015 && highest/noise < 1.015 && math.Abs(r.Level/noise-1) < 0.03) {
		t.Errorf("over the noise, the floor is %g and was up to %g, and the level is %g", r.Floors.Quiet.Power/noise, highest/noise, r.Level/noise)
	}
	// The transmitter's own noise adds 10%, and no canceller removes that.
	if own := n.members[0].Stats().Sensor.Floors.Own.Power / noise; !(own > 1.09 && own < 1.15) {
		t.Errorf("the transmitting floor is %g times the noise", own)
	}
	if err := n.close(n.samples()); err != nil {
		t.Error(err)
	}
}

func TestNodeOutlivesBadSamples(t *testing.T) {
	skipShort(t)
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	kinds := []badSamples{
		{"zero", [2]complex64{}},
		{"denormal", [2]complex64{1e-42, -1e-42i}},
		{"stuck", [2]complex64{0.5i, 0.5i}},
		{"NaN", [2]complex64{complex(nan, nan), complex(0, nan)}},
		{"infinite", [2]complex64{complex(inf, -inf), complex(-inf, 0)}},
		{"full scale", [2]complex64{1 + 1i, 1 - 1i}},
		{"huge", [2]complex64{1e15, 2e15i}},
		{"largest", [2]complex64{math.MaxFloat32, -math.MaxFloat32}},
	}
	moments := []moment{
		{name: "from the start"},
		{"in the first snapshot", 0, mac.Trained, 2 * time.Millisecond},
		{"in a fragment", 0, mac.Reserved, 5 * time.Millisecond},
		{"while backing off", 0, mac.Released, time.Nanosecond},
		{name: "at the receiver", node: 1},
	}
	// An offset under the noise makes a dead receiver look quiet, not loud.
	setups := []string{"channel.dc=-10dB", "sensing.detector=fragment", "sensing.floor=-63dBFS"}
	for i, bad := range kinds {
		for j, at := range moments {
			for k, words := range setups {
				// The quick test has each kind, each moment and each setup at least once.
				if scale(0, 1) == 1 || j == (i+2)%len(moments) && k == i%len(setups) {
					t.Run(bad.name+"/"+at.name+"/"+words, func(t *testing.T) { outlive(t, bad, at, words) })
				}
			}
		}
	}
}

func TestMadeUpAddressesTakeNoMemory(t *testing.T) {
	const frames, rate = 3000, 24
	n := build(t, Options{Seed: 1}, "primary.enabled=false")
	m := n.members[1]
	quiet, _ := n.ether.Floors()
	noise, modulator := dsp.NewNoise(1), phy.NewTransmitter(float32(1000*quiet))
	frame := mac.Frame{Kind: mac.Data, From: mac.Address{6}, EtherType: mac.ExperimentEtherType, Payload: make([]byte, 40)}
	psdu, x := make([]byte, 0, frame.Len()), make([]complex64, 400+phy.Airtime(rate, frame.Len()))
	var now int64
	var count uint32
	// The first of AllocsPerRun's two calls is not measured. The second has new addresses.
	allocations := testing.AllocsPerRun(1, func() {
		for range frames {
			count++
			binary.BigEndian.PutUint32(frame.From[2:], count)
			// Broadcasts are delivered at once; the others wait in the MAC for a request.
			frame.To, frame.Session = [...]mac.Address{mac.Broadcast(), m.address}[count%2], count
			modulator.Load(rate, frame.Append(psdu), 1)
			clear(x)
			modulator.Read(x[200:])
			noise.Add(x, float32(quiet))
			if err := m.Process(now, x); err != nil {
				t.Fatal(err)
			}
			now += int64(len(x))
		}
	})
	m.Publish()
	s := m.Stats()
	if allocations != 0 || s.Frames.Good != 2*frames || s.MAC.Delivered != frames {
		t.Errorf("%v allocations; frames %+v, of which %d delivered", allocations, s.Frames, s.MAC.Delivered)
	}
	others := uint64((frames - node.MaxPeers) * len(frame.Payload))
	if len(s.Peers.List()) != node.MaxPeers || s.Peers.Others.ReceivedBytes != others {
		t.Errorf("%d peers and %d bytes from others, want %d and %d", len(s.Peers.List()), s.Peers.Others.ReceivedBytes, node.MaxPeers, others)
	}
	if err := n.close(now); err != nil {
		t.Error(err)
	}
}
