package phy

import (
	"math"

	"github.com/fdmacd/fdmacd/dsp"
)

const (
	// softUnit is the soft bit of a clean point next to a decision boundary, on a carrier
	// of the reference gain. No carrier weighs more than maxWeight times that.
	softUnit  = 14
	maxWeight = 2.5
	// sureLLR is a log-likelihood ratio that leaves no doubt. Carriers that reach it need
	// no more weight, which leaves the few bits of a soft value to the faded ones.
	sureLLR = 16

	// shortLead is how far before the first long training window the last whole window of
	// the short training field lies, where a radio's gain control has settled.
	shortLead = longOffset - shortSamples + fftSize
	// minShortMatch is the least share of that window's energy that the field must explain.
	// It is 0.5 at 0 dB SNR, and about 0.08 for other signals of the same period.
	minShortMatch = 0.22
)

// equaliser holds what turns each slot's carrier into soft bits.
type equaliser struct {
	re, im  [dataCarriers]float32 // the factor that takes it to the grid of odd integers
	weight  [dataCarriers]float32 // soft value per unit of that grid
	carrier [dataCarriers]float32
}

func (e *equaliser) tune(c *channel, m *modulation) {
	// Signal power on a carrier is at most this, since the lock scales to unit power.
	const meanGain = float32(fftSize*fftSize) / usedCarriers
	reference := min(meanGain*(1-c.noise/fftSize), sureLLR*c.noise*m.power/4)
	grid, unit := sqrt(m.power), softUnit/reference
	for slot, k := range &slotCarrier {
		h := c.gain[bin(k)]
		power := norm(h) + 1e-12
		factor := scale(conj(h), grid/power)
		e.re[slot], e.im[slot] = real(factor), imag(factor)
		e.weight[slot] = limit(power*unit*c.trust[bin(k)], maxWeight*softUnit)
		e.carrier[slot] = float32(k)
	}
}

// demodulator turns the symbols of one frame into soft bits.
type demodulator struct {
	*vectors
	dc       complex64
	channel  channel
	tracker  tracker
	mod      *modulation
	symbols  int // done so far, SIGNAL included
	watch    watch
	follower follower
	// moving says that the channel is to be followed, even before the watch has seen it move.
	moving bool
}

// vectors is what the kernels work on. It has no pointers, so it starts on a cache line.
type vectors struct {
	rotation, period, spectrum symbol
	equaliser                  equaliser
	soft                       softBits
}

func newDemodulator() *demodulator { return &demodulator{vectors: new(vectors)} }

// reset prepares for the SIGNAL symbol of a frame.
func (d *demodulator) reset(l *lock, moving bool) {
	d.dc, d.rotation, d.symbols = l.dc, l.rotation, 0
	d.watch, d.follower, d.moving = watch{}, follower{}, moving
	d.channel.estimate(l)
	d.tracker.reset(l, &d.channel)
	d.mod = nil
}

// isShortTraining reports whether window holds the short training field as the channel
// would deliver it. The detector has only seen that something repeats.
func (d *demodulator) isShortTraining(window *symbol) bool {
	derotate(&d.period, window, &d.rotation, d.dc)
	dsp.FFT64(&d.spectrum, &d.period)
	derotate(&d.period, &d.channel.gain, &shortTraining, 0)
	got, want := d.spectrum[:], d.period[:]
	return norm(dsp.Dot(got, want)) > minShortMatch*dsp.Energy(got)*dsp.Energy(want)
}

// weighCarriers follows a successful isShortTraining, whose spectra it takes over. What the
// field does not explain of that window is each carrier's noise.
func (d *demodulator) weighCarriers(l *lock) {
	got, want := d.spectrum[:], d.period[:]
	dsp.AddScaled(got, want, scale(dsp.Dot(got, want), -1/dsp.Energy(want)))
	if d.channel.discountSpurs(&d.spectrum) {
		d.tracker.reset(l, &d.channel)
	}
}

// demodulate leaves the next symbol's bits in soft, and returns the distance in samples
// to the window of the one after.
func (d *demodulator) demodulate(window *symbol, m *modulation) int {
	if m != d.mod {
		d.mod = m
		d.equaliser.tune(&d.channel, m)
	}
	derotate(&d.period, window, &d.rotation, d.dc)
	dsp.FFT64(&d.spectrum, &d.period)
	turn, slope := d.tracker.observe(&d.spectrum, d.symbols)
	demap(&d.soft, &d.spectrum, &d.equaliser, m, turn, slope)
	d.watch.observe(&d.tracker.heard, &d.channel)
	if d.moving || d.watch.moved {
		d.follow(turn, slope)
	}
	d.symbols++
	return d.tracker.next()
}

// follow learns the channel from the symbol just demodulated.
func (d *demodulator) follow(turn complex64, slope float32) {
	d.follower.observe(&d.spectrum, d.symbols, &d.equaliser, d.mod, turn, slope)
	if d.follower.symbols == followSymbols {
		d.follower.update(&d.channel)
		d.equaliser.tune(&d.channel, d.mod)
		d.tracker.tune(&d.channel)
	}
}

// derotateGo sets dst to (src - dc) times rotation. dst may be src.
func derotateGo(dst, src, rotation *symbol, dc complex64) {
	for n, v := range src {
		dst[n] = mul(v-dc, rotation[n])
	}
}

// demapGo equalises the data carriers, turns carrier k by turn and k·slope, and writes
// their soft bits deinterleaved. A soft bit is the weighted distance to the nearest
// boundary at which that bit changes.
func demapGo(soft *softBits, spectrum *symbol, e *equaliser, m *modulation, turn complex64, slope float32) {
	for slot, k := range &slotCarrier {
		factor := mul(mul(complex(e.re[slot], e.im[slot]), turn), nearPhasor(slope*e.carrier[slot]))
		z := mul(spectrum[bin(k)], factor)
		third, column := slot/columns, slot%columns
		axes := [2]float32{real(z), imag(z)}
		row := column % m.axisBits // the one that holds the sign
		for axis, distance := range axes[:m.axes] {
			first := (third*m.axes + axis) * m.axisBits
			for bit := range m.axisBits {
				value := limit(distance*e.weight[slot], softLimit)
				soft[(first+row)*columns+column] = int8(math.RoundToEven(float64(value)))
				distance = float32(int(1)<<(m.axisBits-1-bit)) - float32(math.Abs(float64(distance)))
				row++
				if row == m.axisBits {
					row = 0
				}
			}
		}
	}
}
