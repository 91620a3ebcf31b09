package loopback

import (
	"cmp"
	"errors"
	"math"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/kernel"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
	"github.com/fdmacd/fdmacd/radio"
)

const maxEchoDelay = 400

// Leakage is self-interference as the radio's own waveform. Each transmitter has IQ
// imbalance, a saturating amplifier and noise, which other radios hear too. Its signal
// reaches its own receiver over a main path and three echoes.
//
// Levels hold for OFDM written at radio.TxLevelDBFS.
type Leakage struct {
	// LevelDB is the power of the leakage over the noise.
	LevelDB float64
	// DistortionDB, ImageDB and TxNoiseDB are relative to the leakage: at most -15, or
	// -Inf for none.
	DistortionDB, ImageDB, TxNoiseDB float64
	// DelaySamples is the delay of the main path, 0 to 400.
	DelaySamples float64
	// DriftDegreesPerSecond is how fast the whole path turns. The echoes turn against it
	// half as fast.
	DriftDegreesPerSecond float64
	// ChangeAtSamples, if not 0, is when each radio's path gives way to one with new
	// echoes, a new phase, and a delay that differs by 2 to 4 samples.
	ChangeAtSamples int64
}

// DefaultLeakage returns the leakage of a radio with good analogue isolation.
func DefaultLeakage() *Leakage {
	return &Leakage{LevelDB: 45, DistortionDB: -35, ImageDB: -35, TxNoiseDB: -55, DelaySamples: 40.3, DriftDegreesPerSecond: 1}
}

func (l *Leakage) validate() error {
	const worstDB = -15
	return errors.Join(
		within("Leakage.LevelDB", l.LevelDB, -maxSNRdB, maxSNRdB),
		within("Leakage.DistortionDB", l.DistortionDB, math.Inf(-1), worstDB),
		within("Leakage.ImageDB", l.ImageDB, math.Inf(-1), worstDB),
		within("Leakage.TxNoiseDB", l.TxNoiseDB, math.Inf(-1), worstDB),
		within("Leakage.DelaySamples", l.DelaySamples, 0, maxEchoDelay),
		within("Leakage.DriftDegreesPerSecond", l.DriftDegreesPerSecond, 0, 360),
		within("Leakage.ChangeAtSamples", l.ChangeAtSamples, 0, math.MaxInt64),
	)
}

// txNoiseShare returns the transmitter noise's share of the power on the air. It is a
// little over TxNoiseDB, by what the path to the radio's own receiver filters out.
func (l *Leakage) txNoiseShare() float64 {
	_, pulse := fractionalDelay(l.DelaySamples)
	return dsp.PowerRatio(l.TxNoiseDB) / whiteGain(pulse)
}

// leaky is the frontEnd for a Leakage.
type leaky struct {
	amplifier  *amplifier
	noise      *dsp.Noise
	noisePower float32
	carrier    complex64 // the idle carrier, which stops for each radiated sample
	line       delayLine // what was radiated
	leak       []complex64

	paths    [2]echoPath // before changeAt, and from then on
	changeAt int64
	grid     int64 // the taps change at its multiples, and at changeAt
	filter   kernel.Taps
	taps     []complex64
	tapsEnd  int64 // when taps go out of date
}

func newLeaky(cfg *Config, index int, amp *amplifier) *leaky {
	l, random := cfg.Leakage, cfg.random(forEcho, index)
	f := &leaky{
		amplifier:  amp,
		noise:      dsp.NewNoise(cfg.seed(forTxNoise, index)),
		noisePower: float32(dsp.PowerRatio(radio.TxLevelDBFS) * l.txNoiseShare()),
		carrier:    cfg.idleCarrier(index),
		leak:       make([]complex64, cfg.StepSamples),
		changeAt:   cmp.Or(l.ChangeAtSamples, primary.Never),
	}
	amplitude := math.Sqrt(dsp.PowerRatio(cfg.NoiseDBFS + l.LevelDB - radio.TxLevelDBFS))
	f.paths[0] = newEchoPath(cfg, random, amplitude, 0)
	shift := 2 + random.IntN(3)
	if l.DelaySamples+float64(shift) > maxEchoDelay {
		shift = -shift
	}
	f.paths[1] = newEchoPath(cfg, random, amplitude, shift)
	f.grid = driftGrid(f.paths[0].turn)
	f.taps = make([]complex64, len(f.paths[0].pulse)+maxEchoLag)
	f.filter = kernel.Consecutive(len(f.taps))
	f.line = newDelayLine(max(f.paths[0].first, f.paths[1].first)+len(f.taps)-1, cfg.StepSamples)
	return f
}

func (f *leaky) adopt(other frontEnd) {
	f.paths, f.carrier, f.tapsEnd = other.(*leaky).paths, other.(*leaky).carrier, 0
}

func (f *leaky) transmit(step Span, written []complex64) (air, leak []complex64) {
	n := int(step.End - step.Start)
	if written == nil {
		f.line.pushSilence(n)
		if !f.line.live {
			return nil, nil
		}
	} else {
		air = f.line.push(n)
		f.amplifier.apply(air, written)
		for start, end := range primary.Runs(written) {
			f.noise.Add(air[start:end], f.noisePower)
		}
	}
	leak = f.leak[:n]
	for at := step.Start; at < step.End; {
		path := f.tune(at)
		from, to := int(at-step.Start), int(min(step.End, f.tapsEnd)-step.Start)
		f.filter.Filter(leak[from:to], f.line.window(path.first, len(f.taps), from, to), f.taps)
		dropCarrier(leak[from:to], f.line.window(int(math.Round(path.delay)), 1, from, to), f.carrier)
		at += int64(to - from)
	}
	return air, leak
}

// tune brings the taps up to a time, and returns their path.
func (f *leaky) tune(at int64) *echoPath {
	path := f.pathAt(at)
	if at >= f.tapsEnd {
		cell := at - at%f.grid
		path.tapsAt(f.taps, cell)
		f.tapsEnd = cell + f.grid
		if at < f.changeAt {
			f.tapsEnd = min(f.tapsEnd, f.changeAt)
		}
	}
	return path
}

func (f *leaky) pathAt(at int64) *echoPath {
	if at < f.changeAt {
		return &f.paths[0]
	}
	return &f.paths[1]
}
