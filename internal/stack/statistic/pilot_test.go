package statistic

import (
	"math"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/sensing"
)

// An ATSC station's pilot is pilotUnderDB under its whole power.
const pilotHz, pilotUnderDB = -2_690_560, 11.6

func TestPilotIsFoundFromTheStartWithinTheOscillatorsError(t *testing.T) {
	for i, errorHz := range []float64{0, 763, -10e3, 28e3} {
		r := newRig(NewPilot(pilotHz, rateHz), uint64(i))
		r.gain = func(t float64) float64 { return 30 + math.Sin(2*math.Pi*7*t) }
		found, afterS := r.hear(carrier(-18-pilotUnderDB, pilotHz+errorHz), detectS)
		if found.Kind != sensing.Pilot || math.Abs(float64(found.Centre)*rateHz-pilotHz-errorHz) > 1e3 {
			t.Errorf("%.0f Hz off, after %.3f s: %+v", errorHz, afterS, found)
		}
		r.hear(nil, 0.2)
		r.idle(t, nil, 0.01)
	}
}

func TestACarrierElsewhereIsNoPilot(t *testing.T) {
	// The decimation folds the first two onto the pilot.
	for _, offsetHz := range []float64{rateHz / 64, 20 * rateHz / 64, 80e3} {
		newRig(NewPilot(pilotHz, rateHz), 1).idle(t, carrier(10, pilotHz+offsetHz), 0.1)
	}
}

func TestPilotGivesItsLevel(t *testing.T) {
	for _, snrDB := range []float64{-28, -10, 10} {
		p := NewPilot(pilotHz, rateHz)
		r := newRig(p, 1)
		for r.seconds() < 0.02 {
			o := r.next(carrier(snrDB, pilotHz+400))
			o.Floors.Quiet.Power = 1
			p.Weigh(o)
		}
		if got := dsp.Decibels(float64(p.Signal().SNR)); math.Abs(got-snrDB) > 2 {
			t.Errorf("%.1f dB, want %v", got, snrDB)
		}
	}
}
