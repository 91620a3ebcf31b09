package roc

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/sensing"
)

// powerLaw is the distribution of the mean power of some samples: white Gaussian noise, and a
// signal of constant envelope, which may be 0.
type powerLaw struct {
	samples, noise, signal float64
}

// exceeds returns the probability of a mean power above x. The energy has a gamma distribution
// without the signal. With it, it is noncentral chi-squared: a Poisson mixture of gammas.
func (p powerLaw) exceeds(x float64) float64 {
	energy, mean := max(x, 0)*p.samples/p.noise, p.samples*p.signal/p.noise
	if mean == 0 {
		return mathext.GammaIncRegComp(p.samples, energy)
	}
	// The terms change little within half a standard deviation, so one in each stands for all.
	deviation := math.Sqrt(mean)
	reach, stride := 8*deviation+10, max(math.Floor(deviation/2), 1)
	var sum, weights float64
	for k := max(math.Floor(mean-reach), 0); k < mean+reach; k += stride {
		weight := distuv.Poisson{Lambda: mean}.Prob(k)
		sum, weights = sum+weight*mathext.GammaIncRegComp(p.samples+k, energy), weights+weight
	}
	return sum / weights
}

// expected is what theory says of one detector at one SNR. Each is nil where it says nothing.
type expected struct {
	alarm *float64 // the probability of one within the window
	// waitSeconds is the mean time from clear to a sequential detector's alarm, however long.
	waitSeconds *float64
}

// whyNoSignalTheory is empty if the power of the primary user has a known distribution.
func whyNoSignalTheory(c *config.Config) string {
	switch {
	case c.Primary.Fading != config.FadingNone:
		return "the primary user fades"
	case !c.Primary.Waveform.IsWhite():
		return "the primary user is neither gaussian nor qpsk"
	}
	return ""
}

// expect returns the theory for a detector built from the settings c, at the threshold that it
// really uses. snrDB is -Inf for noise alone. It changes the detector's state. There is none
// for a pass that clipped.
func (b *bank) expect(c *config.Config, d sensing.Detector, snrDB float64) expected {
	l := b.layout
	signal := dsp.PowerRatio(float64(c.Channel.Noise) + snrDB)
	if l.truePower == 0 || b.unsensed > 0 || signal > 0 && whyNoSignalTheory(c) != "" {
		return expected{}
	}
	law := powerLaw{samples: float64(l.window), noise: l.truePower, signal: signal}
	if c.Primary.Waveform == config.WaveformGaussian {
		law.noise, law.signal = law.noise+signal, 0
	}
	threshold := d.Threshold(l.label, l.window)
	if !sequential(c) {
		return expected{alarm: new(law.exceeds(threshold))}
	}
	sum, ok := d.(cumulativeSum)
	if !ok {
		return expected{}
	}
	block := c.Timing().Block
	law.samples = float64(block)
	w := walk{law: law, threshold: threshold, gain: law.samples * slope(sum, l.label, threshold), level: c.Sensing.AlarmLevel}
	alarm, blocks, ok := w.firstAlarm(l.window / block)
	if !ok {
		return expected{}
	}
	e := expected{alarm: &alarm}
	if blocks < math.MaxFloat32 {
		e.waitSeconds = new(blocks * c.Seconds(block))
	}
	return e
}

// cumulativeSum is a detector whose evidence grows in proportion to the energy over its threshold.
type cumulativeSum interface {
	sensing.Detector
	Evidence() float64
}

// slope returns the evidence that a unit of energy adds, by trying it on the detector.
func slope(d cumulativeSum, label sensing.Label, threshold float64) float64 {
	excess := threshold / 1000 // too little for an alarm
	d.Assume()
	d.Observe(sensing.Block{End: 1, Label: label, Energy: threshold + excess})
	return d.Evidence() / excess
}

// walk is a CUSUM's evidence. Each block adds gain times its mean power less the threshold, the
// sum never falls under 0, and it raises an alarm at the level.
type walk struct {
	law                    powerLaw // of one block
	threshold, gain, level float64
}

const (
	// The chain has statesPerDeviation for each standard deviation of a step, within these bounds.
	statesPerDeviation     = 6
	leastStates, maxStates = 48, 400
	// maxSteps is several times what a chain of maxStates takes to forget its start.
	maxSteps = 10_000
)

// firstAlarm returns the probability of an alarm within some blocks, and the mean number of blocks
// to it, which may be infinite. It takes the evidence for a Markov chain on a grid, and fails
// if the steps are too small for one.
func (w walk) firstAlarm(within int64) (probability, meanBlocks float64, ok bool) {
	deviation := w.gain * w.law.noise / math.Sqrt(w.law.samples)
	needed := statesPerDeviation * w.level / deviation
	if !(needed <= maxStates) {
		return 0, 0, false
	}
	moves, exits := w.chain(max(int(needed), leastStates))

	// at is the distribution of the evidence so long as there has been no alarm, which has the
	// probability exp(logQuiet). Once the hazard is constant, the rest is a geometric series.
	at, next := make([]float64, len(exits)), make([]float64, len(exits))
	at[0] = 1
	var logQuiet, hazard float64
	var steps int64
	for settled := false; !settled && steps < maxSteps; {
		before := hazard
		hazard = min(floats.Dot(at, exits), 1)
		meanBlocks += math.Exp(logQuiet)
		logQuiet += math.Log1p(-hazard)
		steps++
		if steps <= within {
			probability = -math.Expm1(logQuiet)
		}
		for to := range next {
			next[to] = floats.Dot(at, moves[to])
		}
		left := floats.Sum(next)
		if hazard == 1 || left <= 0 {
			return probability, meanBlocks, true
		}
		floats.ScaleTo(at, 1/left, next)
		settled = math.Abs(hazard-before) < 1e-6*hazard
	}
	if steps < within {
		probability = -math.Expm1(logQuiet + float64(within-steps)*math.Log1p(-hazard))
	}
	return probability, meanBlocks + math.Exp(logQuiet)/hazard, true
}

// chain returns the probability of each move, as moves[to][from], and of an alarm from each state.
// State i holds the evidence that is nearest to i times the grid's width.
func (w walk) chain(states int) (moves [][]float64, exits []float64) {
	width := w.level / (float64(states) - 0.5)
	// beyond[states+k] is the probability of a move up by more than k states.
	beyond := make([]float64, 2*states)
	for i := range beyond {
		beyond[i] = w.law.exceeds(w.threshold + (float64(i-states)+0.5)*width/w.gain)
	}
	moves, exits = make([][]float64, states), make([]float64, states)
	for to := range moves {
		moves[to], exits[to] = make([]float64, states), beyond[2*states-1-to]
		for from := range states {
			reaches := 1.0
			if to > 0 {
				reaches = beyond[states+to-from-1]
			}
			moves[to][from] = max(reaches-beyond[states+to-from], 0)
		}
	}
	return moves, exits
}
