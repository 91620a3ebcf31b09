package floor

import (
	"math"
	"testing"
)

// neighbours are two nodes at -15 dB, each on for three quarters of the time.
func neighbours(at float64) (power float64) {
	for _, period := range []float64{0.073, 0.081} {
		if math.Mod(at, period) < 0.75*period {
			power += 0.032
		}
	}
	return power
}

func TestFaintNeighboursAreNotLearnt(t *testing.T) {
	for _, drift := range []float64{-1, 0} {
		b := newBench(11, 0)
		b.dBPerMinute = drift
		b.run(0.2, idle)
		// Their mean is 0.2 dB. A floor that holds half of that begins to hide the primary user.
		if o := b.run(15, neighbours); o.highest > 0.08 || b.Interference() < 0.02*b.gain {
			t.Errorf("%+g dB a minute: %+v, with interference of %.3f", drift, o, b.Interference())
		}
		if b.wantRecovery(t, 4); b.Interference() != 0 {
			t.Errorf("%+g dB a minute: interference of %.3f once they have gone", drift, b.Interference())
		}
	}
}

func TestAGainThatRoseUnderNeighboursIsFollowedOnceTheyHaveGone(t *testing.T) {
	b := newBench(12, 0)
	b.run(1, idle)
	b.dBPerMinute = 1
	b.run(6, neighbours)
	b.dBPerMinute = 0
	b.wantRecovery(t, 6)
}

func TestASignalThatPausesIsNotLearntAgain(t *testing.T) {
	b := newBench(13, 0)
	b.run(1, steady(design))
	// The first pause is long enough to disprove the floor, and none to learn a new one.
	b.run(0.018, idle)
	o := b.run(3, func(at float64) float64 {
		if math.Mod(at, 0.0613) > 0.055 {
			return 0
		}
		return design
	})
	if b.Restarts != 1 || !b.Ready() || o.worst > 0.04 {
		t.Errorf("%d restarts left %+v, after %+v", b.Restarts, b.Floor(), o)
	}
	b.wantRecovery(t, 0.1)
}

func TestTheGapsOfFaintNeighboursBoundAFloorThatHoldsThem(t *testing.T) {
	b := newBench(14, 0)
	b.run(1, steady(0.04))
	// No gap is long enough to show a step down.
	b.run(2, func(at float64) float64 {
		if math.Mod(at, 0.024) < 0.008 {
			return 0
		}
		return 0.04
	})
	if got := b.Floor().Power; got > 1.02 || got < 0.995 || b.Restarts != 0 {
		t.Errorf("a floor of %.3f after %d restarts; the mean level is 1.027", got, b.Restarts)
	}
}

func TestAMaskedFloorStaysUnderTheBoundThatItsTroughHasSet(t *testing.T) {
	b := newBench(15, 0)
	b.run(1, steady(0.02))
	bound := math.Inf(1)
	for i := range 1000 {
		b.run(0.004, func(float64) float64 { return 0.06 * float64(min(i%5, 1)) })
		if i == 100 {
			bound = b.Floor().Power
		}
		if b.Floor().Power > bound+0.002 {
			t.Fatalf("epoch %d: a floor of %.4f, after a bound of %.4f", i, b.Floor().Power, bound)
		}
	}
	if bound > 1.018 {
		t.Errorf("a bound of %.4f", bound)
	}
}

func TestAYoungFloorThatIsLowByChanceIsNotHeldThere(t *testing.T) {
	for seed := range uint64(12) {
		b := newBench(seed, 0)
		for !b.Ready() {
			b.run(0.004, idle)
		}
		b.Scale(0.994 / b.Floor().Power) // two standard errors
		if b.run(0.6, idle); math.Abs(b.Floor().Power-1) > 0.003 {
			t.Errorf("seed %d: %+v", seed, b.Floor())
		}
	}
}
