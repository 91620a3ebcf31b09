package network

import (
	"encoding/binary"
	"math"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/node"
	"github.com/fdmacd/fdmacd/internal/phy"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/radio"
)

// spoiler is a radio whose received samples are all one value, of alternating sign, for a
// span of time. As an Observer it counts what its node sends from silentFrom to the span's end.
type spoiler struct {
	radio.Device
	number                 int
	value                  complex64
	start, silentFrom, end int64
	sent                   int64
}

func (s *spoiler) Read(buf []complex64) (int64, int, error) {
	start, n, err := s.Device.Read(buf)
	for t := max(start, s.start); t < min(start+int64(n), s.end); t++ {
		buf[t-start], s.value = s.value, -s.value
	}
	return start, n, err
}

func (s *spoiler) Watch(_ *Network, who Watched) (node.Taps, error) {
	return node.Taps{Sent: func(start int64, x []complex64) {
		if who.Number == s.number && dsp.Peak(x) != 0 {
			s.sent += max(0, min(start+int64(len(x)), s.end)-max(start, s.silentFrom))
		}
	}}, nil
}

func (*spoiler) End(int64) error { return nil }

func TestNodeOutlivesBadSamples(t *testing.T) {
	skipShort(t)
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	for _, tc := range []struct {
		name   string
		number int
		value  complex64
	}{
		{"NaN at the sender", 0, complex(nan, nan)},
		{"infinity at the sender", 0, complex(inf, -inf)},
		{"full scale at the sender", 0, 1 + 1i},
		{"NaN at the receiver", 1, complex(0, nan)},
	} {
		t.Run(tc.name, func(t *testing.T) {
			s := &spoiler{number: tc.number, value: tc.value}
			n := build(t, Options{Seed: 1, Observers: []Observer{s}}, "primary.enabled=false channel.interference=leakage")
			m, buf := n.members[tc.number], make([]complex64, n.step)
			s.Device, m.device = m.device, s
			runFor := func(d time.Duration) (delivered uint64) {
				before := n.members[1].Stats().MAC.Delivered
				for end := n.ether.Now() + n.cfg.Samples(d); n.ether.Now() < end; {
					if err := n.advance(buf); err != nil {
						t.Fatal(err)
					}
				}
				n.publish()
				return n.members[1].Stats().MAC.Delivered - before
			}
			const period, spoilt = 500 * time.Millisecond, 200 * time.Millisecond
			runFor(period)
			healthy, before := runFor(period), m.Stats().Sensor
			s.start = n.ether.Now()
			s.silentFrom, s.end = s.start+n.cfg.Timing().WriteAhead+int64(n.step), s.start+n.cfg.Samples(spoilt)
			runFor(spoilt + period)
			recovered, after := runFor(period), m.Stats().Sensor
			t.Logf("delivered %d then %d; floors %+v then %+v", healthy, recovered, before.Floors, after.Floors)

			if s.sent != 0 {
				t.Errorf("sent %d samples while it could not hear", s.sent)
			}
			if healthy == 0 || recovered < healthy*3/4 || after.Mode != before.Mode {
				t.Errorf("delivered %d packets in mode %v before, and %d in mode %v after", healthy, before.Mode, recovered, after.Mode)
			}
			for name, p := range map[string][2]float64{
				"quiet floor":        {before.Floors.Quiet.Power, after.Floors.Quiet.Power},
				"transmitting floor": {before.Floors.Own.Power, after.Floors.Own.Power},
				"level":              {before.Level, after.Level},
			} {
				if !(math.Abs(p[1]-p[0]) <= 0.05*p[0]) {
					t.Errorf("the %s went from %g to %g", name, p[0], p[1])
				}
			}
			if err := n.close(n.samples()); err != nil {
				t.Error(err)
			}
		})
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
