package sensor

import (
	"math"

	"github.com/fdmacd/fdmacd/internal/base/evidence"
	"github.com/fdmacd/fdmacd/mac"
)

// phase is how far a node has come towards full duplex. The package's comment has the diagram.
type phase uint8

const (
	listening  phase = iota // the noise floor is unknown, or may still hold a primary user
	halfDuplex              // as configured
	training                // the node sends blind bursts to learn its leakage and its transmitting floor
	fullDuplex
	fallback  // it cannot sense down to the design SNR through its own signal
	suspended // it could, but its own leakage keeps raising alarms; it uses the fallback's mode
)

const (
	// maxTrainings in a row without a spell of working full duplex lead to the fallback.
	maxTrainings = 8
	// A silent fallback tries again with retryTrainings. After a second the canceller's model is stale, so
	// the first only refits it.
	retryTrainings = 3
	// returnMargin is the hysteresis for leaving the fallback: the weakest primary user that
	// the node could sense must be this share of the design SNR, or less.
	returnMargin = 0.93
)

// duplex holds the evidence on whether full duplex can serve.
type duplex struct {
	// sensitive says that the transmitting floor is low enough for the design SNR.
	sensitive      bool
	trainings      int // since full duplex last worked
	trainedAt      int64
	suspendedUntil int64
}

// judge takes the weakest SNR that full duplex could sense, over the design SNR.
func (d *duplex) judge(shortfall float64) {
	limit := 1.0
	if !d.sensitive && d.trainings >= maxTrainings {
		limit = returnMargin
	}
	d.sensitive = shortfall <= limit
}

// Trained reports that a training burst has been sent.
func (s *Sensor) Trained() {
	s.duplex.trainings++
	s.duplex.trainedAt = s.now
}

// Mode returns how the node should use the channel next.
func (s *Sensor) Mode() mac.Mode {
	switch s.phase() {
	case listening:
		return mac.Silent
	case halfDuplex:
		return mac.HalfDuplex
	case training:
		return mac.Train
	case fullDuplex:
		return mac.FullDuplex
	default:
		return s.cfg.Fallback
	}
}

// phase follows from the evidence alone, so it cannot fall out of step with it.
func (s *Sensor) phase() phase {
	switch {
	case s.NoiseFloor() == 0 || s.mustListen():
		return listening
	case s.cfg.HalfDuplex:
		return halfDuplex
	case s.now < s.duplex.suspendedUntil && s.cfg.Fallback != mac.FullDuplex:
		return suspended
	case s.duplex.sensitive && !s.panel.trained() && s.duplex.trainings < maxTrainings:
		return training
	case s.duplex.sensitive:
		return fullDuplex
	case s.trainingHelps() && s.trainingIsDue():
		return training
	}
	return fallback
}

func (s *Sensor) mustListen() bool {
	return s.report.Origin != Stated && s.now < s.first+s.cfg.Listen
}

// trainingHelps is false for a floor that is exact, and for noise that is too rough even in
// silence. A node that goes on regardless still needs some transmitting floor.
func (s *Sensor) trainingHelps() bool {
	return !s.own.Exact() && (s.report.WeakestQuiet <= s.report.Wanted || s.cfg.Fallback == mac.FullDuplex && !s.own.Ready())
}

// trainingIsDue allows a silent fallback a few more bursts each second. The other fallbacks need
// none, since they train on their data.
func (s *Sensor) trainingIsDue() bool {
	retries := s.duplex.trainings - maxTrainings
	return retries < 0 || s.cfg.Fallback == mac.Silent && (retries%retryTrainings != 0 || s.now >= s.duplex.trainedAt+s.cfg.Second)
}

// Clearing returns how many samples of its own burst the node needs to find the channel clear after a frame,
// or 0 if it cannot sense through its own signal.
func (s *Sensor) Clearing() int64 {
	quiet, own := &s.report.Floors.Quiet, &s.report.Floors.Own
	g := s.report.Design*quiet.Power/own.Power - 2*own.Error
	if !s.duplex.sensitive || !(g > 0) {
		return 0
	}
	return 1 + int64(min(evidence.ClearingSamples(s.cfg.Doubt, g)*max(own.Spread, 1), math.MaxInt32))
}

// receivingResidual is the most that the canceller may leave, over the noise, for frames to be worth receiving through it.
const receivingResidual = 4

// Cancels reports whether the node can receive through its own signal. Its replies are enough to train it for that.
func (s *Sensor) Cancels() bool {
	return s.duplex.sensitive || s.residual > 0 && s.residual <= receivingResidual*s.NoiseFloor()
}
