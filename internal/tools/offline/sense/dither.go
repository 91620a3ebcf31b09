package sense

import (
	"context"
	"fmt"
	"math"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
)

const (
	// A converter has from 16 bits down to 8, which some programs scale by 127.
	finestStep, coarsestStep = 1.0 / (1 << 15), 1.0 / 127
	eightBitStep             = 1.0 / 129 // less a margin for rounding
	// coarseSamples are judged together. They are coarse if their power, in squared steps, is
	// under coarsePower: such noise often repeats one value for long enough to count as stuck.
	coarseSamples, coarsePower = 512, 1.0 / 3
	// A recording is dithered if coarseShare of it is coarse. Less may be a gap filled with zeros.
	coarseShare = 0.25
	// ditherPower, in squared steps, is a deviation of half a step in each of I and Q.
	ditherPower = 0.5
	// stepSamples at the start of each run of coarseSamples are searched for the step.
	stepSamples = 64
)

// Dither adds noise to a recording whose own is too small for its converter, and warns of it.
// It returns any other recording as it is. The front end takes constant samples for a stuck
// receiver, so the bursts between them would be all that is left to learn as noise.
func Dither(ctx context.Context, c *config.Config, in Source) (out Source, warnings []string, err error) {
	step, err := converterStep(ctx, in)
	if stated := c.Sensing.Floor; err != nil || step == 0 || stated.Kind == config.FloorStated && stated.DBFS.Linear() > 2*step*step {
		return in, nil, err
	}
	var coarse, all float64
	err = eachRun(ctx, in, coarseSamples, func(x []complex64) bool {
		all++
		// Only 8 bits are so few that noise may never move them. With more, that is a gap.
		if power := variance(x); power < coarsePower*step*step && (power > 0 || step >= eightBitStep) {
			coarse++
		}
		return true
	})
	if err != nil || coarse < coarseShare*all {
		return in, nil, err
	}
	d := &dithered{Source: in, power: float32(ditherPower * step * step)}
	d.Rewind()
	return d, []string{fmt.Sprintf("the noise is too coarse to measure: in %.0f%% of the recording it is well under one step of the converter, so noise of %.1f dBFS was added, and weaker signals are missed; record with more gain",
		100*coarse/all, dsp.Decibels(float64(d.power)))}, nil
}

// converterStep returns the least change of I or Q from one sample to the next. It is 0 if
// the samples never change, or are not those of a converter with a full scale of 1.
func converterStep(ctx context.Context, in Source) (float64, error) {
	least := float32(math.Inf(1))
	err := eachRun(ctx, in, coarseSamples, func(x []complex64) bool {
		for i, v := range x[1:min(len(x), stepSamples)] {
			for _, change := range [...]float32{real(v - x[i]), imag(v - x[i])} {
				if size := max(change, -change); size > 0 && size < least {
					least = size
				}
			}
		}
		if dsp.Peak(x) > 1+coarsestStep {
			least = 0
		}
		return least >= finestStep
	})
	if least < finestStep || math.IsInf(float64(least), 1) {
		return 0, err
	}
	return min(float64(least), coarsestStep), err
}

// dithered adds the same noise at every reading.
type dithered struct {
	Source
	power  float32
	noise  *dsp.Noise
	buffer [readSamples]complex64
	unused []complex64 // the rest of buffer
}

func (d *dithered) Rewind() {
	d.Source.Rewind()
	d.noise, d.unused = dsp.NewNoise(1), nil
}

func (d *dithered) Read(dst []complex64) (int, error) {
	n, err := d.Source.Read(dst)
	for i, v := range dst[:n] {
		if len(d.unused) == 0 {
			d.unused = d.buffer[:]
			d.noise.Fill(d.unused, d.power)
		}
		// A sample that clipped must still look so.
		if max(real(v), -real(v), imag(v), -imag(v)) < dsp.ClipLevel {
			dst[i] += d.unused[0]
		}
		d.unused = d.unused[1:]
	}
	return n, err
}
