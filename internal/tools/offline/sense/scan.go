package sense

import (
	"cmp"
	"context"
	"errors"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/internal/stack/extension"
	"github.com/fdmacd/fdmacd/internal/stack/sensor"
	"github.com/fdmacd/fdmacd/sensing"
)

// Span is a run of the file's samples.
type Span struct {
	Start   int64 `json:"start_sample"`
	Samples int64 `json:"num_samples"`
}

// Busy is a span in which the channel was not clear.
type Busy struct {
	Span
	// Signal is what was found in it. That is nil for an alarm that was not confirmed, and with
	// settings that confirm none.
	Signal *summary.Signal `json:"signal,omitempty"`
}

// Summary is the state at the end of a recording. Levels in dB are over the noise.
type Summary struct {
	NoiseDBFS    float64 `json:"noise_dbfs"`
	WeakestDB    float64 `json:"weakest_pu_db"`
	DesignDB     float64 `json:"design_db"`
	Spread       float64 `json:"spread"`
	SampleRateHz float64 `json:"sample_rate_hz"` // the file's
	BandwidthHz  float64 `json:"bandwidth_hz"`   // the rate at which it was sensed
	BusyShare    float64 `json:"busy_share"`
	// UnsensedShare is that of the samples that are not busy, but could hide a primary user.
	UnsensedShare float64 `json:"unsensed_share"`
	// ResidualDB is the transmitting floor, if one was measured.
	ResidualDB *float64 `json:"residual_db,omitempty"`
}

// Scan passes each busy span to found, in order. A span runs from the start of the block
// that raised the alarm, or clipped, to the end of the one that made the detector and the statistics clear.
// After an error the Summary describes what was read.
func (s *Scanner) Scan(ctx context.Context, found func(Busy) error) (Summary, error) {
	supervisor := extension.NewSupervisor(s.Log, false)
	defer supervisor.Close()
	cfg := wiring.Sensor(&s.settings, wiring.Known{})
	cfg.Quiet, cfg.Start = s.quiet, 0
	var err error
	if cfg.Statistics, err = wiring.Statistics(&s.settings, wiring.Known{Shape: s.shape}, wiring.Seat{Supervisor: supervisor}); err != nil {
		return Summary{}, err
	}
	p := s.newPass(cfg, false)
	s.trace.reset(s.rx.Info().Samples, p.block)

	var open Span
	var signal sensing.Signal // the strongest of the most telling kind in it
	var busy, unsensed, read int64
	last := p.listener.Report()
	visit := func(b sensing.Block, clipped bool) error {
		state, report := p.listener.Detector().State(), p.listener.Report()
		if report.Floors.Quiet.Power > 0 && (report.Floors.Own.Power > 0 || last.Floors.Own.Power == 0) {
			last = report
		}
		read = b.End
		isBusy := open.Samples > 0 || clipped || state == sensing.Busy
		s.trace.add(b, isBusy, p.listener.Detector(), &report.Floors, cfg.Fragment)
		if !isBusy {
			if !sensed(b, &report) {
				unsensed += b.Samples()
			}
			return nil
		}
		if open.Samples == 0 {
			open.Start = b.Start
		}
		open.Samples += b.Samples()
		busy += b.Samples()
		if heard := p.listener.Signal(); heard.Outranks(signal) {
			signal = heard
		}
		if state != sensing.Clear {
			return nil
		}
		closed := s.inFile(open, signal)
		open, signal = Span{}, sensing.Signal{}
		return found(closed)
	}
	err = supervisor.Run(ctx, func(ctx context.Context) error { return p.run(ctx, visit) })
	if open.Samples > 0 {
		err = errors.Join(err, found(s.inFile(open, signal)))
	}
	totals := s.summarise(&last)
	totals.BusyShare, totals.UnsensedShare = float64(busy)/float64(max(read, 1)), float64(unsensed)/float64(max(read, 1))
	return totals, err
}

// inFile converts a span from the samples that were sensed to the file's.
func (s *Scanner) inFile(span Span, signal sensing.Signal) Busy {
	info := s.rx.Info()
	start := info.FileSample(span.Start)
	return Busy{Span{start, info.FileSample(span.Start+span.Samples) - start}, summary.NewSignal(signal, float64(s.settings.Radio.SampleRate))}
}

// fileRateHz is the rate of the samples in which spans are counted.
func (s *Scanner) fileRateHz() float64 {
	return cmp.Or(s.rx.Info().FileRateHz, float64(s.settings.Radio.SampleRate))
}

func (s *Scanner) summarise(r *sensor.Report) Summary {
	quiet, own := r.Floors.Quiet, r.Floors.Own
	totals := Summary{
		NoiseDBFS: dsp.Decibels(quiet.Power), WeakestDB: dsp.Decibels(r.WeakestQuiet), DesignDB: dsp.Decibels(r.Design),
		Spread: max(quiet.Spread, 1), SampleRateHz: s.fileRateHz(), BandwidthHz: float64(s.settings.Radio.SampleRate),
	}
	if own.Power > 0 {
		totals.WeakestDB, totals.ResidualDB = dsp.Decibels(r.WeakestOwn), new(dsp.Decibels(own.Power/quiet.Power))
	}
	return totals
}
