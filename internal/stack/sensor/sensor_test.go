package sensor

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/internal/stack/sensor/floor"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

const (
	block = 625
	ms    = 10 * block
)

// rig feeds a Sensor the energies of Gaussian noise.
type rig struct {
	*Sensor
	t       *testing.T
	source  rand.Source
	spread  float64
	now     int64
	purpose burst.Purpose
}

func newRig(t *testing.T, fallback mac.Mode, design float64) *rig {
	quiet := floor.Config{Epoch: 4 * ms, Block: block, ReadyEpochs: 5, Drift: 1e-9}
	own := quiet
	own.ReadyEpochs, quiet.Guarded = 1, true
	return &rig{t: t, source: rand.NewPCG(1, 2), spread: 1, purpose: burst.Sensed, Sensor: New(Config{
		Detector: sensing.NewCUSUM(design, sensing.Levels{Alarm: 8, Doubt: 8, Cap: 24}, sensing.Floors{}),
		Design:   design, Budget: sensing.Budget{Detect: 36 * ms, Clear: 4 * ms},
		Quiet: floor.New(quiet), Own: floor.New(own), Start: 4 * ms,
		Fallback: fallback, Clearance: true, Fragment: 16 * ms, Second: 1000 * ms,
	})}
}

func withStatedFloor(t *testing.T, power float64) *rig {
	r := newRig(t, mac.HalfDuplex, 0.1)
	cfg := r.cfg
	cfg.Listen, cfg.Quiet = 700*ms, floor.New(floor.Config{Guarded: true, Power: power, Epoch: 4 * ms, Block: block, ReadyEpochs: 5})
	r.Sensor = New(cfg)
	return r
}

func (r *rig) feed(label sensing.Label, power float64, samples int64) {
	energy := distuv.Gamma{Alpha: block / r.spread, Beta: 1 / (power * r.spread), Src: r.source}
	for end := r.now + samples; r.now < end; r.now += block {
		r.Observe(sensing.Block{Start: r.now, End: r.now + block, Label: label, Energy: energy.Rand()}, r.purpose, Detail{})
	}
}

// burst sends 5 ms that leave the given floor, and listens to the given level after it.
func (r *rig) burst(purpose burst.Purpose, own, after float64) {
	r.purpose = purpose
	r.feed(sensing.Own, own, 5*ms)
	if purpose == burst.Sensed && r.State() == sensing.Busy {
		r.Stopped()
	}
	r.feed(sensing.Quiet, after, 8*ms)
}

func (r *rig) train(own float64) {
	for r.Mode() == mac.Train {
		r.Trained()
		r.burst(burst.Blind, own, 1)
	}
}

func (r *rig) want(when string, mode mac.Mode) {
	r.t.Helper()
	if got := r.Mode(); got != mode {
		r.t.Fatalf("%s: mode %v, want %v; %+v", when, got, mode, r.Report())
	}
}

func started(t *testing.T, fallback mac.Mode) *rig {
	r := newRig(t, fallback, 0.1)
	r.feed(sensing.Quiet, 1, 20*ms)
	if r.want("while learning", mac.Silent); r.State() == sensing.Clear {
		t.Fatal("clear before the floor is known")
	}
	r.feed(sensing.Quiet, 1, 100*ms)
	r.want("with a quiet floor", mac.Train)
	return r
}

func TestListeningOutlastsAPrimaryUser(t *testing.T) {
	r := newRig(t, mac.HalfDuplex, 0.1)
	r.cfg.Listen = 700 * ms
	r.feed(sensing.Quiet, 1.1, 500*ms)
	r.want("with the primary user on from the start", mac.Silent)
	r.feed(sensing.Quiet, 1, 201*ms)
	r.want("after it has left", mac.Train)
	if got := r.Report(); math.Abs(got.Floors.Quiet.Power-1) > 0.005 || got.FloorFalls != 0 {
		t.Errorf("%+v", got)
	}
}

func TestListeningBeginsWhenTheReceiverDoes(t *testing.T) {
	r := newRig(t, mac.HalfDuplex, 0.1)
	r.cfg.Listen = 700 * ms
	r.feed(sensing.Unsensed, 1, 1000*ms)
	r.feed(sensing.Quiet, 1.1, 500*ms)
	r.want("with the primary user on from the first good sample", mac.Silent)
	r.feed(sensing.Quiet, 1, 201*ms)
	r.want("after it has left", mac.Train)
}

// The detector never uses a stated floor, so one that is too high hides nothing.
func TestStatedFloorThatIsTooHigh(t *testing.T) {
	for _, stated := range []float64{1, 1.04, 1.3, 1000} {
		r := withStatedFloor(t, stated)
		r.feed(sensing.Quiet, 1, 100*ms)
		if got, under := r.Report(), stated > 1.1; math.Abs(got.Floors.Quiet.Power-1) > 0.01 || (got.Origin == UnderStated) != under || (got.Mode == mac.Silent) != (stated > 1) {
			t.Errorf("stated %g: %+v", stated, got)
		}
		if r.feed(sensing.Quiet, 1.1, 10*ms); r.State() != sensing.Busy {
			t.Errorf("stated %g: %v under the primary user", stated, r.State())
		}
	}
}

// Noise and a primary user together can lie near a stated floor that is too high.
func TestListeningOutlastsAPrimaryUserNearAStatedFloor(t *testing.T) {
	for _, stated := range []float64{1.06, 1.08, 1.12, 1.2} {
		r := withStatedFloor(t, stated)
		for range 100 {
			r.feed(sensing.Quiet, 1.1, 5*ms)
			r.want(fmt.Sprint("under the primary user, with a floor of ", stated), mac.Silent)
		}
		r.feed(sensing.Quiet, 1, 201*ms)
		if r.want("after it has left", mac.Train); math.Abs(r.NoiseFloor()-1) > 0.005 {
			t.Errorf("stated %g: the floor is %g", stated, r.NoiseFloor())
		}
	}
}

func TestOneBurstLeadsToFullDuplex(t *testing.T) {
	r := started(t, mac.HalfDuplex)
	r.burst(burst.Blind, 1.2, 1)
	r.want("after a clean burst", mac.FullDuplex)
	if own := r.Report().Floors.Own.Power; math.Abs(own/1.2-1) > 0.02 {
		t.Errorf("transmitting floor %.3f, want 1.2", own)
	}
}

func TestABurstIsNotBelievedIfThePrimaryUserFollowsIt(t *testing.T) {
	r := started(t, mac.HalfDuplex)
	r.burst(burst.Blind, 1.3, 1.1)
	r.feed(sensing.Quiet, 1, 20*ms)
	r.want("after a burst under the primary user", mac.Train)
}

// A hidden node's peer replies while this one trains.
func TestAFrameInATrainingBurstCostsOneMore(t *testing.T) {
	r := started(t, mac.HalfDuplex)
	r.purpose = burst.Blind
	r.feed(sensing.Own, 1.2, ms)
	r.feed(sensing.Own, 1000, 2*block)
	r.burst(burst.Blind, 1.2, 1)
	r.burst(burst.Blind, 1.2, 1)
	r.want("after a clean burst", mac.FullDuplex)
	if own := r.Report().Floors.Own.Power; math.Abs(own/1.2-1) > 0.02 {
		t.Errorf("transmitting floor %.3f, want 1.2", own)
	}
}

func TestFallsBackAndReturns(t *testing.T) {
	for _, fallback := range []mac.Mode{mac.HalfDuplex, mac.Silent, mac.FullDuplex} {
		r := started(t, fallback)
		r.train(20)
		if r.want("with a high floor", fallback); !r.Report().FallenBack {
			t.Errorf("%v: the fallback is not reported", fallback)
		}
		r.purpose = burst.Sensed
		if r.feed(sensing.Own, 20, ms); (r.State() == sensing.Clear) != (fallback == mac.FullDuplex) {
			t.Errorf("%v: state %v through a floor that hides the primary user", fallback, r.State())
		}
		for range 4 {
			r.burst(burst.Blind, 1.2, 1)
		}
		if r.want("with a low floor again", mac.FullDuplex); r.Report().FallenBack {
			t.Errorf("%v: still reported as fallen back", fallback)
		}
	}
}

func TestBusyWhileTransmittingAndIdleWhenSilentRetrains(t *testing.T) {
	r := started(t, mac.HalfDuplex)
	r.train(1.2)
	for range 3 {
		r.burst(burst.Sensed, 1.4, 1.2)
		r.feed(sensing.Quiet, 1.2, 40*ms)
		r.feed(sensing.Quiet, 1, 10*ms)
	}
	r.want("after alarms that silence bore out", mac.FullDuplex)
	r.burst(burst.Sensed, 2, 1)
	r.want("after one that it did not", mac.FullDuplex)
	r.burst(burst.Sensed, 2, 1)
	if r.want("after two", mac.Train); r.Retrains() != 1 {
		t.Errorf("%d retrains, want 1", r.Retrains())
	}
}

func TestABetterCancellerVoidsTheFloor(t *testing.T) {
	r := started(t, mac.HalfDuplex)
	r.train(1.5)
	r.Refitted(1.5, 0.2)
	r.want("after a stale model was renewed", mac.FullDuplex)
	r.Refitted(1.49, 0.005)
	r.want("after a small improvement", mac.FullDuplex)
	r.Refitted(1.3, 0.2)
	r.want("after one that could hide the primary user", mac.Train)
}

func TestRoughNoiseRaisesTheDesign(t *testing.T) {
	for fallback, raised := range map[mac.Mode]bool{mac.HalfDuplex: true, mac.FullDuplex: false} {
		r := newRig(t, fallback, 0.03)
		r.spread = 20
		r.feed(sensing.Quiet, 1, 2000*ms)
		got := r.Report()
		// Detecting in time takes 9.15*sqrt(20/225000), and clearing in 4 ms a little more.
		if got.WeakestQuiet < 0.08 || got.WeakestQuiet > 0.16 || (got.Design == got.WeakestQuiet) != raised {
			t.Errorf("fallback %v: weakest %.3f, design %.3f", fallback, got.WeakestQuiet, got.Design)
		}
		if raised {
			r.want("when even silence falls short", mac.HalfDuplex)
		}
	}
}

// A write that the radio drops leaves only noise in samples that are labelled Own.
func TestDroppedWritesNeverRaiseTheTransmittingFloor(t *testing.T) {
	const own = 1.5
	for _, dropped := range []int64{block, ms, 4 * ms, 16 * ms, 60 * ms} {
		r := started(t, mac.HalfDuplex)
		for range 10 {
			r.train(own)
			r.purpose = burst.Sensed
			r.feed(sensing.Own, 1, dropped)
			for range 8 {
				r.train(own)
				r.burst(burst.Sensed, own, 1)
				if got := r.Report().Floors.Own.Power; got > own+0.025 {
					t.Fatalf("after %d samples were dropped, the floor is %.3f", dropped, got)
				}
			}
		}
		if r.feed(sensing.Own, own+0.1, 36*ms); r.State() == sensing.Clear {
			t.Errorf("after %d samples were dropped, it misses the primary user: %+v", dropped, r.Report())
		}
	}
}
