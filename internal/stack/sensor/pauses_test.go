package sensor

import (
	"math"
	"testing"

	"github.com/fdmacd/fdmacd/internal/stack/burst"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// overASignal returns a node in full duplex whose floors hold a primary user.
func overASignal(t *testing.T) *rig {
	r := newRig(t, mac.HalfDuplex, 0.1)
	r.cfg.WatchPauses = true
	r.feed(sensing.Quiet, 1.1, 200*ms)
	r.Trained()
	r.burst(burst.Blind, 1.3, 1.1)
	r.want("at first", mac.FullDuplex)
	r.purpose = burst.Sensed
	return r
}

func TestAPauseSilencesTheNodeWhilePausesKeepComing(t *testing.T) {
	r := overASignal(t)
	for _, interval := range []int64{900 * ms, 3000 * ms, 7000 * ms} {
		r.feed(sensing.Quiet, 1, 2*ms)
		r.feed(sensing.Quiet, 1.1, interval)
		if r.want("between pauses", mac.Silent); r.State() == sensing.Clear {
			t.Error("clear between pauses")
		}
	}
	r.feed(sensing.Quiet, 1.1, 18000*ms)
	if r.want("long after the last", mac.Train); r.Report().Pauses != 3 {
		t.Errorf("%d pauses, want 3", r.Report().Pauses)
	}
}

func TestADipInOwnBurstsCountsOnlyWhereALostWriteCannotMakeOne(t *testing.T) {
	for leaks, want := range map[bool]mac.Mode{true: mac.Silent, false: mac.FullDuplex} {
		r := overASignal(t)
		r.SetLeaks(leaks)
		r.feed(sensing.Own, 1.3, 300*ms)
		r.feed(sensing.Own, 1.2, 3*ms)
		r.feed(sensing.Own, 1.3, 10*ms)
		r.want("after a dip", want)
	}
}

func TestATransmittingFloorThatFallsIsNoPause(t *testing.T) {
	r := overASignal(t)
	r.SetLeaks(true)
	r.feed(sensing.Own, 1.3, 50*ms)
	r.feed(sensing.Own, 1.15, 100*ms)
	r.feed(sensing.Quiet, 1.1, 8*ms)
	if got := r.Report(); got.Pauses != 0 || got.Floors.Own.Power == 0 || got.Floors.Own.Power > 1.17 {
		t.Errorf("%+v", got)
	}
}

func TestTheTrueFloorIsLearntFromShortPauses(t *testing.T) {
	r := overASignal(t)
	for range 12 {
		r.feed(sensing.Quiet, 1, 3*ms)
		if r.feed(sensing.Quiet, 1.1, 100*ms); r.State() == sensing.Clear {
			t.Fatalf("the signal is not found: %+v", r.Report())
		}
	}
	if got := r.Report(); math.Abs(r.NoiseFloor()-1) > 0.01 || got.FloorFalls != 1 || got.Pausing {
		t.Errorf("%+v", got)
	}
}

func TestAPauseDuringLearningKeepsTheSignalOutOfTheFloor(t *testing.T) {
	r := newRig(t, mac.HalfDuplex, 0.1)
	r.cfg.WatchPauses = true
	r.feed(sensing.Quiet, 1.1, 10*ms)
	r.feed(sensing.Quiet, 1, 2*ms)
	r.feed(sensing.Quiet, 1.1, 500*ms)
	if r.want("under the signal", mac.Silent); r.Report().Pauses != 0 {
		t.Error("a floor that was never used is reported to have held a signal")
	}
}

// The transmitting floor follows a pause of 12 ms, so only the signal's return shows what it was.
func TestALongPauseWithinABurstIsNoticed(t *testing.T) {
	r := overASignal(t)
	r.SetLeaks(true)
	r.feed(sensing.Own, 1.3, 300*ms)
	r.feed(sensing.Own, 1.2, 20*ms)
	r.feed(sensing.Own, 1.3, 5*ms)
	if r.want("after the pause", mac.Silent); r.Report().Pauses != 1 {
		t.Errorf("%+v", r.Report())
	}
}

func TestOneLongPauseDisprovesTheFloorForGood(t *testing.T) {
	for pause, want := range map[int64]mac.Mode{6 * ms: mac.Train, 9 * ms: mac.Silent, 12 * ms: mac.Silent} {
		r := overASignal(t)
		r.feed(sensing.Quiet, 1, pause)
		r.feed(sensing.Quiet, 1.1, 3000*ms)
		if r.want("after one pause", want); (r.Report().Restores == 1) != (want == mac.Train) {
			t.Errorf("%+v", r.Report())
		}
	}
}

func TestAFewBriefFaultsSilenceTheNodeOnlyForAWhile(t *testing.T) {
	r := overASignal(t)
	for range 4 {
		r.feed(sensing.Quiet, 0.55, 5*ms)
		r.feed(sensing.Quiet, 1.1, 500*ms)
	}
	r.feed(sensing.Quiet, 1.1, 4000*ms)
	r.want("after them", mac.Train)
}

func TestATransmittingFloorThatFallsInAShortBurstIsNoPause(t *testing.T) {
	r := overASignal(t)
	r.SetLeaks(true)
	r.feed(sensing.Own, 1.3, 200*ms)
	for range 200 {
		r.burst(burst.Sensed, 1.15, 1.1)
	}
	if got := r.Report(); got.Pauses != 0 || got.Mode != mac.FullDuplex {
		t.Errorf("%+v", got)
	}
}
