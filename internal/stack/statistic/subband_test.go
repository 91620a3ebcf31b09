package statistic

import (
	"math"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/sensing"
)

const detectS = 0.036

func newSubband(shape *Shape) *Subband {
	return NewSubband(SubbandConfig{SampleRateHz: rateHz, DetectSamples: detectS * rateHz, Shape: shape, Calibrated: shape != nil})
}

func wantMicrophone(t *testing.T, r *rig, hz float64) {
	t.Helper()
	found, afterS := r.hear(voice(-20, hz), detectS)
	if found.Kind != sensing.Narrowband || math.Abs(float64(found.Centre)*rateHz-hz) > 50e3 || math.Abs(dsp.Decibels(float64(found.SNR))+20) > 3 {
		t.Errorf("at %.0f Hz and -20 dB, after %.3f s: %+v", hz, afterS, found)
	}
}

func TestSubbandFindsAMicrophoneAnywhereAndSeesItGo(t *testing.T) {
	r := newRig(newSubband(nil), 1)
	r.idle(t, nil, 0.2)
	for hz := -2.5e6; hz <= 2.5e6; hz += 0.41e6 {
		wantMicrophone(t, r, hz)
		r.hear(nil, detectS)
		r.idle(t, nil, 0.02)
	}
}

func TestSubbandSeesPastAWanderingGainAndASpur(t *testing.T) {
	r := newRig(newSubband(nil), 2)
	r.gain, r.spur = func(t float64) float64 { return math.Sin(2 * math.Pi * 7 * t) }, carrier(20, 0.77e6)
	r.idle(t, silence, 0.4)
	wantMicrophone(t, r, -1.3e6)
}

func TestSubbandDoesNotLearnASignalThatStays(t *testing.T) {
	r := newRig(newSubband(nil), 3)
	r.idle(t, nil, 0.1)
	r.hear(carrier(-20, 1e6), 0.5)
	if r.State() != sensing.Busy {
		t.Errorf("%v after half a second", r.State())
	}
}

func TestACalibratedShapeShowsAMicrophoneThatIsOnFromTheStart(t *testing.T) {
	measured := newSubband(nil)
	r := newRig(measured, 4)
	r.spur = carrier(-5, 2e6)
	r.idle(t, silence, 0.3)

	r = newRig(newSubband(measured.Shape()), 5)
	r.spur = carrier(-5, 2e6)
	wantMicrophone(t, r, 1e6)
	newRig(newSubband(nil), 5).idle(t, voice(-20, 1e6), 0.1) // without one it passes for a spur
}

func TestAMicrophoneThatWasLearntIsFoundWhenItReturns(t *testing.T) {
	r := newRig(newSubband(nil), 6)
	r.idle(t, voice(-15, 1e6), 0.1)
	r.idle(t, nil, 0.3)
	wantMicrophone(t, r, 1e6)
}

func TestOneTrainingBurstIsEnoughToFindAMicrophoneThrough(t *testing.T) {
	for seed := range uint64(5) {
		s := newSubband(nil)
		r := newRig(s, seed)
		r.idle(t, nil, 0.1)
		r.label = sensing.Own
		for range 40 {
			s.Train(r.next(nil))
		}
		if !s.Trained() {
			t.Fatal("untrained after 4 ms")
		}
		if found, _ := r.hear(voice(-20, -0.6e6), detectS); found.Kind != sensing.Narrowband {
			t.Errorf("seed %d: %+v", seed, found)
		}
	}
}

func TestASpurOfTheTransmitterIsLearntInTraining(t *testing.T) {
	s := newSubband(nil)
	r := newRig(s, 1)
	r.idle(t, nil, 0.1)
	r.label = sensing.Own
	for range 40 {
		s.Train(r.next(carrier(-15, 1.5e6)))
	}
	r.idle(t, carrier(-15, 1.5e6), 0.2)
}
