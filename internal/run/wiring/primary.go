package wiring

import (
	"errors"
	"fmt"
	"io"
	"log/slog"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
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
	waveform := c.Primary.Waveform
	if waveform == config.WaveformGaussian {
		p.Waveform = loopback.Gaussian
	}
	if !p.Enabled || !waveform.IsRecording() {
		return p, nil
	}
	var err error
	if p.Samples, err = loadWaveform(string(waveform), log); err != nil {
		return p, Refuse("primary.waveform", string(waveform), err.Error(), "primary.waveform=qpsk")
	}
	return p, nil
}

func loadWaveform(path string, log *slog.Logger) (samples []complex64, err error) {
	r, err := iqfile.Open(path, iqfile.Options{})
	if err != nil {
		return nil, err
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
		return nil, fmt.Errorf("reading it: %w", err)
	}
	return samples[:n], nil
}
