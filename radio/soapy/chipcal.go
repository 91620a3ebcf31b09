package soapy

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/kernel"
)

const (
	// The channel is heard in windows, for at least leastListening and at most mostListening.
	listenWindow                  = 20 * time.Millisecond
	leastListening, mostListening = 100 * time.Millisecond, 3 * time.Second
	usualWeakestSNR               = 0.1
	// leastCalibrationHz is the narrowest bandwidth for which an LMS7002M calibrates.
	leastCalibrationHz = 2.5e6
)

// calibrateChip has a LimeSDR calibrate itself once the channel is clear. The transmitter does so at the
// operating gain, since the chip gives up on a weak signal. An uncalibrated radio works, with more
// carrier and image, so a busy channel and a failure are only warnings.
func (d *Device) calibrateChip(s *setup) error {
	log, hz := s.cfg.logger(), max(s.spanHz(), leastCalibrationHz)
	idle, err := d.listen(s.cfg.NoiseDBFS, cmp.Or(s.cfg.WeakestSNR, usualWeakestSNR))
	if err != nil {
		return err
	}
	if !idle {
		log.Warn("the radio is not calibrated, because that radiates and the channel was not clear, or the noise is above its stated or calibrated floor; its carrier and IQ image are uncorrected until a restart",
			"listened", mostListening)
		return nil
	}
	if err := s.calibrate(rx, hz); err != nil {
		log.Warn("the receiver's calibration failed, so its DC and IQ image are uncorrected", "cause", err)
	}
	if s.cfg.SkipTxCalibration {
		return nil
	}
	if err := d.SetTxGain(*s.cfg.TxGainDB); err != nil {
		return err
	}
	if err := s.calibrate(tx, hz); err != nil {
		log.Warn("the transmitter's calibration failed, so its carrier and IQ image are uncorrected; a higher radio.tx_gain may help", "cause", err)
	}
	return d.SetTxGain(d.txGains.Min)
}

// listen runs the receive stream until the channel is clear, and says whether it became so.
// A clear window exceeds the noise by less than half of the weakest signal.
// With a noiseDBFS of 0, the quietest window stands for the noise.
func (d *Device) listen(noiseDBFS, weakestSNR float64) (idle bool, err error) {
	if err := d.in.activate(); err != nil {
		return false, err
	}
	defer func() { err = cmp.Or(err, d.in.deactivate()) }()
	noise := math.Inf(1)
	if noiseDBFS != 0 {
		noise = dsp.PowerRatio(noiseDBFS)
	}
	window := make([]complex64, max(d.samples(listenWindow), 1024))
	for heard := int64(len(window)); heard <= d.samples(mostListening); heard += int64(len(window)) {
		if filled, err := d.in.fill(window); !filled {
			return false, err
		}
		power := kernel.Variance(window)
		sensed := power > 0 && dsp.Peak(window) < dsp.ClipLevel
		if sensed && noiseDBFS == 0 {
			noise = min(noise, power)
		}
		if sensed && power < noise*(1+weakestSNR/2) && heard >= d.samples(leastListening) {
			return true, nil
		}
	}
	return false, nil
}

// fill reads straight from the driver, whatever the times. It gives up after a second's worth of empty reads.
func (r *receiver) fill(window []complex64) (filled bool, err error) {
	for empty := 0; len(window) > 0; {
		want := min(len(window), maxTransfer)
		switch o := r.read(r.buffers[0][:2*want], callTimeout); {
		case o.thrown != nil:
			return false, fmt.Errorf("listening before the calibration: %w", o.thrown)
		case o.code > 0:
			n := min(o.code, want)
			r.rails.restore(r.buffers[0][:2*n])
			dsp.FromInt16(window[:n], r.buffers[0][:2*n], r.scale)
			window, empty = window[n:], 0
		case empty == int(silencePatience/callTimeout):
			return false, nil
		default:
			empty++
		}
	}
	return true, nil
}
