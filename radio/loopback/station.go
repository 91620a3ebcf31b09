package loopback

import (
	"math"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/radio"
)

// station is one radio's place in the channel, whatever clock or transport
// serves its user. Only the goroutine that mixes touches it.
type station struct {
	index     int
	tap       func(radio int, start int64, samples []complex64)
	queue     txQueue
	transient transient
	frontEnd  frontEnd
	carrier   complex64   // the default link's gain, at this transmitter's phase
	upMixer   *dsp.Mixer  // nil without a frequency offset, as is downMixer
	line      delayLine   // the signal as others hear it over the default link
	bursts    bursts      // of that signal, if the clocks differ
	leak      []complex64 // self-interference in the latest step, or nil

	paths     []path
	primary   *filter // nil if the primary user arrives as it was sent
	downMixer *dsp.Mixer
	noise     *dsp.Noise
	coloured  *colouredNoise // nil if the noise is white
	offset    complex64      // DC and the idle carrier
}

func newStation(cfg *Config, index, longestDelay int, snrDB float64, front frontEnd) *station {
	gain := math.Sqrt(dsp.PowerRatio(cfg.NoiseDBFS + snrDB - radio.TxLevelDBFS))
	s := &station{
		index:     index,
		tap:       cfg.RadioTap,
		queue:     newTxQueue(cfg.horizon(), cfg.StepSamples),
		transient: newTransient(cfg, index),
		frontEnd:  front,
		carrier:   complex64(randomPhase(cfg.random(forPhase, index), gain)),
		line:      newDelayLine(longestDelay, cfg.StepSamples),
		noise:     dsp.NewNoise(cfg.seed(forNoise, index)),
		offset:    cfg.offset(forDC, index, cfg.Impairments.DC) + cfg.idleCarrier(index),
	}
	if depth := cfg.Impairments.NoiseColourDB; depth > 0 {
		s.coloured = newColouredNoise(s.noise, depth, cfg.thermalPower())
	}
	if cfg.Clocks != nil {
		s.bursts = newBursts(longestDelay, cfg.StepSamples)
	}
	if cfg.FrequencyOffsetHz != 0 {
		cycles := oscillatorPlace(cfg, index) * cfg.FrequencyOffsetHz / cfg.SampleRateHz
		s.upMixer, s.downMixer = dsp.NewMixer(cycles), dsp.NewMixer(-cycles)
	}
	return s
}

// oscillatorPlace returns a radio's offset as a share of the largest, -0.5 to
// 0.5. Radios 0 and 1 take the two ends, so it does not depend on how many follow.
func oscillatorPlace(cfg *Config, index int) float64 {
	if index < 2 {
		return float64(cfg.random(forOscillator, 0).IntN(2)^index) - 0.5
	}
	return cfg.random(forOscillator, index).Float64() - 0.5
}

// transmit plays a step from the queue, and returns what was radiated or nil.
func (s *station) transmit(step Span) []complex64 {
	n := int(step.End - step.Start)
	written := s.queue.take(step)
	if written != nil && s.tap != nil {
		s.tap(s.index, step.Start, written)
	}
	s.transient.apply(written, step.Start)
	var air []complex64
	air, s.leak = s.frontEnd.transmit(step, written)
	s.bursts.note(step.Start, air)
	if air == nil {
		s.line.pushSilence(n)
		return nil
	}
	signal := s.line.push(n)
	dsp.Scale(signal, air, s.carrier)
	if s.upMixer != nil {
		s.upMixer.Mix(signal, signal, step.Start)
	}
	return air
}

// delayLine holds the latest step of a signal, after the history before it.
type delayLine struct {
	buf     []complex64
	history int
	step    int  // length of the latest step
	ringing int  // samples still to come in which an echo of the signal can arrive
	live    bool // false: all is silence, and buf is stale
}

func newDelayLine(history, stepSamples int) delayLine {
	return delayLine{buf: make([]complex64, history+stepSamples), history: history}
}

// push makes room for a step of n samples, for the caller to fill.
func (d *delayLine) push(n int) []complex64 {
	if d.live {
		copy(d.buf[:d.history], d.buf[d.step:])
	} else {
		clear(d.buf[:d.history])
	}
	d.live, d.step, d.ringing = true, n, d.history
	return d.buf[d.history:][:n]
}

func (d *delayLine) pushSilence(n int) {
	ringing := d.ringing
	if ringing == 0 {
		d.live = false
		return
	}
	clear(d.push(n))
	d.ringing = max(0, ringing-n)
}

// delayed returns the latest step as it arrives after a delay, or nil for silence.
func (d *delayLine) delayed(delay int) []complex64 {
	if !d.live {
		return nil
	}
	return d.buf[d.history-delay:][:d.step]
}

// window returns the input that a filter needs for samples from up to to of the latest
// step, if its first tap is at a delay. The line must be live.
func (d *delayLine) window(delay, taps, from, to int) []complex64 {
	return d.buf[d.history-delay+from-(taps-1) : d.history-delay+to]
}
