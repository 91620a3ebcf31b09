package loopback

import (
	"bytes"

	"github.com/fdmacd/fdmacd/internal/primary"
)

// primaryUser plays the primary user into the channel, and measures how it fares.
type primaryUser struct {
	schedule primary.Schedule
	next     Span // the first arrival that has not left
	waveform primary.Waveform
	power    float32
	tap      func(start int64, samples []complex64)
	meter    *primary.Meter
	truth    *truth

	arrivals []Span      // those that overlap the latest step
	signal   []complex64 // of the latest step
	stale    bool        // signal is not all zeros
	radiated []byte      // 1 for each sample of the step in which a station radiated
}

func newPrimaryUser(cfg *Config) (*primaryUser, error) {
	p := &primaryUser{
		power:    float32(powerRatio(cfg.NoiseDBFS + cfg.Primary.SNRdB)),
		tap:      cfg.PrimaryTap,
		meter:    primary.NewMeter(cfg.SampleRateHz, cfg.EvacuationSamples),
		arrivals: make([]Span, 0, cfg.StepSamples),
		signal:   make([]complex64, cfg.StepSamples),
		radiated: make([]byte, cfg.StepSamples),
	}
	if cfg.Primary.Enabled {
		schedule, err := newSchedule(cfg)
		if err != nil {
			return nil, err
		}
		p.schedule = *schedule
		if p.waveform, err = newWaveform(cfg); err != nil {
			return nil, err
		}
	}
	p.truth = newTruth(cfg, p.schedule)
	p.next = p.schedule.Next()
	return p, nil
}

func newSchedule(cfg *Config) (*primary.Schedule, error) {
	if cfg.Primary.Script != nil {
		return primary.NewScript(cfg.Primary.Script)
	}
	return primary.NewSchedule(cfg.Primary.Periods, cfg.seed(forSchedule, 0), cfg.Primary.StartActive)
}

func newWaveform(cfg *Config) (primary.Waveform, error) {
	switch seed := cfg.seed(forWaveform, 0); {
	case cfg.Primary.Samples != nil:
		return primary.NewRecording(cfg.Primary.Samples)
	case cfg.Primary.Waveform == Gaussian:
		return primary.NewGaussian(seed), nil
	default:
		return primary.NewQPSK(seed), nil
	}
}

// departure returns when arrival number count, from 1, leaves, or primary.Never
// if that is after limit.
func (p *primaryUser) departure(count uint64, limit int64) int64 {
	ahead := p.schedule
	for span, n := p.next, p.meter.Arrivals()+1; span.End <= limit; span, n = ahead.Next(), n+1 {
		if n == count {
			return span.End
		}
	}
	return primary.Never
}

// transmit returns the primary user's signal for the next step, or nil if it is idle.
func (p *primaryUser) transmit(step Span) []complex64 {
	p.truth.advance(step.End)
	if p.stale {
		clear(p.signal)
	}
	signal := p.signal[:step.End-step.Start]
	p.arrivals = p.arrivals[:0]
	for p.next.Start < step.End {
		p.arrivals = append(p.arrivals, p.next)
		start, end := offsets(p.next, step)
		p.waveform.Fill(signal[start:end], p.power)
		if p.next.End > step.End {
			break
		}
		p.next = p.schedule.Next()
	}
	if p.tap != nil {
		p.tap(step.Start, signal)
	}
	if p.stale = len(p.arrivals) > 0; !p.stale {
		return nil
	}
	return signal
}

// measure feeds the meter with the step that transmit last played, given what
// each transmitting station radiated in it.
func (p *primaryUser) measure(step Span, onAir [][]complex64) {
	if len(p.arrivals) == 0 {
		return
	}
	clear(p.radiated)
	for _, air := range onAir {
		for i, s := range air {
			if s != 0 {
				p.radiated[i] = 1
			}
		}
	}
	for _, arrival := range p.arrivals {
		if arrival.Start >= step.Start {
			p.meter.Active(arrival)
		}
		start, end := offsets(arrival, step)
		for start < end {
			first := start + runLength(p.radiated[start:end], 0)
			start = first + runLength(p.radiated[first:end], 1)
			p.meter.Radiated(Span{Start: step.Start + int64(first), End: step.Start + int64(start)})
		}
	}
	p.meter.Advance(step.End)
}

// offsets returns the part of s that lies in step, as indices into the step.
func offsets(s, step Span) (start, end int) {
	return int(max(s.Start, step.Start) - step.Start), int(min(s.End, step.End) - step.Start)
}

// runLength returns how many of the leading flags, each 0 or 1, equal value.
func runLength(flags []byte, value byte) int {
	if n := bytes.IndexByte(flags, 1-value); n >= 0 {
		return n
	}
	return len(flags)
}
