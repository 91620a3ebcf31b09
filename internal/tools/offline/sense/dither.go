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
	// From notableShare on, a warning says that constant samples were taken for gaps.
	notableShare = 0.01
	// Constant idle parts between finer samples say nothing of a converter. Their step is idleStepOfPeak of the recording's peak.
	idleStepOfPeak = 1.0 / (1 << 12)
	// ditherPower, in squared steps, is a deviation of half a step in each of I and Q.
	ditherPower = 0.5
	// stepSamples at the start of each run of coarseSamples are searched for the step.
	stepSamples = 64
)

// Dither adds noise to a recording that has too little of its own, the same at every reading. The front end
// takes constant samples for a stuck receiver, so the bursts between them would be all that is left to
// learn as noise. It adds none until Choose finds that it must.
type Dither struct {
	Source
	power     float32
	clipLevel float32 // samples from here up are left alone, so that they still look clipped
	noise     *dsp.Noise
	buffer    [readSamples]complex64
	unused    []complex64 // the rest of buffer
}

// Choose reads the recording once, sets the level of the noise, and warns of what it found.
func (d *Dither) Choose(ctx context.Context, c *config.Config) (warnings []string, err error) {
	g := grain{leastChange: math.Inf(1), powers: map[int]float64{}}
	if err := eachRun(ctx, d.Source, coarseSamples, g.add); err != nil || g.constant == g.runs {
		return nil, err
	}
	step, stated := g.converterStep(), c.Sensing.Floor.Kind == config.FloorStated
	var warning string
	switch coarse, constant := g.coarse(step)/g.runs, g.constant/g.runs; {
	case coarse >= coarseShare:
		warning = fmt.Sprintf("the noise is too coarse to measure: in %.0f%% of the recording it is well under one step of the converter; record with more gain", 100*coarse)
	case constant >= coarseShare && g.constantStretches > 1:
		step = idleStepOfPeak * g.peak
		warning = fmt.Sprintf("%.0f%% of the recording is constant, which is taken for the idle channel; if it is gaps, state the floor with --set sensing.floor=LEVELdBFS", 100*constant)
	case constant >= notableShare && !stated:
		return []string{fmt.Sprintf("%.0f%% of the recording is constant, which is taken for gaps; if it is the idle channel, the bursts pass for noise, so state a floor under them with --set sensing.floor=LEVELdBFS", 100*constant)}, nil
	default:
		return nil, nil
	}
	if stated && c.Sensing.Floor.DBFS.Linear() > 2*step*step {
		return nil, nil
	}
	d.power, d.clipLevel = float32(ditherPower*step*step), dsp.ClipLevel
	if !g.hasFullScale() {
		d.clipLevel = math.MaxFloat32
	}
	d.Rewind()
	return []string{fmt.Sprintf("%s. Noise of %.1f dBFS was added, and weaker signals are missed", warning, dsp.Decibels(float64(d.power)))}, nil
}

// Rewind is Source's.
func (d *Dither) Rewind() {
	d.Source.Rewind()
	d.noise, d.unused = dsp.NewNoise(1), nil
}

func (d *Dither) Read(dst []complex64) (int, error) {
	n, err := d.Source.Read(dst)
	if d.power == 0 {
		return n, err
	}
	for i, v := range dst[:n] {
		if len(d.unused) == 0 {
			d.unused = d.buffer[:]
			d.noise.Fill(d.unused, d.power)
		}
		if max(real(v), -real(v), imag(v), -imag(v)) < d.clipLevel {
			dst[i] += d.unused[0]
		}
		d.unused = d.unused[1:]
	}
	return n, err
}

// grain is what a recording's runs of coarseSamples show of its smallest changes.
type grain struct {
	runs, constant    float64
	powers            map[int]float64 // the other finite runs, by their power in tenths of a dB
	constantStretches int
	wasConstant       bool
	peak              float64 // the largest finite I or Q
	leastChange       float64 // of I or Q, from one sample to the next
}

func (g *grain) add(x []complex64) bool {
	if peak := dsp.Peak(x); peak < math.MaxFloat32 {
		g.peak = max(g.peak, float64(peak))
	}
	for i, v := range x[1:stepSamples] {
		for _, change := range [...]float32{real(v - x[i]), imag(v - x[i])} {
			if size := math.Abs(float64(change)); size > 0 && size < g.leastChange {
				g.leastChange = size
			}
		}
	}
	power := variance(x)
	switch {
	case power == 0:
		g.constant++
		if !g.wasConstant {
			g.constantStretches++
		}
	case power < math.MaxFloat64:
		g.powers[int(math.Round(10*dsp.Decibels(power)))]++
	}
	g.runs, g.wasConstant = g.runs+1, power == 0
	return true
}

func (g *grain) hasFullScale() bool { return g.peak <= 1+coarsestStep }

// converterStep is 0 if the samples are not those of a converter with a full scale of 1.
func (g *grain) converterStep() float64 {
	if !g.hasFullScale() || g.leastChange < finestStep || math.IsInf(g.leastChange, 1) {
		return 0
	}
	return min(g.leastChange, coarsestStep)
}

// coarse returns the number of runs whose noise is too small for a converter's step.
func (g *grain) coarse(step float64) (runs float64) {
	if step >= eightBitStep { // only 8 bits are so few that noise may never move them
		runs = g.constant
	}
	for tenthsDB, n := range g.powers {
		if dsp.PowerRatio(float64(tenthsDB)/10) < coarsePower*step*step {
			runs += n
		}
	}
	return runs
}
