package loopback

import (
	"github.com/fdmacd/fdmacd/internal/truth/primary"
)

// bridgedSamples is the shortest silence of the primary user's radio that ends an arrival.
const bridgedSamples = 512

// truthSeconds is how long the primary user's arrivals are remembered.
const truthSeconds = 10

// primaryUser plays the primary user into the channel, and measures how it fares.
type primaryUser struct {
	schedule    primary.Schedule
	next        Span // the first arrival that has not left
	source      Source
	power       float32
	tap         func(start int64, samples []complex64)
	activityTap func(Span)
	meter       *primary.Meter
	observer    *primary.Observer
	truth       *primary.Log

	arrivals []Span      // those that overlap the latest step
	signal   []complex64 // of the latest step; all zeros without arrivals
	shown    []complex64 // room for signal plus that of the radio
}

func newPrimaryUser(cfg *Config) (*primaryUser, error) {
	p := &primaryUser{
		power:       cfg.primaryPower(),
		tap:         cfg.PrimaryTap,
		meter:       primary.NewMeter(cfg.SampleRateHz, cfg.EvacuationSamples),
		arrivals:    make([]Span, 0, cfg.StepSamples),
		signal:      make([]complex64, cfg.StepSamples),
		shown:       make([]complex64, cfg.StepSamples),
		activityTap: cfg.ActivityTap,
	}
	p.observer = primary.NewObserver(p.meter, cfg.StepSamples, bridgedSamples)
	if cfg.Primary.Enabled {
		schedule, err := newSchedule(cfg)
		if err != nil {
			return nil, err
		}
		p.schedule = *schedule
		if p.source, err = cfg.Primary.Source(cfg.seed(forWaveform, 0)); err != nil {
			return nil, err
		}
	}
	p.truth = primary.NewLog(p.schedule, int64(truthSeconds*cfg.SampleRateHz), cfg.horizon())
	p.next = Span(p.schedule.Next())
	return p, nil
}

func newSchedule(cfg *Config) (*primary.Schedule, error) {
	if cfg.Primary.Script != nil {
		script := make([]primary.Span, len(cfg.Primary.Script))
		for i, s := range cfg.Primary.Script {
			script[i] = primary.Span(s)
		}
		return primary.NewScript(script)
	}
	return primary.NewSchedule(primary.Periods(cfg.Primary.Periods), cfg.seed(forSchedule, 0), cfg.Primary.StartActive)
}

// departure returns when arrival number count, from 1, leaves, or primary.Never
// if that is after limit.
func (p *primaryUser) departure(count uint64, limit int64) int64 {
	ahead := p.schedule
	for span, n := p.next, p.meter.Arrivals()+1; span.End <= limit; span, n = Span(ahead.Next()), n+1 {
		if n == count {
			return span.End
		}
	}
	return primary.Never
}

// transmit returns the primary user's signal for the next step, or nil if it is idle.
func (p *primaryUser) transmit(step Span) []complex64 {
	p.truth.Advance(step.End)
	if len(p.arrivals) > 0 {
		clear(p.signal)
	}
	signal := p.signal[:step.End-step.Start]
	p.arrivals = p.arrivals[:0]
	for p.next.Start < step.End {
		p.arrivals = append(p.arrivals, p.next)
		part := p.next.cutTo(step)
		if part.Start == p.next.Start {
			p.source.Begin()
		}
		p.source.Fill(signal[part.Start-step.Start:part.End-step.Start], p.power)
		if p.next.End > step.End {
			break
		}
		p.next = Span(p.schedule.Next())
	}
	if len(p.arrivals) == 0 {
		return nil
	}
	return signal
}

// show gives the tap the step that transmit last played, with the signal, if any, of the
// primary user's radio.
func (p *primaryUser) show(step Span, radio []complex64) {
	if p.tap != nil {
		p.tap(step.Start, add(p.shown, p.signal[:step.End-step.Start], radio))
	}
}

// measure feeds the meter with the step that transmit last played, given what the
// primary user's radio and each other transmitting station radiated in it.
func (p *primaryUser) measure(step Span, radio []complex64, onAir [][]complex64) {
	if len(p.arrivals) == 0 && radio == nil && !p.observer.Watching() {
		return
	}
	p.observer.Begin(primary.Span(step), onAir)
	scheduled := p.arrivals
	for start, end := range primary.Runs(radio) {
		burst := Span{Start: step.Start + int64(start), End: step.Start + int64(end)}
		for ; len(scheduled) > 0 && scheduled[0].Start <= burst.Start; scheduled = scheduled[1:] {
			p.active(scheduled[0], step, 0)
		}
		p.active(burst, step, bridgedSamples)
	}
	for _, arrival := range scheduled {
		p.active(arrival, step, 0)
	}
	p.observer.End()
}

func (p *primaryUser) active(s, step Span, bridge int64) {
	within := s.cutTo(step)
	p.observer.Active(primary.Span(within), s.End+bridge)
	if p.activityTap != nil {
		p.activityTap(within)
	}
}

// cutTo returns the part of s that lies in step.
func (s Span) cutTo(step Span) Span { return Span{max(s.Start, step.Start), min(s.End, step.End)} }
