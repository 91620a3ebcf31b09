package station

import (
	"maps"
	"math"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/internal/stack/frontend"
	"github.com/fdmacd/fdmacd/internal/stack/sensor"
	"github.com/fdmacd/fdmacd/internal/stack/sensor/floor"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

const (
	step     = 100
	sifs     = 1200
	airtime  = 800 // of every frame
	fragment = 20000
)

var self, peer = mac.Address{2, 0, 0, 0, 0, 1}, mac.Address{2, 0, 0, 0, 0, 2}

// bench is a backlogged station and its host.
type bench struct {
	*Station
	t          *testing.T
	now        int64
	power      float64
	data, cuts int
	purposes   map[mac.Kind]burst.Purpose
	last       map[mac.EventKind]mac.Event
}

func (b *bench) Transmit(_ int64, _ mac.Rate, f *mac.Frame, purpose burst.Purpose) {
	b.purposes[f.Kind] = purpose
	if f.Kind == mac.Data {
		b.data++
	}
}
func (b *bench) Cut() (int64, bool) { b.cuts++; return b.now, true }
func (b *bench) Deliver(mac.Packet) {}

func (b *bench) Settled(mac.Outcome) {}
func (b *bench) Notify(e mac.Event)  { b.last[e.Kind] = e }

var floors = sensing.Floors{Quiet: sensing.Floor{Power: 1}, Own: sensing.Floor{Power: 1}}

func cusum() sensing.Detector {
	return sensing.NewCUSUM(0.1, sensing.Levels{Alarm: 8, Doubt: 8, Cap: 24}, floors)
}

func exact(d sensing.Detector) sensor.Config {
	given := floor.New(floor.Config{Power: 1, Exact: true})
	return sensor.Config{Detector: d, Design: 0.1, Budget: sensing.Budget{Detect: 3 * fragment}, Quiet: given, Own: given, Fragment: fragment}
}

func newBench(t *testing.T, d sensing.Detector, clearance bool) *bench {
	t.Helper()
	return benchWith(t, exact(d), clearance)
}

func benchWith(t *testing.T, s sensor.Config, clearance bool) *bench {
	t.Helper()
	b := &bench{t: t, power: 1, purposes: map[mac.Kind]burst.Purpose{}, last: map[mac.EventKind]mac.Event{}}
	var err error
	if b.Station, err = New(Config{Sensor: s, MAC: mac.Config{
		Address: self, Seed: 1, Step: step, Turnaround: 1000, WriteAhead: 2000,
		Slot: sifs, SIFS: sifs, DIFS: 3 * sifs, Window: 1, Fragment: fragment, Fragments: 4,
		Evacuation: 3 * fragment, Clearance: clearance, Rate: 6, Retries: 7, Peers: 2, HalfDuplexSensing: fragment / 2,
		Airtime: func(mac.Kind, mac.Rate, int) int64 { return airtime },
	}}, b); err != nil {
		t.Fatal(err)
	}
	return b
}

func (b *bench) run(samples int64, label sensing.Label, cause frontend.Cause) {
	for until := b.now + samples; b.now < until; {
		start := b.now
		b.now = min(start+step, until, b.NextEdge())
		b.Observe(b.now, frontend.Block{Block: sensing.Block{Start: start, End: b.now, Label: label, Energy: b.power * float64(b.now-start)}, Cause: cause})
		b.Enqueue(mac.Packet{To: peer, Payload: []byte{1}})
		b.Advance(b.now)
	}
}

func (b *bench) quiet(samples int64) { b.run(samples, sensing.Quiet, frontend.None) }
func (b *bench) frame(samples int64) { b.run(samples, sensing.Unsensed, frontend.Neighbour) }

func (b *bench) await(kind mac.EventKind) mac.Event {
	b.t.Helper()
	delete(b.last, kind)
	for range 2000 {
		b.quiet(step)
		if e, ok := b.last[kind]; ok {
			return e
		}
	}
	b.t.Fatalf("no %v event", kind)
	return mac.Event{}
}

// request runs to the end of the station's RTS.
func (b *bench) request() {
	e := b.await(mac.Awaiting)
	b.quiet(e.Start - b.now)
}

func (b *bench) receiveCTS() {
	b.Receive(b.now, &mac.Frame{Kind: mac.CTS, To: self}, mac.Reception{End: b.now, SNRdB: 30})
	b.Advance(b.now)
}

func (b *bench) reserve() {
	b.request()
	b.quiet(sifs)
	b.frame(airtime)
	b.receiveCTS()
}

func TestOnlyTheAwaitedCTSKeepsClearance(t *testing.T) {
	for _, c := range []struct {
		name  string
		air   func(*bench)
		sends bool
	}{
		{"the CTS and its guards", func(b *bench) { b.quiet(sifs - 96); b.frame(airtime + 96) }, true},
		{"a loss in its place", func(b *bench) { b.quiet(sifs); b.run(airtime, sensing.Unsensed, frontend.Lost) }, false},
		{"another frame before it", func(b *bench) { b.quiet(200); b.frame(480); b.quiet(sifs - 680); b.frame(airtime) }, false},
	} {
		b := newBench(t, cusum(), true)
		b.request()
		c.air(b)
		if b.receiveCTS(); (b.data > 0) != c.sends || (b.Clearance() == sensing.Clear) != c.sends {
			t.Errorf("%s: %v, with %d data frames sent", c.name, b.Clearance(), b.data)
		}
	}
}

func TestAFrameAfterTheCTSStopsTheBurstAtOnce(t *testing.T) {
	b := newBench(t, cusum(), true)
	b.reserve()
	b.quiet(sifs)
	if b.State() != mac.Sending {
		t.Fatalf("state %v", b.State())
	}
	b.Observe(b.now+1, frontend.Block{Block: sensing.Block{Start: b.now, End: b.now + 1}, Cause: frontend.Neighbour})
	if b.cuts != 1 || b.State() != mac.Listening {
		t.Errorf("%d cuts, state %v", b.cuts, b.State())
	}
}

func TestEndOfAttemptCostsClearance(t *testing.T) {
	b := newBench(t, cusum(), true)
	b.request()
	if b.await(mac.Released); b.Clearance() != sensing.Unsure {
		t.Errorf("%v after a missed CTS", b.Clearance())
	}
	b.reserve()
	if b.await(mac.Released); b.Clearance() != sensing.Unsure || b.data == 0 {
		t.Errorf("%v after a reservation of %d frames", b.Clearance(), b.data)
	}
	if b.VerdictDue() != math.MaxInt64 || b.NextEdge() != math.MaxInt64 {
		t.Errorf("left a verdict at %d, an edge at %d", b.VerdictDue(), b.NextEdge())
	}
}

func TestClearanceKeepsTheStationOffABusyChannel(t *testing.T) {
	b := newBench(t, cusum(), true)
	b.power = 1.1
	if b.quiet(10 * fragment); b.Counters().Attempts != 0 {
		t.Error("it asked for the channel")
	}
}

func TestWithoutClearanceTheFirstFragmentIsBlind(t *testing.T) {
	b := newBench(t, sensing.NewFragment(0.1, fragment, sensing.Target{FalseAlarm: 0.01}, floors), false)
	b.power = 1.1
	b.reserve()
	start := b.last[mac.Reserved].Start
	if b.NextEdge() != start || b.VerdictDue() != start+fragment {
		t.Errorf("edge at %d and verdict at %d for a fragment from %d", b.NextEdge(), b.VerdictDue(), start)
	}
	if b.quiet(start + fragment - 1 - b.now); b.State() != mac.Sending {
		t.Errorf("%v within the first fragment", b.State())
	}
	if b.quiet(1); b.State() != mac.Listening || !b.last[mac.Verdict].Busy {
		t.Errorf("%v after verdict %+v", b.State(), b.last[mac.Verdict])
	}
	b.power = 1
	if b.quiet(fragment); b.State() != mac.Sending {
		t.Errorf("%v after an idle fragment", b.State())
	}
}

func TestEachFrameHasThePurposeOfItsAttempt(t *testing.T) {
	for halfDuplex, want := range map[bool]map[mac.Kind]burst.Purpose{
		false: {mac.RTS: burst.Request, mac.Data: burst.Sensed, mac.BlockAckReq: burst.Sensed, mac.CTS: burst.Blind},
		true:  {mac.RTS: burst.Blind, mac.Data: burst.Blind, mac.BlockAckReq: burst.Blind, mac.CTS: burst.Blind},
	} {
		cfg := exact(cusum())
		cfg.HalfDuplex = halfDuplex
		b := benchWith(t, cfg, true)
		b.reserve()
		if b.SensesThrough(burst.Sensed) == halfDuplex || b.SensesThrough(burst.Blind) {
			t.Errorf("half duplex %v: it senses through the wrong bursts", halfDuplex)
		}
		if b.await(mac.Released); b.SensesThrough(burst.Sensed) {
			t.Error("it senses through a burst whose attempt has ended")
		}
		b.Receive(b.now, &mac.Frame{Kind: mac.RTS, To: self, From: peer}, mac.Reception{End: b.now})
		if !maps.Equal(b.purposes, want) {
			t.Errorf("half duplex %v: %v, want %v", halfDuplex, b.purposes, want)
		}
	}
}

func TestLeakageIsNoFloorBeforeTheCancellerIsTrained(t *testing.T) {
	const block, burstSamples = 500, 25000
	for cancel, wantFloor := range map[bool]bool{true: false, false: true} {
		cfg := exact(cusum())
		cfg.Own, cfg.Quiet = floor.New(floor.Config{Epoch: 20 * block, Block: block, ReadyEpochs: 1}), floor.New(floor.Config{Power: 1e-4, Exact: true})
		l := NewListener(cfg, true)
		front, noise, x := frontend.New(frontend.Config{Block: block, Cancel: cancel}, nil), dsp.NewNoise(1), make([]complex64, block)
		front.MarkOwn(0, burstSamples, burst.Blind)
		for now := int64(0); now < 2*burstSamples; now += block {
			noise.Fill(x, 1e-4)
			l.Hear(front, now, x)
			for b, ok := front.Next(now + block); ok; b, ok = front.Next(now + block) {
				l.Observe(b)
			}
		}
		if own := l.Report().Floors.Own.Power; (own > 0) != wantFloor {
			t.Errorf("with a canceller %v: a transmitting floor of %g", cancel, own)
		}
	}
}

// With a short SIFS the request's blocks settle only after the reservation has begun.
func TestARequestKeepsItsPurposeIntoTheReservation(t *testing.T) {
	cfg := exact(cusum())
	cfg.Own, cfg.Fallback = floor.New(floor.Config{Epoch: fragment, Block: step, ReadyEpochs: 1}), mac.FullDuplex
	for purpose, wantClear := range map[burst.Purpose]bool{burst.Request: true, burst.Sensed: false} {
		b := benchWith(t, cfg, true)
		for b.last[mac.Trained].End == 0 {
			b.quiet(step)
		}
		b.run(2*fragment, sensing.Own, frontend.Own)
		b.reserve()
		leakage := sensing.Block{Start: b.now, End: b.now + step, Label: sensing.Own, Energy: 10 * step}
		if b.Observe(leakage.End, frontend.Block{Block: leakage, Purpose: purpose}); (b.Clearance() == sensing.Clear) != wantClear {
			t.Errorf("purpose %d: %v in state %v", purpose, b.Clearance(), b.State())
		}
	}
}
