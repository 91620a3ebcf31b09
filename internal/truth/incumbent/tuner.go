package incumbent

import (
	"errors"
	"math"
	"math/rand/v2"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/resample"
)

// A stream comes into the band in four stages:
//
//  1. If it is far wider than the band, a slice cuts out the part around the band.
//  2. A bandFilter removes all that would lie outside the band.
//  3. What is left is narrower than the sample rate, so it is simply read off at the band's
//     sample times, by interpolation.
//  4. It is moved to its offset, and scaled.

const (
	// delayBits is the resolution of the interpolation within a sample. Its error is 60 dB down.
	delayBits = 10
	// timeBits is that of the running time, which so keeps its rate to 1e-9 at worst.
	timeBits = 40
	// levelSamples is how many independent samples set a signal's level, to about 0.03 dB.
	levelSamples = 1 << 15
	// leastShare is the least part of a signal's power that the band must hold. Any less
	// could not be told from what leaks through the filter.
	leastShare = 1e-5
)

// ErrOutOfBand says that a signal has no power to speak of within the band.
var ErrOutOfBand = errors.New("less than -50 dB of its power lies within the band")

// family describes a stream.
type family struct {
	rateHz float64
	// halfWidthHz is how far to each side the signal nominally reaches. Its skirts are cut off at
	// skirtHz, which must be less than half of rateHz.
	halfWidthHz, skirtHz float64
	// shape, if not nil, is the gain of the transmitter's filter.
	shape func(hz float64) float64
	// open returns the source of the stream's blocks. Their mean power is about 1.
	open func(random *rand.Rand) func() []complex64
	// If frameSamples is not 0, each block is a burst of burstSamples at the start of a frame.
	burstSamples, frameSamples int
	// loopSamples, if not 0, is the period of a stream that repeats.
	loopSamples int
}

// tuned is a family in a band.
type tuned struct {
	family
	band    Band
	offsets offsets
	// The filter runs at filterHz, on the part of the stream around centreHz.
	filterHz, centreHz float64
	response           *spectrum
	taps               int
	delays             []complex64
	// meanPower is that of the filter's output, pauses included.
	meanPower float64
}

func tune(f family, band Band) (Signal, error) {
	t := &tuned{family: f, band: band, offsets: band.offsets(f.halfWidthHz), filterHz: f.rateHz}
	// One filter serves every arrival, so it passes only what is in the band at every offset.
	lowHz := max(-band.RateHz/2-t.offsets.leastHz, -f.skirtHz)
	highHz := min(band.RateHz/2-t.offsets.mostHz, f.skirtHz)
	if filterFall*f.rateHz > (0.5-flatShare)*band.RateHz {
		t.filterHz, t.centreHz = 2*band.RateHz, (lowHz+highHz)/2
	}
	low, high := (lowHz-t.centreHz)/t.filterHz, (highHz-t.centreHz)/t.filterHz
	t.response = bandResponse(low, high, func(at float64) float64 {
		if f.shape == nil {
			return 1
		}
		return f.shape(t.centreHz + at*t.filterHz)
	})
	// The interpolation must fall between the signal's edge and that of its first image.
	t.taps = 4 * int(math.Ceil(kaiserWidth/(1-2*max(-low, high))/4))
	t.delays = delayTable(t.taps, 1<<delayBits, 0.5)

	t.meanPower = t.measure(min(highHz-lowHz, 2*f.halfWidthHz))
	if !(t.meanPower >= leastShare) {
		return nil, ErrOutOfBand
	}
	if f.frameSamples > 0 {
		t.meanPower *= float64(f.burstSamples) / float64(f.frameSamples)
	}
	return t, nil
}

func (t *tuned) newFilter(seed uint64, pauseSamples int) *bandFilter {
	var from stream = &blocks{generate: t.open(newRandom(seed, forData)), pauseSamples: pauseSamples}
	if t.filterHz != t.rateHz {
		resampler, err := resample.New(t.rateHz, t.filterHz)
		if err != nil {
			panic(err) // Band and Recording limit the rates
		}
		from = &slice{from: from, mixer: dsp.NewMixer(-t.centreHz / t.rateHz), resampler: resampler}
	}
	return &bandFilter{from: from, response: t.response, fft: newFFT()}
}

// measure returns the power that the filter passes, a signal of widthHz, with the pauses left out.
func (t *tuned) measure(widthHz float64) float64 {
	seconds := levelSamples / widthHz
	if loop := float64(t.loopSamples) / t.rateHz; loop > 0 {
		seconds = loop * math.Ceil(seconds/loop)
	}
	filter, samples := t.newFilter(0, 0), int(math.Round(seconds*t.filterHz))
	filter.next() // the filter is still filling
	var energy float64
	for left := samples; left > 0; left -= filterHop {
		energy += float64(dsp.Energy(filter.next()[:min(left, filterHop)]))
	}
	return energy / float64(samples)
}

func (t *tuned) Source(seed uint64) Source {
	s := &tuner{
		tuned: t, random: newRandom(seed, forArrivals), filter: t.newFilter(seed, t.frameSamples-t.burstSamples),
		step:    uint64(math.Round(t.filterHz / t.band.RateHz * (1 << timeBits))),
		history: make([]complex64, 0, t.taps+filterHop), carrier: 1,
	}
	s.rewind()
	return s
}

// tuner plays a tuned family.
type tuner struct {
	*tuned
	random *rand.Rand
	filter *bandFilter

	// The next sample is made from the history at time, which counts in units of 2^-timeBits
	// of the filter's samples, as step does.
	history    []complex64
	time, step uint64
	// paused says that the history is all zeros.
	paused bool
	// carrier is multiplied by turn after each sample.
	carrier, turn complex128
}

// Moves reports whether arrivals differ in their offsets.
func (t *tuner) Moves() bool { return t.offsets.vary() }

func (t *tuner) rewind() {
	t.history = t.history[:t.taps/2-1]
	clear(t.history)
	t.time = 1 << (timeBits - delayBits - 1) // so that dropping the low bits rounds
}

// Begin starts a frame if the signal has frames. Any other signal goes on from where it stopped.
func (t *tuner) Begin() {
	t.turn = phasor((t.offsets.draw(t.random) + t.centreHz) / t.band.RateHz)
	if t.frameSamples > 0 {
		t.filter.restart()
		t.rewind()
	}
}

func (t *tuner) Fill(dst []complex64, power float32) {
	gain := float32(math.Sqrt(float64(power) / t.meanPower))
	for len(dst) > 0 {
		n := t.interpolate(dst)
		t.shift(dst[:n], gain)
		dst = dst[n:]
		if len(dst) > 0 {
			t.refill()
		}
	}
}

// interpolate fills as much of dst as the history allows, and returns that length.
func (t *tuner) interpolate(dst []complex64) int {
	history, delays, taps, time, step := t.history, t.delays, t.taps, t.time, t.step
	n := 0
	for ; n < len(dst) && int(time>>timeBits)+taps <= len(history); n++ {
		first, row := int(time>>timeBits), int(time>>(timeBits-delayBits)%(1<<delayBits))
		if t.paused {
			dst[n] = 0
		} else {
			dst[n] = dsp.Dot(history[first:first+taps], delays[row*taps:][:taps])
		}
		time += step
	}
	t.time = time
	return n
}

func (t *tuner) shift(x []complex64, gain float32) {
	carrier, turn := t.carrier, t.turn
	for i, v := range x {
		x[i] = times(v, complex(float32(real(carrier))*gain, float32(imag(carrier))*gain))
		carrier *= turn
	}
	t.carrier = carrier
}

func (t *tuner) refill() {
	used := min(int(t.time>>timeBits), len(t.history))
	kept := copy(t.history, t.history[used:])
	t.history = append(t.history[:kept], t.filter.next()...)
	t.time -= uint64(used) << timeBits
	t.paused = t.history[0] == 0 && dsp.Peak(t.history) == 0
}
