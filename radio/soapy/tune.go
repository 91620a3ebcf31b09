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
)

func hertzArg(hz float64) string { return strconv.FormatFloat(hz, 'f', -1, 64) }

func (s *setup) tune(dir direction) error {
	hz, offsetHz := s.cfg.FrequencyHz, s.cfg.TuneOffsetHz
	if err := s.checkRange(dir, frequency, hz); err != nil {
		return err
	}
	args, toleranceHz := kwargs{}, frequencyToleranceHz
	switch {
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
