package floor

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/sensing"
)

const (
	blockSamples = 625
	epochSamples = 25000
	second       = 6.25e6
	design       = 0.1
	wanderBlocks = 10
)

// bench drives a Tracker as a sensor does: with a detector that rests on its floor.
type bench struct {
	Tracker
	detector *sensing.CUSUM
	rng      *rand.Rand
	now      int64

	gain        float64 // the true floor
	dBPerMinute float64
	colour      float64 // the variance of a block over white noise's
	wander      float64 // the deviation of a level with a memory of wanderBlocks
	level       float64
	duty        float64 // the share of each 100 ms that has the tracker's label
}

func newBench(seed uint64, stated float64) *bench {
	b := &bench{rng: rand.New(rand.NewPCG(seed, 7)), gain: 1, colour: 1, level: 1, duty: 1}
	b.Tracker = New(Config{Guarded: true, Power: stated, Epoch: epochSamples, ReadyEpochs: 5, Block: blockSamples, Drift: math.Log(dsp.PowerRatio(2)) / 60 / second})
	b.detector = sensing.NewCUSUM(design, sensing.Levels{Alarm: 8, Doubt: 8, Cap: 24}, sensing.Floors{})
	b.SetSignal(design)
	return b
}

func (b *bench) observe(energy float64) {
	block := sensing.Block{Start: b.now, End: b.now + blockSamples, Label: sensing.Quiet, Energy: energy}
	b.detector.Observe(block)
	if b.Observe(block, b.detector.State() == sensing.Busy) {
		b.detector.SetFloors(sensing.Floors{Quiet: b.Floor()})
	}
	b.now = block.End
}

// outcome describes a run: the share of it that was clear, and the floor's error in dB.
type outcome struct{ clear, mean, worst, highest float64 }

// run passes time with a primary user whose power over the noise depends on the seconds gone.
func (b *bench) run(seconds float64, primary func(at float64) float64) (o outcome) {
	step, start, blocks, known := dsp.PowerRatio(b.dBPerMinute/60*blockSamples/second), b.now, 0.0, 0.0
	shape := blockSamples / b.colour
	gamma := distuv.Gamma{Alpha: shape, Beta: shape / blockSamples, Src: b.rng}
	for float64(b.now-start) < seconds*second {
		if b.gain *= step; float64(b.now%(second/10)) >= b.duty*second/10 {
			b.now += blockSamples
			continue
		}
		if b.wander > 0 {
			keep := math.Exp(-1.0 / wanderBlocks)
			b.level = 1 + keep*(b.level-1) + b.wander*math.Sqrt(1-keep*keep)*b.rng.NormFloat64()
		}
		b.observe(gamma.Rand() * b.gain * (b.level + primary(float64(b.now-start)/second)))
		if blocks++; b.detector.State() == sensing.Clear {
			o.clear++
		}
		if b.Ready() && b.now%epochSamples == 0 {
			off := dsp.Decibels(b.Floor().Power / b.gain)
			o.highest = max(o.highest, off)
			o.mean, o.worst, known = o.mean+off, max(o.worst, math.Abs(off)), known+1
		}
	}
	o.clear, o.mean = o.clear/blocks, o.mean/known
	return o
}

func steady(power float64) func(float64) float64 { return func(float64) float64 { return power } }

var idle = steady(0)

// wantRecovery checks that the floor is right, and the channel clear, soon after a signal.
func (b *bench) wantRecovery(t *testing.T, seconds float64) {
	t.Helper()
	b.run(seconds, idle)
	if o := b.run(1, idle); !(o.worst < 0.03) || o.clear < 0.98 || !b.Ready() {
		t.Errorf("%g s after the signal: %+v", seconds, o)
	}
}

func TestWhiteNoise(t *testing.T) {
	const seeds = 20
	var early, late, spread float64
	for seed := range uint64(seeds) {
		b := newBench(seed, 0)
		if b.run(0.016, idle); b.Floor() != (sensing.Floor{}) {
			t.Fatalf("four epochs gave %+v", b.Floor())
		}
		early += b.run(0.1, idle).mean / seeds
		late += b.run(5, idle).mean / seeds
		if spread = max(spread, b.Floor().Spread); b.Restarts > 0 {
			t.Errorf("seed %d: restarted", seed)
		}
	}
	t.Logf("bias %.4f dB in the first 100 ms, then %.4f dB; largest spread %.3f", early, late, spread)
	if !(math.Abs(early) < 0.005 && math.Abs(late) < 0.005 && spread < 1.15) {
		t.Error("want a bias under 0.005 dB and a spread under 1.15")
	}
}

func TestSpreadOfRoughNoise(t *testing.T) {
	for _, c := range []struct{ colour, wander float64 }{{4, 0}, {13, 0}, {40, 0}, {1, 0.015}, {4, 0.03}} {
		b := newBench(1, 0)
		b.colour, b.wander = c.colour, c.wander
		b.run(2, idle)
		// The mean of such a level over an epoch keeps this share of its variance.
		const memory = float64(wanderBlocks*blockSamples) / epochSamples
		kept := 2 * memory * (1 - memory*(1-math.Exp(-1/memory)))
		o, want := b.run(60, idle), c.colour+epochSamples*c.wander*c.wander*kept
		t.Logf("%+v: spread %.1f of %.1f, bias %.4f dB, %d restarts", c, b.Floor().Spread, want, o.mean, b.Restarts)
		if math.Abs(b.Floor().Spread/want-1) > 0.2 || !(math.Abs(o.mean) < 0.03) || b.Restarts > 0 {
			t.Errorf("%+v: want the spread within 20%%, the floor within 0.03 dB, and no restart", c)
		}
	}
}

func TestFollowsDrift(t *testing.T) {
	for _, duty := range []float64{1, 0.12} {
		for _, drift := range []float64{-1, 1} {
			b := newBench(2, 0)
			b.duty, b.dBPerMinute = duty, drift
			b.run(1, idle)
			o := b.run(60, idle)
			t.Logf("duty %g, %+g dB a minute: %+v", duty, drift, o)
			if !(o.worst < 0.03) || b.Restarts > 0 {
				t.Errorf("want at most 0.03 dB and no restart, got %d", b.Restarts)
			}
		}
	}
}

func TestNeverLearnsALastingPrimaryUser(t *testing.T) {
	fluctuating := func(at float64) float64 { return design * (1.5 + 0.5*math.Sin(2*math.Pi*at/3)) }
	twoLevels := func(at float64) float64 { return design * (1 + 0.8*float64(int(at/15)%2)) }
	for name, c := range map[string]struct {
		before  float64
		primary func(float64) float64
		slackDB float64
	}{
		"steady":          {2, steady(design), 0.05},
		"two levels":      {2, twoLevels, 0.05},
		"fluctuating":     {2, fluctuating, 0.1},
		"during learning": {0.010, steady(design), 0.05},
	} {
		for _, drift := range []float64{-1, 0, 1} {
			b := newBench(3, 0)
			b.dBPerMinute = drift
			b.run(c.before, idle)
			b.run(0.02, c.primary)
			o := b.run(60, c.primary)
			t.Logf("%s, %+g dB a minute: %+v", name, drift, o)
			if o.clear > 0 || o.highest > c.slackDB {
				t.Errorf("want it never clear, and the floor at most %g dB high", c.slackDB)
			}
			b.wantRecovery(t, 3)
		}
	}
}

// A fade looks like a falling gain, so the floor sinks with it and must come back.
func TestFadingPrimaryUser(t *testing.T) {
	for _, seconds := range []float64{2, 20, 60} {
		b := newBench(4, 0)
		b.run(2, idle)
		b.run(0.02, steady(3*design))
		o := b.run(seconds, func(at float64) float64 { return design * (3 - 2*at/seconds) })
		if t.Logf("over %g s: %+v", seconds, o); o.clear > 0 {
			t.Error("it was taken for noise")
		}
		b.wantRecovery(t, 3)
	}
}

func TestPrimaryUserAtStartUp(t *testing.T) {
	stated := newBench(5, 1)
	if o := stated.run(10, steady(design)); o.clear > 0 || stated.Ready() {
		t.Errorf("with a stated floor: %+v, %+v", o, stated.Floor())
	}
	stated.wantRecovery(t, 0.1)

	for _, c := range []struct{ colour, power float64 }{{1, design}, {1, 100}, {13, design}} {
		b := newBench(5, 0)
		b.colour = c.colour
		b.run(1, steady(c.power))
		if b.run(0.1, idle); b.Restarts != 1 || math.Abs(b.Floor().Power-1) > 0.02 || b.Floor().Spread > 1.5*c.colour {
			t.Errorf("%+v: %d restarts left %+v", c, b.Restarts, b.Floor())
		}
	}
}

func TestDropout(t *testing.T) {
	for _, seconds := range []float64{0.001, 0.004} {
		b := newBench(6, 0)
		b.run(2.002, idle)
		b.run(seconds, steady(-0.99))
		if o := b.run(1, idle); !(o.worst < 0.01) || b.Restarts > 0 || b.Floor().Spread > 1.15 {
			t.Errorf("%g s: %+v, %+v", seconds, o, b.Floor())
		}
	}
}

func TestBlocksThatMeasureNothingChangeNothing(t *testing.T) {
	b := newBench(7, 0)
	b.run(1, idle)
	before := b.Tracker
	for range 1000 {
		for _, energy := range []float64{math.NaN(), math.Inf(1), 0, -1} {
			b.observe(energy)
		}
	}
	if b.Observe(sensing.Block{Start: b.now, End: b.now, Energy: 1}, false); b.Tracker != before {
		t.Errorf("%+v became %+v", before.Floor(), b.Floor())
	}
	b.wantRecovery(t, 0.1)
}

func TestExactFloorNeverMoves(t *testing.T) {
	b := newBench(8, 0)
	b.Tracker = New(Config{Power: 2, Exact: true})
	b.run(0.1, idle)
	b.Scale(3)
	if b.Reset(); b.Floor() != (sensing.Floor{Power: 2}) {
		t.Errorf("got %+v", b.Floor())
	}
}

func TestAcceptEarlyAndResume(t *testing.T) {
	b := newBench(9, 0)
	b.run(0.004, idle)
	if b.AcceptEarly(2); b.Ready() {
		t.Error("one epoch passed for two")
	}
	b.run(0.004, idle)
	if b.AcceptEarly(2); !b.Ready() || math.Abs(b.Floor().Power-1) > 0.02 {
		t.Errorf("two epochs gave %+v", b.Floor())
	}
	if resumed := b.Resume(); resumed.Floor() != b.Floor() {
		t.Errorf("%+v resumed as %+v", b.Floor(), resumed.Floor())
	}
}

func TestObserveAllocatesNothing(t *testing.T) {
	b := newBench(10, 0)
	if n := testing.AllocsPerRun(1, func() {
		for _, power := range []float64{2, 1, 3, 1} { // learning, a restart, a busy spell
			for range 10000 {
				b.observe(blockSamples * power)
			}
		}
	}); n != 0 {
		t.Errorf("%g allocations", n)
	}
}

// A burst in the first epoch meets no floor to be held against.
func TestABurstAtTheStartIsNotLearnt(t *testing.T) {
	for _, power := range []float64{3, 30, 1000} {
		for _, blocks := range []int64{1, 4, 12, 30} {
			for _, from := range []int64{0, 9} {
				b := newBench(1, 0)
				o := b.run(0.04, func(float64) float64 {
					if at := b.now / blockSamples; at >= from && at < from+blocks {
						return power
					}
					return 0
				})
				// Five epochs of white noise have a deviation of 0.012 dB.
				if !b.Ready() || o.worst > 0.05 || b.Floor().Spread > 2 {
					t.Errorf("%d blocks of %g from block %d: up to %.2f dB off, and then %+v", blocks, power, from, o.worst, b.Floor())
				}
			}
		}
	}
}

// The epoch in which the signal ends is neither signal nor noise. A weak one's last blocks
// pass for rough noise, so only a strong one must leave the spread alone.
func TestASignalThatEndsDuringLearningIsNotLearnt(t *testing.T) {
	for _, power := range []float64{1, 3, 30, 1000} {
		for blocks := 1; blocks < 300; blocks++ {
			b := newBench(1, 0)
			b.run(float64(blocks*blockSamples-1)/second, steady(power))
			if b.run(0.02, idle); b.Floor().Power > 1.35 {
				t.Errorf("20 ms after %d blocks of %g: %+v", blocks, power, b.Floor())
			}
			if b.run(0.3, idle); !b.Ready() || math.Abs(dsp.Decibels(b.Floor().Power)) > 0.05 || power > strongRatio && b.Floor().Spread > 4 {
				t.Errorf("320 ms after %d blocks of %g: %+v", blocks, power, b.Floor())
			}
		}
	}
}
