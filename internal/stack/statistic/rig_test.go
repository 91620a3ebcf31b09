package statistic

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/sensing"
)

const (
	rateHz       = 6.25e6
	blockSamples = 640
)

// A signal gives the sample at a time in seconds. These tests make their own, so that no statistic
// can rest on the particulars of the simulator's.
type signal func(t float64) complex128

func silence(float64) complex128 { return 0 }

func carrier(snrDB, hz float64) signal {
	return func(t float64) complex128 { return cmplx.Rect(math.Sqrt(dsp.PowerRatio(snrDB)), 2*math.Pi*hz*t) }
}

// voice is a carrier that three tones modulate, with about 50 kHz of peak deviation.
func voice(snrDB, hz float64) signal {
	steady := carrier(snrDB, hz)
	return func(t float64) complex128 {
		return steady(t) * cmplx.Rect(1, 20*math.Sin(2*math.Pi*700*t)+9*math.Sin(2*math.Pi*1900*t)+3*math.Sin(2*math.Pi*6100*t))
	}
}

// rig holds a statistic to the daemon's levels, in white noise of power 1.
type rig struct {
	*Tally
	statistic sensing.Statistic
	noise     *dsp.Noise
	random    *rand.Rand
	now       int64
	label     sensing.Label
	// gain, unless nil, gives the receiver's in dB. spur is there all the time.
	gain func(t float64) float64
	spur signal
	x    [blockSamples]complex64
}

func newRig(s sensing.Statistic, seed uint64) *rig {
	return &rig{
		Tally: NewTally(s, sensing.Levels{Alarm: 16, Doubt: 8, Cap: 24}), statistic: s,
		noise: dsp.NewNoise(seed), random: rand.New(rand.NewPCG(seed, 0)), label: sensing.Quiet, spur: silence,
	}
}

func (r *rig) seconds() float64 { return float64(r.now) / rateHz }

// next returns a block of the noise and the signal, which is nil for none.
func (r *rig) next(s signal) *sensing.Observation {
	r.noise.Fill(r.x[:], 1)
	for i := 0; s != nil && i < len(r.x); i++ {
		t := float64(r.now+int64(i)) / rateHz
		r.x[i] += complex64(s(t) + r.spur(t))
	}
	if r.gain != nil {
		dsp.Scale(r.x[:], r.x[:], complex(float32(math.Sqrt(dsp.PowerRatio(r.gain(r.seconds())))), 0))
	}
	r.now += blockSamples
	return &sensing.Observation{
		Block: sensing.Block{Start: r.now - blockSamples, End: r.now, Label: r.label, Energy: float64(dsp.Energy(r.x[:]))},
		IQ:    r.x[:], Occupied: r.Signal().Kind != sensing.NoSignal,
	}
}

// hear plays a signal for some seconds. It returns the last of the most telling findings, and how soon there was any.
func (r *rig) hear(s signal, seconds float64) (found sensing.Signal, afterS float64) {
	began, afterS := r.seconds(), math.Inf(1)
	for r.seconds() < began+seconds {
		r.Observe(r.next(s))
		if heard := r.Signal(); heard.Kind != sensing.NoSignal && heard.Kind >= found.Kind {
			found, afterS = heard, min(afterS, r.seconds()-began)
		}
	}
	return found, afterS
}

// idle requires that some seconds of a signal are nothing, and leave the tally clear.
func (r *rig) idle(t *testing.T, s signal, seconds float64) {
	t.Helper()
	if found, afterS := r.hear(s, seconds); found.Kind != sensing.NoSignal || r.State() != sensing.Clear {
		t.Fatalf("%v after %.3f s: %+v", r.State(), afterS, found)
	}
}

func all() map[string]sensing.Statistic {
	return map[string]sensing.Statistic{"subband": newSubband(nil), "pilot": NewPilot(pilotHz, rateHz), "pulse": NewPulse(rateHz)}
}

func TestNoiseIsClear(t *testing.T) {
	for name, s := range all() {
		t.Run(name, func(t *testing.T) { newRig(s, 1).idle(t, nil, 2) })
	}
}

func TestNoiseIsClearAtEveryRate(t *testing.T) {
	for _, hz := range []float64{0.4e6, 1e6, 1.92e6, 5.5e6, 6e6, 7.68e6, 11e6, 15.36e6, 20e6, 30.72e6, 61.44e6} {
		for _, s := range []sensing.Statistic{NewSubband(SubbandConfig{SampleRateHz: hz, DetectSamples: int64(detectS * hz)}), NewPilot(-0.4*hz, hz), NewPulse(hz)} {
			t.Run(fmt.Sprintf("%T at %g", s, hz), func(t *testing.T) { newRig(s, 1).idle(t, nil, 0.08*hz/rateHz) })
		}
	}
}

func TestABadSampleIsNeverIdleAndIsForgotten(t *testing.T) {
	for name, s := range all() {
		r := newRig(s, 1)
		r.idle(t, nil, 0.1)
		for _, bad := range []float64{math.NaN(), math.Inf(1)} {
			stayedClear := true
			for i := range 15 {
				o := r.next(nil)
				if i == 2 {
					o.IQ[100] = complex(float32(bad), 0)
				}
				r.Observe(o)
				stayedClear = stayedClear && r.State() == sensing.Clear
			}
			if stayedClear {
				t.Errorf("%s took %v for idle", name, bad)
			}
			r.idle(t, nil, 0.1)
		}
	}
}

func TestStatisticsAllocateNothing(t *testing.T) {
	for name, s := range all() {
		r := newRig(s, 1)
		var blocks []sensing.Observation
		for _, heard := range []signal{nil, nil, voice(-10, 1e6), carrier(-10, pilotHz), train(35, 0, 2e-6, 300e-6), sweeps(35, 10e6, 60e-6)} {
			for range 300 {
				o := *r.next(heard)
				o.IQ = append([]complex64(nil), o.IQ...)
				blocks = append(blocks, o)
			}
		}
		allocations := testing.AllocsPerRun(1, func() {
			for i := range blocks {
				r.Observe(&blocks[i])
			}
		})
		if allocations != 0 {
			t.Errorf("%s: %v allocations", name, allocations)
		}
	}
}

func BenchmarkWeigh(b *testing.B) {
	for name, s := range all() {
		b.Run(name, func(b *testing.B) {
			r := newRig(s, 1)
			r.hear(nil, 0.1)
			var noise [64][blockSamples]complex64
			for i := range noise {
				r.noise.Fill(noise[i][:], 1)
			}
			o := r.next(nil)
			for i := 0; b.Loop(); i++ {
				o.Start, o.End, o.IQ = o.End, o.End+blockSamples, noise[i%len(noise)][:]
				s.Weigh(o)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*blockSamples), "ns/sample")
		})
	}
}
