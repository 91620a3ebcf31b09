// Package evidence is Page's cumulative sum of log-likelihood ratios, with the rules that say when it shows a
// signal and when it shows none. The CUSUM detector and every statistic are held to these same rules.
package evidence

import "math"

// Levels is sensing.Levels, which describes the fields.
type Levels struct{ Alarm, Doubt, Cap float64 }

// State is what a Sum shows.
type State uint8

// The states have the values of sensing.State's, so that one converts to the other.
const (
	Busy State = iota
	Unsure
	Clear
)

// Sum is the evidence so far. Only one that has fallen to zero is Clear. Times are in samples.
type Sum struct {
	Levels Levels
	// Nats is from 0 to the cap.
	Nats float64
	// LowAt is when the sum was last zero, or the end of later samples that were missed.
	LowAt int64
	// Onset, while the sum is Busy, estimates when the signal came.
	Onset int64

	clear bool
}

// Add takes the log-likelihood ratio of the samples from start to end.
func (s *Sum) Add(start, end int64, nats float64) {
	before := s.State()
	s.Nats += nats
	switch {
	case s.Nats <= 0:
		s.Nats, s.clear, s.LowAt = 0, true, end
	case s.clear && s.Nats < s.Levels.Alarm:
	case s.clear || !(s.Nats <= s.Levels.Cap): // the latter also catches NaN
		s.Nats, s.clear = s.Levels.Cap, false
	}
	if before != Busy && s.State() == Busy {
		s.Onset = min(s.LowAt, start)
	}
}

// Miss takes samples up to end that were not sensed.
func (s *Sum) Miss(end int64) {
	s.Doubt()
	if s.State() != Busy {
		s.LowAt = end
	}
}

// Doubt ends clearance, and raises the sum to the doubt level.
func (s *Sum) Doubt() { s.Nats, s.clear = max(s.Nats, s.Levels.Doubt), false }

// Assume makes the sum Clear without evidence.
func (s *Sum) Assume() { s.Nats, s.clear = 0, true }

// State is Busy from halfway between the other levels and the cap.
func (s *Sum) State() State {
	switch {
	case s.clear:
		return Clear
	case s.Nats < (max(s.Levels.Alarm, s.Levels.Doubt)+s.Levels.Cap)/2:
		return Unsure
	}
	return Busy
}

// clearingSigmas is the margin of ClearingSamples: about once in 1000 it takes longer.
const clearingSigmas = 3

// ClearingSamples returns how many samples of white noise bring a sum of energies from doubtNats back to zero.
// snr is the power of the signal looked for, over the floor.
func ClearingSamples(doubtNats, snr float64) float64 {
	// After n samples the evidence is Gaussian, with a deviation of about d = snr*sqrt(n) and a mean of d*d/2.
	d := clearingSigmas + math.Sqrt(clearingSigmas*clearingSigmas+2*doubtNats)
	return d * d * (1 + snr) / (snr * snr)
}
