package optimize

import (
	"fmt"
	"math"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/files/calibration"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/radio"
)

// useCalibration takes the self-interference and the range of power from sensing.calibration.
func (s *space) useCalibration() error {
	c := s.base
	if c.Sensing.Calibration == "" {
		if c.Radio.WantsHardware() {
			s.notes = append(s.notes, "Without sensing.calibration the power cannot be turned into a gain, so radio.tx_gain stays as it is.")
		}
		return nil
	}
	refuse := func(cause string) error {
		return wiring.Refuse("sensing.calibration", c.Sensing.Calibration, cause, "")
	}
	f, err := calibration.Load(c.Sensing.Calibration)
	if err != nil {
		return refuse(err.Error())
	}
	// No radio is opened, so the device is taken on trust.
	if _, err := f.Check(c, radio.Info{ID: f.Device, SampleRateHz: float64(c.Radio.SampleRate)}); err != nil {
		return err
	}
	if f.Peer == nil || len(f.Gains) == 0 {
		return refuse("it does not tie transmit gains to the SNR at the peer: run `fdmacd calibrate --peer-snr DB`")
	}
	offsetDB := f.Peer.GainDB - f.Peer.SNRDB
	s.gainOverPowerDB = &offsetDB
	s.power.atLeast(f.Gains[0].GainDB-offsetDB, "the lowest calibrated gain")
	s.power.atMost(f.Gains[len(f.Gains)-1].GainDB-offsetDB, "the highest calibrated gain")
	switch {
	case s.halfDuplex:
	case f.FullDuplexGainDB == nil:
		return wiring.Refuse("sensing.calibration", c.Sensing.Calibration,
			fmt.Sprintf("at no calibrated gain could full duplex protect a primary user at %v", config.Decibels(f.DesignSNRDB)), "mac.mode=hd")
	default:
		s.power.atMost(*f.FullDuplexGainDB-offsetDB, "the highest gain at which calibration found full duplex to work")
	}

	zeta, xi := s.residual(f)
	if err := c.Set("channel.zeta", fmt.Sprintf("%.6g", zeta)); err != nil {
		return refuse("its self-interference is out of range: " + err.Error())
	}
	c.Channel.Xi = xi
	return nil
}

// residual returns a law of self-interference that settings can hold, and that is nowhere
// in the range of power below the measured one.
func (s *space) residual(f *calibration.File) (zeta, xi float64) {
	if f.Zeta == nil || f.Xi == nil {
		for _, g := range f.Gains {
			zeta = max(zeta, config.Decibels(g.ResidualDB).Linear()-1)
		}
		s.notes = append(s.notes, "The calibration has no zeta and xi, so its largest residual is assumed at every gain.")
		return zeta, 0
	}
	xi = min(max(*f.Xi, 0), 1)
	if xi == *f.Xi {
		return *f.Zeta, xi
	}
	s.notes = append(s.notes, fmt.Sprintf("The measured xi is %.3g; %v is used, with a zeta that understates no residual.", *f.Xi, xi))
	excess := func(powerDB float64) float64 { return math.Pow(config.Decibels(powerDB).Linear(), *f.Xi-xi) }
	return *f.Zeta * max(excess(s.power.low), excess(s.power.high)), xi
}
