package sensor

import (
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// Origin says what the noise floor rests on. A stated or calibrated floor is never used as
// it is: it only tells whether the first floor that the node measures is free of signals.
type Origin uint8

const (
	// Stated means that a floor was stated, and that none measured has contradicted it.
	Stated Origin = iota
	// NearStated means that the floor measured differs a little from the stated one. That
	// may be too high, with a weak primary user making up the difference, so the node listens.
	NearStated
	// UnderStated means that the floor measured is well under the stated one, which so says
	// nothing of a primary user.
	UnderStated
	// Learnt means that no floor was stated.
	Learnt
)

// longMaskedSeconds is about the time in which a falling gain can hide half of a faint neighbour.
const longMaskedSeconds = 2

// Report is what a Sensor knows. Powers are linear.
type Report struct {
	// Floors has a Power of 0 for a floor that is not known.
	Floors sensing.Floors
	// WeakestQuiet and WeakestOwn are the lowest design SNRs that silent and transmitting
	// samples could serve. They are infinite without a floor.
	WeakestQuiet, WeakestOwn float64
	// Design is the SNR that the detector looks for: the one Wanted, or more if even silence
	// cannot show that.
	Design, Wanted float64
	// Level is the mean power of the latest quiet samples, primary user and all. ClearAt is
	// when the channel was last clear, or the first sample.
	Level   float64
	ClearAt int64
	// StatedFloor is the stated or calibrated noise floor, or 0.
	StatedFloor float64
	Origin      Origin
	// Listening says that Config.Listen still keeps the node silent.
	Listening bool
	// FallenBack says that Mode is the fallback, because full duplex cannot serve.
	Mode       mac.Mode
	FallenBack bool
	// Retrains counts the times that the transmitting floor proved wrong, and FloorFalls
	// those that the noise floor did.
	Retrains, FloorFalls uint64
	// Pauses counts the dips that showed a signal in a noise floor that was in use. Pausing says
	// that the node is silent until it has learnt the floor from such dips.
	Pauses  uint64
	Pausing bool
	// Restores counts the times that no more dips came, and the floor in doubt was taken back.
	Restores uint64
	// Masked says that faint signals have long kept the node from hearing the noise alone.
	Masked bool
	// Failed names a statistic that cannot sense. Holdout names one that alone keeps the channel from being clear.
	Failed, Holdout string
}

// Weakest returns the weakest primary user that the node could protect in its present mode.
func (r *Report) Weakest() float64 {
	if r.Mode == mac.FullDuplex {
		return r.WeakestOwn
	}
	return r.WeakestQuiet
}

// Report returns the present state.
func (s *Sensor) Report() Report {
	r, phase := s.report, s.phase()
	r.Mode, r.FallenBack = s.Mode(), phase == fallback || phase == suspended
	r.Listening, r.FloorFalls = s.mustListen(), s.formerFalls+s.quiet.Restarts-s.earlyFalls
	r.Pausing = s.quiet.Doubting()
	r.Failed = s.Failed()
	if s.Detector.State() == sensing.Clear {
		r.Holdout = s.panel.find(func(w *witness, _ Guarded) bool { return w.State() != sensing.Clear })
	}
	since := s.quiet.MaskedSince()
	r.Masked = since > 0 && s.now > since+longMaskedSeconds*s.cfg.Second
	return r
}

// Retrains returns Report.Retrains.
func (s *Sensor) Retrains() uint64 { return s.report.Retrains }
