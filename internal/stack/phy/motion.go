package phy

import "github.com/fdmacd/fdmacd/dsp"

// A channel that fades changes within a frame: at a Doppler shift of 70 Hz, by -13 dB in 0.7 ms.
// Following it costs time and a little sensitivity, so the receiver does so only once the pilots
// show that it moves.
const (
	// The pilots are averaged over watchSymbols, and their sizes compared with the frame's first average.
	watchSymbols = 8
	// Noise alone changes an average by an eighth of one symbol's noise power. The channel has moved
	// if the change is over that whole power, and also over watchShare of the pilots' own.
	watchShare = 5e-4

	// The receiver keeps a score of how often the channel has moved lately. A frame in which it moved
	// adds movedScore, up to mostScore, and one in which it held still takes 1 off. At followScore or
	// more, the receiver follows the channel from a frame's first symbol, without waiting for the pilots.
	movedScore, followScore, mostScore = 4, 8, 32

	// Every followSymbols, each carrier's gain goes followStep of the way to what those symbols showed.
	followSymbols = 4
	followStep    = 0.6
	// The loop is of second order: speedStep of each correction goes into the gain's rate of change.
	speedStep = 0.15
)

// watch looks for a change in the pilots' sizes. Their phases also change with the radios' oscillators.
type watch struct {
	symbols     int
	sums, first [4]complex64
	squares     [4]float32
	moved       bool
}

// observe takes a symbol's pilots, with their signs, phase and slope undone.
func (w *watch) observe(pilots *[4]complex64, c *channel) {
	for i, p := range pilots {
		w.sums[i] += p
		w.squares[i] += norm(p)
	}
	w.symbols++
	if w.symbols%watchSymbols != 0 {
		return
	}
	if w.symbols == watchSymbols {
		w.first = w.sums
	} else {
		w.compare(c)
	}
	w.sums, w.squares = [4]complex64{}, [4]float32{}
}

func (w *watch) compare(c *channel) {
	const n = watchSymbols
	var change, signal, scatter float32
	for i, k := range pilotCarriers {
		trust := c.trust[bin(k)]
		grown := sqrt(norm(w.sums[i])) - sqrt(norm(w.first[i]))
		change += trust * grown * grown / (n * n)
		signal += trust * norm(w.first[i]) / (n * n)
		scatter += trust * (w.squares[i] - norm(w.sums[i])/n) / (n - 1)
	}
	w.moved = w.moved || change > max(scatter, 4*c.noise, watchShare*signal)
}

// score returns a receiver's score after this frame.
func (w *watch) score(before int) int {
	switch {
	case w.moved:
		return min(before+movedScore, mostScore)
	case w.symbols >= 2*watchSymbols:
		return max(before-1, 0)
	}
	return before
}

// follower measures each carrier's gain against the nearest points of the constellation.
type follower struct {
	symbols int
	// The sums of what arrived times the conjugate of what was sent, and of the latter's power.
	products symbol
	powers   [fftSize]float32
	// speed is the change of each gain from one update to the next.
	speed   symbol
	scratch [2]symbol
}

// observe takes symbol n as demap does.
func (f *follower) observe(spectrum *symbol, n int, e *equaliser, m *modulation, turn complex64, slope float32) {
	got, sent := &f.scratch[0], &f.scratch[1]
	ramp(got, 1, slope)
	dsp.Scale(got[:lowestBin], got[:lowestBin], turn)
	dsp.Scale(got[lowestBin:], got[lowestBin:], mul(turn, phasor(-slope*fftSize)))
	derotate(got, spectrum, got, 0)

	// sent holds the conjugates, and zero for the carriers that are not used.
	levels, unit := int32(1)<<m.axisBits, 1/sqrt(m.power)
	quadrature := -unit * float32(m.axes-1)
	for slot, k := range &slotCarrier {
		z := mul(got[bin(k)], complex(e.re[slot], e.im[slot]))
		point := complex(unit*nearestOdd(real(z), levels), quadrature*nearestOdd(imag(z), levels))
		sent[bin(k)] = point
		f.powers[bin(k)] += norm(point)
	}
	for i, k := range pilotCarriers {
		sent[bin(k)] = complex(pilotValues[i]*pilotPolarity[n%scramblerPeriod], 0)
		f.powers[bin(k)]++
	}
	derotate(got, got, sent, 0)
	dsp.AddScaled(f.products[:], got[:], 1)
	f.symbols++
}

// nearestOdd returns the one of so many odd numbers around 0 that is nearest to v. It compares
// integers, which takes no branch.
func nearestOdd(v float32, levels int32) float32 {
	return float32((min(max(int32(v+float32(levels)), 0), 2*levels-1) | 1) - levels)
}

// update corrects the channel's gains, and predicts them for the next symbols. Decisions fail on a
// carrier that passes through a null, so the gains are smoothed to keep it in step with its neighbours.
func (f *follower) update(c *channel) {
	for i, gain := range c.gain {
		step := scale(f.products[i]-scale(gain, f.powers[i]), followStep*c.trust[i]/max(f.powers[i], followSymbols))
		c.raw[i] = mul(gain+step, c.delay[i])
	}
	predicted := c.gain
	c.smooth()
	for i, gain := range c.gain {
		f.speed[i] += scale(gain-predicted[i], speedStep)
		c.gain[i] += f.speed[i]
	}
	f.symbols, f.products, f.powers = 0, symbol{}, [fftSize]float32{}
}
