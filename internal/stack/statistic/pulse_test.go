package statistic

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/fdmacd/fdmacd/sensing"
)

// gate passes a signal for widthS in each intervalS, from half an interval on.
func gate(s signal, widthS, intervalS float64) signal {
	return func(t float64) complex128 {
		if math.Mod(t+intervalS/2, intervalS) >= widthS {
			return 0
		}
		return s(t)
	}
}

func train(snrDB, hz, widthS, intervalS float64) signal {
	return gate(carrier(snrDB, hz), widthS, intervalS)
}

// sweeps sends a chirp every 20 ms, of which only the part within the band is heard.
func sweeps(snrDB, sweepHz, widthS float64) signal {
	const intervalS = 0.02
	return gate(func(t float64) complex128 {
		fromMiddle := math.Mod(t+intervalS/2, intervalS) - widthS/2
		if math.Abs(sweepHz*fromMiddle/widthS) > 0.48*rateHz {
			return 0
		}
		return carrier(snrDB, 0)(t) * cmplx.Rect(1, math.Pi*sweepHz/widthS*fromMiddle*fromMiddle)
	}, widthS, intervalS)
}

func (r *rig) hiss(snrDB float64) signal {
	return func(t float64) complex128 {
		return carrier(snrDB-3, 0)(t) * complex(r.random.NormFloat64(), r.random.NormFloat64())
	}
}

func listening(t *testing.T) *rig {
	r := newRig(NewPulse(rateHz), 1)
	r.idle(t, nil, 0.01)
	return r
}

func TestATrainIsRecognisedInSixPulses(t *testing.T) {
	for _, c := range []struct{ snrDB, hz, widthS, intervalS float64 }{
		{35, 0, 1e-6, 1428e-6}, {35, 1e6, 0.5e-6, 250e-6}, {20, -2e6, 5e-6, 150e-6}, {35, 2.5e6, 30e-6, 400e-6}, {55, -1e6, 2e-6, 4e-3},
	} {
		found, _ := listening(t).hear(train(c.snrDB, c.hz, c.widthS, c.intervalS), 6.2*c.intervalS)
		if found.Kind != sensing.Radar || math.Abs(float64(found.Centre)*rateHz-c.hz) > 0.2e6 {
			t.Errorf("%+v: %+v", c, found)
		}
	}
}

func TestATrainIsFollowedAcrossWhatWasNotSensed(t *testing.T) {
	const intervalS = 1e-3
	r, radar := listening(t), train(35, 0, 1e-6, intervalS)
	r.hear(radar, 3*intervalS)
	r.label = sensing.Unsensed
	r.hear(radar, 4*intervalS)
	r.label = sensing.Quiet
	if found, _ := r.hear(radar, 3*intervalS); found.Kind != sensing.Radar {
		t.Errorf("%+v", found)
	}
}

func TestOneChirpIsEnough(t *testing.T) {
	for _, c := range [][2]float64{{5e6, 100e-6}, {20e6, 50e-6}, {-12e6, 70e-6}} {
		if found, _ := listening(t).hear(sweeps(35, c[0], c[1]), 0.02); found.Kind != sensing.Radar {
			t.Errorf("%g Hz in %g s: %+v", c[0], c[1], found)
		}
	}
}

func TestOtherBurstsAreNoRadar(t *testing.T) {
	for name, burst := range map[string]func(*rig) signal{
		"slots":              func(*rig) signal { return train(30, 1e6, 577e-6, 4615e-6) },
		"beacons":            func(r *rig) signal { return gate(r.hiss(30), 1e-3, 4e-3) },
		"a USB link's noise": func(r *rig) signal { return gate(r.hiss(22), 2e-6, 125e-6) },
		"a lone pulse":       func(*rig) signal { return train(40, 0, 2e-6, 0.1) },
	} {
		r := listening(t)
		if found, afterS := r.hear(burst(r), 0.1); found.Kind != sensing.NoSignal {
			t.Errorf("%s, after %.4f s: %+v", name, afterS, found)
		}
	}
}

func TestARadarStandsOutOfImpulsiveNoise(t *testing.T) {
	r := listening(t)
	usb, radar := gate(r.hiss(15), 2e-6, 125e-6), train(35, 0, 1e-6, 333e-6)
	r.idle(t, usb, 0.05)
	if found, _ := r.hear(func(t float64) complex128 { return usb(t) + radar(t) }, 3e-3); found.Kind != sensing.Radar {
		t.Errorf("%+v", found)
	}
}

func TestStrongPulsesAtRandomAreAPrimaryUserButNoRadar(t *testing.T) {
	r, pulse := listening(t), carrier(35, 0)
	next := r.seconds() + 1e-3
	found, _ := r.hear(func(t float64) complex128 {
		if t > next+2e-6 {
			next += 0.5e-3 + 2e-3*r.random.Float64()
		}
		if t < next {
			return 0
		}
		return pulse(t)
	}, 0.5)
	if found.Kind != sensing.Wideband {
		t.Errorf("%+v", found)
	}
}
