package soapy

import (
	"fmt"
	"math"
	"strconv"
)

const (
	frequencyToleranceHz = 1e3
	// synthesiserTolerance is the relative error accepted of a synthesiser without fine tuning.
	// An 802.11a receiver allows each end 20 ppm, most of which is left for the crystal.
	synthesiserTolerance = 5e-6
	// leastShiftHz is the smallest digital shift that is told from a driver's rounding.
	leastShiftHz = 1e-3
)

func hertzArg(hz float64) string { return strconv.FormatFloat(hz, 'f', -1, 64) }

func (s *setup) tune(dir direction) error {
	hz, offsetHz := s.cfg.FrequencyHz, s.cfg.TuneOffsetHz
	if err := s.checkRange(dir, frequency, hz); err != nil {
		return err
	}
	args, toleranceHz := kwargs{}, frequencyToleranceHz
	switch {
	case offsetHz != 0 && s.profile.ignoresOffset:
		return s.tuneInParts(dir)
	case offsetHz != 0:
		args["OFFSET"] = hertzArg(offsetHz)
	case s.profile.fineTunes:
		// The IQ image is mirrored about the synthesiser. Fine tuning by f makes it turn at 2f against
		// the rest of the leakage, and the canceller cannot follow that even at 1 Hz.
		args["RF"], args["BB"] = hertzArg(hz), "0"
		toleranceHz = max(toleranceHz, synthesiserTolerance*hz)
	}
	got, err := apply(s, dir, frequency, hz, args)
	if err == nil && !(math.Abs(got-hz) <= toleranceHz) {
		err = refuse(dir, frequency, hz, got, fmt.Sprintf("the device tunes to %s to %s", frequency.format(got), dir))
	}
	return err
}

// warnOfShift warns of a digital shift that was not asked for, and that leaves an oscillator inside the channel.
// A receiver's DC offset arises ahead of the digital mixer, so the shift makes it a tone that DC removal misses.
func (s *setup) warnOfShift() {
	edgeHz := s.cfg.SampleRateHz / 2
	if askedHz := math.Abs(s.cfg.TuneOffsetHz); 0 < askedHz && askedHz <= edgeHz {
		return // the check of the settings has warned of it
	}
	harms := [...]string{
		rx: "the receiver's DC offset becomes a tone, which can pass for a primary user, or raise the noise floor and hide one",
		tx: "the IQ image turns against the rest of the leakage, which can end full duplex",
	}
	for _, dir := range []direction{rx, tx} {
		// A driver that has no digital mixer may refuse the question.
		if hz, err := s.get(dir, mixer); err == nil && leastShiftHz <= math.Abs(hz) && math.Abs(hz) <= edgeHz {
			s.cfg.logger().Warn(fmt.Sprintf("the device's %s fine tuning shifts by %.2f Hz, which was not asked for: %s; "+
				"choose a radio.frequency that the synthesiser makes exactly, or a radio.tune_offset over %s that the device can make",
				dir, math.Abs(hz), harms[dir], frequency.format(edgeHz)))
		}
	}
}

// tuneInParts puts the oscillator at the offset, and has the digital mixer come back to the channel.
func (s *setup) tuneInParts(dir direction) error {
	hz := s.cfg.FrequencyHz
	refusal := &SettingError{Setting: "radio.tune_offset", Value: frequency.format(s.cfg.TuneOffsetHz), Try: "radio.tune_offset=0"}
	if s.checkRange(dir, frequency, hz+s.cfg.TuneOffsetHz) != nil {
		refusal.Reason = fmt.Sprintf("puts the %s oscillator outside its range", dir)
		return refusal
	}
	if err := s.set(dir, frequency, hz+s.cfg.TuneOffsetHz, nil); err != nil {
		return err
	}
	oscillatorHz, err := s.get(dir, oscillator)
	if err != nil {
		return err
	}
	mixerHz, err := apply(s, dir, mixer, hz-oscillatorHz, nil)
	if err == nil && !(math.Abs(oscillatorHz+mixerHz-hz) <= frequencyToleranceHz) {
		refusal.Reason = fmt.Sprintf("is more than the device's %s mixer can make up", dir)
		return refusal
	}
	return err
}
