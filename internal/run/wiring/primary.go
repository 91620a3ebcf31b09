package wiring

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"math"
	"path/filepath"
	"slices"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/base/spelling"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
	"github.com/fdmacd/fdmacd/internal/truth/incumbent"
	"github.com/fdmacd/fdmacd/internal/truth/primary"
	"github.com/fdmacd/fdmacd/radio/loopback"
)

// maxWaveformSamples bounds a primary user's recording, which is played from memory
// so that the channel never waits for a disk.
const maxWaveformSamples = 1 << 26

// Periods returns the primary user's timing.
func Periods(c *config.Config) primary.Periods {
	p := &c.Primary
	return primary.Periods{
		IdleMin: c.Samples(p.IdleMin), IdleMean: c.Samples(p.MeanIdle()),
		ActiveMin: c.Samples(p.ShortestActive()), ActiveMean: c.Samples(p.ActiveMean),
	}
}

// Primary returns the primary user, with its recording loaded if it has one.
func Primary(c *config.Config, log *slog.Logger) (loopback.Primary, error) {
	p := loopback.Primary{Enabled: c.Primary.Enabled, SNRdB: float64(c.Primary.SNR), Periods: loopback.Periods(Periods(c)), StartActive: c.Primary.StartActive}
	waveform, offset := c.Primary.Waveform, c.Primary.Offset
	if waveform == config.WaveformGaussian {
		p.Waveform = loopback.Gaussian
	}
	band := incumbent.Band{RateHz: float64(c.Radio.SampleRate), OffsetHz: float64(offset.Hertz), Random: offset.Random}
	var signal incumbent.Signal
	var err error
	switch {
	case !p.Enabled:
	case math.Abs(band.OffsetHz) > band.RateHz/2:
		cause := fmt.Sprintf("outside the band, which reaches half of radio.sample_rate (%v) to each side", c.Radio.SampleRate/2)
		return p, Refuse("primary.offset", offset.String(), cause, "primary.offset=0Hz")
	case waveform.IsRecording():
		p.Samples, signal, err = recorded(c, band, log)
	case !waveform.IsWhite():
		signal, err = builtIn(&c.Primary, band)
	}
	if err != nil {
		if _, refused := errors.AsType[*config.Error](err); !refused {
			err = Refuse("primary.waveform", string(waveform), err.Error(), "primary.waveform=qpsk")
		}
		return p, err
	}
	if signal != nil {
		p.NewSource = func(seed uint64) loopback.Source { return signal.Source(seed) }
	}
	return p, nil
}

// Pauses reports whether a built-in waveform falls silent within an active period. For its bursts or
// pulses to have some power, ask its Source for share times that power. Without pauses share is 1.
func Pauses(w config.Waveform) (share float64, pauses bool) {
	switch w {
	case config.WaveformTDMA:
		return incumbent.TDMADuty, true
	case config.WaveformBeacon:
		return incumbent.BeaconDuty, true
	}
	return 1, slices.Contains(radars, w)
}

// radars is indexed by the radar's type.
var radars = []config.Waveform{
	config.WaveformRadar0, config.WaveformRadar1, config.WaveformRadar2, config.WaveformRadar3,
	config.WaveformRadar4, config.WaveformRadar5, config.WaveformRadar6,
}

var speakers = map[config.Speaker]incumbent.Speaker{
	config.SpeakerSilent: incumbent.Silent, config.SpeakerSoft: incumbent.Soft, config.SpeakerLoud: incumbent.Loud,
}

func builtIn(p *config.Primary, band incumbent.Band) (incumbent.Signal, error) {
	switch p.Waveform {
	case config.WaveformMicrophone:
		return incumbent.Microphone(band, speakers[p.Speaker])
	case config.WaveformATSC:
		return incumbent.ATSC(band)
	case config.WaveformOFDM:
		return incumbent.OFDM(band)
	case config.WaveformTDMA:
		return incumbent.TDMA(band)
	case config.WaveformBeacon:
		return incumbent.Beacon(band)
	}
	return incumbent.Radar(band, slices.Index(radars, p.Waveform))
}

// recorded returns a recording's samples if they are to be played as they are, or else its signal.
func recorded(c *config.Config, band incumbent.Band, log *slog.Logger) ([]complex64, incumbent.Signal, error) {
	path := string(c.Primary.Waveform)
	samples, rateHz, err := loadWaveform(path, log)
	if near, isNear := meantWaveform(path); isNear && errors.Is(err, fs.ErrNotExist) {
		return nil, nil, Refuse("primary.waveform", path, "neither a recording nor a built-in waveform; the nearest is "+string(near), "primary.waveform="+string(near))
	}
	if err != nil {
		return nil, nil, err
	}
	recording, err := primary.NewRecording(samples)
	switch {
	case err != nil:
		return nil, nil, err
	case !c.Primary.Resample:
		rateHz = band.RateHz
	case rateHz == 0:
		cause := fmt.Sprintf("%s does not give its sample rate; a SigMF recording gives it as core:sample_rate", path)
		return nil, nil, Refuse("primary.resample", "true", cause, "primary.resample=false")
	}
	// A recording that fills the band has no room for a random offset.
	if rateHz == band.RateHz && band.OffsetHz == 0 {
		return samples, nil, nil
	}
	signal, err := incumbent.Recording(band, recording, rateHz)
	return nil, signal, err
}

// meantWaveform returns the built-in waveform that may have been meant by a recording which does not exist.
func meantWaveform(path string) (config.Waveform, bool) {
	known := append([]config.Waveform{
		config.WaveformQPSK, config.WaveformGaussian, config.WaveformMicrophone, config.WaveformATSC,
		config.WaveformOFDM, config.WaveformTDMA, config.WaveformBeacon,
	}, radars...)
	slices.Sort(known)
	return spelling.Meant(spelling.Fold(filepath.Base(path)), known)
}

// loadWaveform returns a rate of 0 if the file gives none.
func loadWaveform(path string, log *slog.Logger) (samples []complex64, rateHz float64, err error) {
	r, err := iqfile.Open(path, iqfile.Options{})
	if err != nil {
		return nil, 0, err
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	info := r.Info()
	for _, warning := range info.Warnings {
		log.Warn(warning, "file", path)
	}
	if info.Samples > maxWaveformSamples {
		log.Warn("the primary user plays only the start of its recording", "file", path, "samples", maxWaveformSamples)
	}
	samples = make([]complex64, min(info.Samples, maxWaveformSamples))
	n, err := r.Read(samples)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, 0, fmt.Errorf("reading it: %w", err)
	}
	return samples[:n], info.SampleRateHz, nil
}
