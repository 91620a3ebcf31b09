package sensing

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

var (
	testFloors = Floors{Quiet: Floor{Power: 2}, Own: Floor{Power: 3}}
	testLevels = Levels{Alarm: 8, Doubt: 8, Cap: 24}
)

// feed gives a detector consecutive blocks.
type feed struct {
	Detector
	now    int64
	random *rand.PCG
}

func newFeed(d Detector) *feed { return &feed{Detector: d, random: rand.NewPCG(1, 2)} }

// exact feeds a block of just this mean power.
func (f *feed) exact(l Label, samples int64, power float64) {
	f.Observe(Block{Start: f.now, End: f.now + samples, Label: l, Energy: power * float64(samples)})
	f.now += samples
}

// draw feeds a block of complex Gaussian samples, whose energy is gamma distributed.
func (f *feed) draw(l Label, samples int64, power float64) {
	n := float64(samples)
	f.exact(l, samples, power*distuv.Gamma{Alpha: n, Beta: n, Src: f.random}.Rand())
}

func (f *feed) want(t *testing.T, when string, want State) {
	t.Helper()
	if got := f.State(); got != want {
		t.Errorf("%s: %v, want %v", when, got, want)
	}
}

func eachDetector(t *testing.T, test func(*testing.T, *feed)) {
	t.Helper()
	for name, d := range map[string]Detector{
		"cusum":       NewCUSUM(0.1, testLevels, testFloors),
		"false alarm": NewFragment(0.1, 10000, Target{FalseAlarm: 0.01}, testFloors),
		"detection":   NewFragment(0.1, 10000, Target{Detection: 0.8, Activity: Activity{IdleMean: 6e6, ActiveMean: 6e5}}, testFloors),
	} {
		t.Run(name, func(t *testing.T) { test(t, newFeed(d)) })
	}
}

// neverClear checks that such blocks take clearance away and do not give it back.
func neverClear(t *testing.T, f *feed, l Label, power float64) {
	t.Helper()
	f.Assume()
	for i := range 5 {
		if f.exact(l, 10000, power); f.State() == Clear {
			t.Fatalf("clear after %d blocks of label %d and power %g", i+1, l, power)
		}
	}
}

var notPowers = []float64{math.NaN(), math.Inf(1), math.Inf(-1), 0, -1}

func TestNonsenseEnergyIsNeverIdle(t *testing.T) {
	eachDetector(t, func(t *testing.T, f *feed) {
		f.want(t, "at the start", Busy)
		neverClear(t, f, Skipped+1, 2)
		for _, power := range notPowers {
			neverClear(t, f, Quiet, power)
			neverClear(t, f, Own, power)
			f.exact(Quiet, 10000, 2)
			f.want(t, "noise after nonsense", Clear)
		}
	})
}

func TestNonsenseFloorIsNeverIdle(t *testing.T) {
	eachDetector(t, func(t *testing.T, f *feed) {
		for _, power := range notPowers {
			f.SetFloors(Floors{Quiet: Floor{Power: power}, Own: testFloors.Own})
			neverClear(t, f, Quiet, 2)
			neverClear(t, f, Own, 3)
			f.SetFloors(Floors{Quiet: testFloors.Quiet, Own: Floor{Power: power}})
			neverClear(t, f, Own, 3)
		}
	})
}

func TestNonsenseSpreadOrErrorIsNeverIdle(t *testing.T) {
	eachDetector(t, func(t *testing.T, f *feed) {
		nan, inf := math.NaN(), math.Inf(1)
		for _, floor := range []Floor{{2, nan, 0}, {2, inf, 0}, {2, 1, nan}, {2, 1, inf}, {2, 1, -2}} {
			f.SetFloors(Floors{Quiet: floor, Own: floor})
			neverClear(t, f, Quiet, 2)
			neverClear(t, f, Own, 2)
			if got := f.Weakest(Quiet, Budget{Detect: 1e5}); !math.IsInf(got, 1) {
				t.Errorf("%+v serves a design of %g", floor, got)
			}
		}
	})
}

// The likeliest of these is a design given in decibels.
func TestNonsenseDesignIsNeverIdle(t *testing.T) {
	eachDetector(t, func(t *testing.T, f *feed) {
		for _, design := range append([]float64{-10}, notPowers...) {
			f.SetDesign(design)
			neverClear(t, f, Quiet, 2)
			neverClear(t, f, Own, 30)
		}
	})
}

func TestDenormalEnergyIsNeverIdle(t *testing.T) {
	eachDetector(t, func(t *testing.T, f *feed) {
		neverClear(t, f, Quiet, math.SmallestNonzeroFloat32)
		neverClear(t, f, Own, math.SmallestNonzeroFloat64)
	})
}

func TestThresholdWithoutAFloorEnds(t *testing.T) {
	for _, floor := range notPowers {
		test := EnergyTest{Floor: floor, Primary: 0.2, Samples: 1e4}
		if got := test.DetectionThreshold(0.8, Activity{IdleMean: 6e6, ActiveMean: 6e5}); !math.IsNaN(got) {
			t.Errorf("a floor of %g gives %g", floor, got)
		}
	}
}

func TestUnknownValuesHaveNames(t *testing.T) {
	if got := Label(9).String() + " " + State(9).String(); got != "Label(9) State(9)" {
		t.Error(got)
	}
}

func TestSetFloorsTakesEffect(t *testing.T) {
	eachDetector(t, func(t *testing.T, f *feed) {
		f.exact(Quiet, 10000, 4)
		f.want(t, "twice the floor", Busy)
		f.SetFloors(Floors{Quiet: Floor{Power: 4}, Own: Floor{Power: 6}})
		f.exact(Quiet, 10000, 4)
		f.want(t, "on the new floor", Clear)
	})
}

func TestDetectorsDoNotAllocate(t *testing.T) {
	eachDetector(t, func(t *testing.T, f *feed) {
		if n := testing.AllocsPerRun(20, func() {
			length := 1000 + f.now%997 // a new threshold each time
			f.SetFloors(testFloors)
			f.Window(f.now, f.now+2*length)
			f.exact(Quiet, length, 2)
			f.exact(Own, length, 3)
			f.exact(Unsensed, 100, 0)
		}); n != 0 {
			t.Errorf("%v allocations", n)
		}
	})
}

func TestAFewZeroSamplesAreNoDeadReceiver(t *testing.T) {
	c := NewCUSUM(0.1, Levels{Alarm: 8, Doubt: 8, Cap: 24}, testFloors)
	c.Assume()
	if c.Observe(Block{Start: 0, End: 2, Label: Quiet}); c.State() != Clear {
		t.Errorf("after two zero samples: %v, want clear", c.State())
	}
	if c.Observe(Block{Start: 2, End: 26, Label: Quiet}); c.State() == Clear {
		t.Error("still clear after 24 zero samples")
	}
}
