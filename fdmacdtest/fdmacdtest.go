// Package fdmacdtest checks that a statistic keeps the rules of the sample path.
package fdmacdtest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/sensing"
)

const (
	defaultRateHz = 6.25e6
	// defaultDetectSeconds is the default deadline less the default write-ahead.
	defaultDetectSeconds = 0.036
	noisePower           = 5e-7
	blockSamples         = 640
	// Each check lasts so many times the Setup's DetectSamples.
	detectTimes = 8
)

// CheckStatistic gives new statistics white noise and faulty samples, in blocks of every label and of many
// lengths, and fails the test unless each
//
//   - allocates nothing,
//   - leaves its samples and its Observation as they were,
//   - finds white noise idle, both in silence and while the node transmits, and
//   - gives no evidence of an idle channel for samples that are NaN, infinite or all zero.
//
// A zero Setup stands for the default settings. The test must not run in parallel with others, whose allocations would count.
func CheckStatistic(t testing.TB, build fdmacd.NewStatistic, setup fdmacd.Setup) {
	t.Helper()
	setup.SampleRateHz = cmp.Or(setup.SampleRateHz, defaultRateHz)
	setup.DetectSamples = cmp.Or(setup.DetectSamples, int64(defaultDetectSeconds*setup.SampleRateHz))
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	for _, check := range []func(*rig) error{
		(*rig).checkAllocations, (*rig).checkNoise,
		func(r *rig) error { return r.checkFaulty("NaN", complex(nan, nan)) },
		func(r *rig) error { return r.checkFaulty("infinite", complex(inf, 0)) },
		func(r *rig) error { return r.checkFaulty("all zero", 0) },
	} {
		own := setup
		statistic, err := build(&own)
		if err = cmp.Or(err, own.Err()); err != nil {
			t.Errorf("the statistic cannot be built: %v", err)
			return
		}
		if err := check(newRig(statistic, detectTimes*setup.DetectSamples)); err != nil {
			t.Errorf("the statistic %v", err)
		}
	}
}

// rig feeds one statistic as a node would.
type rig struct {
	statistic sensing.Statistic
	trainee   sensing.Trainee // or nil, like the next
	describer sensing.Describer
	length    int64 // of a check
	noise     *dsp.Noise
	// fault, unless nil, replaces every sample.
	fault *complex64

	now           int64
	samples, kept []complex64
	lent          sensing.Observation
	changed       bool
}

func newRig(s sensing.Statistic, length int64) *rig {
	r := &rig{statistic: s, length: length, noise: dsp.NewNoise(1), samples: make([]complex64, blockSamples), kept: make([]complex64, blockSamples)}
	r.trainee, _ = s.(sensing.Trainee)
	r.describer, _ = s.(sensing.Describer)
	return r
}

// block returns the evidence of the next one, which is 0 unless it was sensed.
func (r *rig) block(label sensing.Label, samples int) float64 {
	x, floor := r.samples[:samples], sensing.Floor{Power: noisePower, Spread: 1}
	r.noise.Fill(x, noisePower)
	for i := 0; r.fault != nil && i < samples; i++ {
		x[i] = *r.fault
	}
	copy(r.kept, x)
	b := sensing.Block{Start: r.now, End: r.now + int64(samples), Label: label}
	r.lent, r.now = sensing.Observation{Block: b, Floors: sensing.Floors{Quiet: floor, Own: floor}, Design: 0.1}, b.End
	sensed := label == sensing.Quiet || label == sensing.Own
	if sensed {
		r.lent.IQ, r.lent.Energy = x, float64(dsp.Energy(x))
	}
	if label == sensing.Own && r.trainee != nil && !r.trainee.Trained() {
		r.trainee.Train(&r.lent)
		return 0
	}
	given := r.lent
	nats := r.statistic.Weigh(&r.lent)
	if o := &r.lent; r.fault == nil && (o.Block != given.Block || o.Floors != given.Floors || o.Design != given.Design || o.Occupied || len(o.IQ) != len(given.IQ) || !slices.Equal(x, r.kept[:samples])) {
		r.changed = true
	}
	if r.describer != nil && nats > 0 {
		r.describer.Signal()
	}
	if !sensed {
		return 0
	}
	return nats
}

// steady gives a check's length of one label, and returns the sum of the evidence.
func (r *rig) steady(label sensing.Label) (nats float64) {
	for end := r.now + r.length; r.now < end; {
		nats += r.block(label, blockSamples)
	}
	return nats
}

// ragged gives a check's length of runs of every label, which start and end with blocks of odd lengths.
func (r *rig) ragged() {
	labels := [...]sensing.Label{sensing.Quiet, sensing.Skipped, sensing.Own, sensing.Skipped, sensing.Quiet, sensing.Unsensed}
	for i, end := 0, r.now+r.length; r.now < end; i++ {
		label := labels[i%len(labels)]
		r.block(label, 1+i*97%blockSamples)
		for range i * 7 % 64 {
			r.block(label, blockSamples)
		}
		r.block(label, 1+i*211%blockSamples)
	}
}

func (r *rig) checkAllocations() error {
	// AllocsPerRun leaves out its first call, and here the first blocks count too.
	warm := false
	allocations := testing.AllocsPerRun(1, func() {
		if warm {
			r.steady(sensing.Quiet)
			r.ragged()
		}
		warm = true
	})
	switch {
	case allocations > 0:
		return fmt.Errorf("allocates %.0f times in %d samples; make its buffers in the constructor", allocations, r.now)
	case r.changed:
		return errors.New("changes its samples or its Observation")
	}
	return nil
}

func (r *rig) checkNoise() error {
	for _, label := range []sensing.Label{sensing.Quiet, sensing.Own} {
		r.steady(label) // it may have to learn the noise
		if nats := r.steady(label); !(nats < 0) || math.IsInf(nats, 0) {
			return fmt.Errorf("gives %g nats for %v blocks of white noise; the sum must be negative, or the node never transmits", nats, label)
		}
	}
	return nil
}

func (r *rig) checkFaulty(name string, sample complex64) error {
	r.steady(sensing.Quiet)
	r.fault = &sample
	// Its first answer may be about the noise that it had gathered.
	for answers, end := 0, r.now+r.length; r.now < end; {
		nats := r.block(sensing.Quiet, blockSamples)
		if nats < 0 && answers > 0 && !math.IsInf(nats, 0) {
			return fmt.Errorf("calls samples that are %s idle, with %g nats; return NaN for what cannot be sensed", name, nats)
		}
		if nats != 0 {
			answers++
		}
	}
	return nil
}
