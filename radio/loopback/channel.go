package loopback

import (
	"slices"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/kernel"
)

const (
	converterBits = 12
	converterStep = 1.0 / (1 << (converterBits - 1))
	// quantisationPower is that of a uniform rounding error on both I and Q.
	quantisationPower = 2 * converterStep * converterStep / 12
)

// thermalPower returns the part of the noise that is there ahead of the converter.
func (c *Config) thermalPower() float32 {
	return float32(dsp.PowerRatio(c.NoiseDBFS) - quantisationPower)
}

// channel turns one step of transmissions into what each station receives.
//
// It sums all transmitters once, as heard over the default link. A receiver then
// takes out itself and the links that are overridden, so the cost is linear in
// stations plus overrides. With fading or clock offsets every link is overridden.
//
// A skipped silent transmitter would have added exact zeros, and the rest are
// always summed in the same order. That is why no sample depends on the step size.
type channel struct {
	stations     []*station
	licensed     *station // the primary user's radio, or nil
	delay        int
	varying      bool // every link is a path
	thermalPower float32
	gain         gainDrift

	// The latest step. A nil signal is silence.
	start       int64
	onAir       [][]complex64 // what each transmitting station radiated, but for the licensed one
	licensedAir []complex64
	audible     int         // stations in sum
	sum         []complex64 // all stations over the default link
	primary     []complex64
	common      []complex64 // sum plus primary

	sumBuf, commonBuf []complex64
}

func newChannel(cfg *Config, radios int) *channel {
	c := &channel{
		delay:        cfg.DelaySamples,
		varying:      cfg.linksVary(),
		thermalPower: cfg.thermalPower(),
		gain:         newGainDrift(cfg),
		onAir:        make([][]complex64, 0, radios),
		sumBuf:       make([]complex64, cfg.StepSamples),
		commonBuf:    make([]complex64, cfg.StepSamples),
	}
	longestDelay := make([]int, radios)
	for _, l := range cfg.Links {
		longestDelay[l.From] = max(longestDelay[l.From], l.DelaySamples)
	}
	frontEnd := frontEnds(cfg)
	for i, delay := range longestDelay {
		c.stations = append(c.stations, newStation(cfg, i, max(delay, cfg.DelaySamples)+cfg.filterReach(), cfg.heardAt(i, radios), frontEnd(i)))
	}
	if cfg.Primary.Radio {
		c.licensed = c.stations[radios-1]
	}
	c.connect(cfg)
	return c
}

// mix puts a step on the air, with the primary user's signal for it.
func (c *channel) mix(step Span, primary []complex64) {
	c.start, c.primary = step.Start, primary
	c.onAir, c.audible, c.sum = c.onAir[:0], 0, nil
	for _, s := range c.stations {
		air := s.transmit(step)
		if s == c.licensed {
			c.licensedAir = air
		} else if air != nil {
			c.onAir = append(c.onAir, air)
		}
		if signal := s.line.delayed(c.delay); signal != nil {
			c.sum = add(c.sumBuf, c.sum, signal)
			c.audible++
		}
	}
	c.common = add(c.commonBuf, c.sum, primary)
}

// licensedSignal returns the latest step of the primary user's radio at the level at
// which it is heard, or nil.
func (c *channel) licensedSignal() []complex64 {
	if c.licensedAir == nil {
		return nil
	}
	return c.licensed.line.delayed(0)
}

// add returns a+b, where nil is silence. It uses buf, which may hold a, only if
// both are signals.
func add(buf, a, b []complex64) []complex64 {
	if a == nil {
		return b
	}
	if b == nil {
		return a
	}
	buf = buf[:len(a)]
	kernel.Combine(buf, a, b, 1, 0)
	return buf
}

// receive sets dst to what s receives from time at on, within the latest step.
// It works straight into the reader's buffer, so stations need none of their own.
func (c *channel) receive(s *station, dst []complex64, at int64) {
	offset := int(at - c.start)
	heard := c.hear(s, dst, offset)
	if heard && s.downMixer != nil {
		s.downMixer.Mix(dst, dst, at)
	}
	switch {
	case s.coloured != nil:
		if !heard {
			clear(dst)
		}
		s.coloured.add(dst)
	case heard:
		s.noise.Add(dst, c.thermalPower)
	default:
		s.noise.Fill(dst, c.thermalPower)
	}
	if s.leak != nil {
		kernel.Combine(dst, dst, s.leak[offset:], 1, s.offset)
	} else if s.offset != 0 {
		kernel.Shift(dst, dst, s.offset)
	}
	c.gain.apply(dst, at)
	dsp.Quantize(dst, converterBits)
}

// hear sets dst to the signals of others at the antenna of s. If there are none
// it may leave dst alone, and returns false.
func (c *channel) hear(s *station, dst []complex64, offset int) bool {
	own := s.line.delayed(c.delay)
	overridden := slices.ContainsFunc(s.paths, func(p path) bool { return p.from.line.live }) || s.primary != nil && c.primary != nil
	switch {
	case !overridden && own == nil:
		return load(dst, c.common, offset)
	case !overridden && c.audible == 1:
		return load(dst, c.primary, offset)
	}
	fromSum := !c.varying && load(dst, c.sum, offset)
	if fromSum {
		accumulate(dst, own, offset, -1)
	} else {
		clear(dst)
	}
	at := c.start + int64(offset)
	for i := range s.paths {
		p := &s.paths[i]
		if fromSum {
			accumulate(dst, p.from.line.delayed(c.delay), offset, -1)
		}
		p.add(dst, offset, at)
	}
	if s.primary == nil {
		accumulate(dst, c.primary, offset, 1)
	} else if c.primary != nil {
		s.primary.scale(dst, c.primary[offset:], at)
	}
	return true
}

func load(dst, signal []complex64, offset int) bool {
	if signal != nil {
		kernel.Copy(dst, signal[offset:])
	}
	return signal != nil
}

func accumulate(dst, signal []complex64, offset int, gain complex64) {
	if signal != nil {
		dsp.AddScaled(dst, signal[offset:][:len(dst)], gain)
	}
}
