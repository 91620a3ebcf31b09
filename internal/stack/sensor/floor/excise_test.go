package floor

import (
	"math"
	"testing"
)

// gaps returns a signal that is off for the first 5 ms in each 70.
func gaps(power float64) func(float64) float64 {
	return func(at float64) float64 {
		if math.Mod(at, 0.07) < 0.005 {
			return 0
		}
		return power
	}
}

func TestTheFloorIsPiecedTogetherFromASignalsGaps(t *testing.T) {
	for _, power := range []float64{design, 0.25, 0.9, 100} {
		for _, stated := range []float64{0, 1} {
			b := newBench(1, stated)
			if o := b.run(0.6, gaps(power)); !b.Ready() || o.worst > 0.04 || b.Floor().Spread > 1.5 {
				t.Errorf("a signal of %g, and a stated floor of %g: %+v, after %+v", power, stated, b.Floor(), o)
			}
		}
	}
}

// Chance makes moments in any signal that look like noise.
func TestTheLowMomentsOfASteadySignalMakeNoFloor(t *testing.T) {
	b := newBench(2, 1)
	if b.run(120, steady(0.7*design)); b.weight > 0 {
		t.Errorf("%g epochs were accepted", b.weight)
	}
}

func TestAnEpochWithAnEdgeIsLeftOut(t *testing.T) {
	b := newBench(3, 0)
	b.run(1, idle)
	var e epoch
	for i := range epochSamples / blockSamples {
		e.add(blockSamples, blockSamples*(1+design*float64(i/20)), &b.cfg)
	}
	if weight := b.weight; b.judge(&e, b.now) || b.held == e || b.weight != weight {
		t.Error("an epoch that is half signal was taken")
	}
}

func TestAFloorInDoubtIsRestoredAsItWas(t *testing.T) {
	b := newBench(4, 0)
	b.run(1, steady(design))
	before := b.Floor()
	b.Doubt(b.Level())
	b.run(0.006, idle)
	if b.run(0.2, steady(design)); b.Ready() {
		t.Error("ready while in doubt")
	}
	if !b.Restore() || b.Floor() != before {
		t.Errorf("%+v became %+v", before, b.Floor())
	}
	if b.wantRecovery(t, 0.1); b.Restarts != 1 || b.Doubting() {
		t.Errorf("%d restarts", b.Restarts)
	}
}
