package calibrate

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/kernel"
)

const (
	// A lead is kept if this many bursts in a row come back whole.
	turnaroundTrials = 50
	// Leads rise by leadRatio from firstLead.
	firstLead = 100 * time.Microsecond
	leadRatio = 1.25

	probeSamples = 1024
	pieceSamples = 64
	// visibleLeakage is the least leakage, over the noise, in which a missing piece shows.
	visibleLeakage = 10
)

// measureTurnaround finds the shortest lead at which timed bursts reliably come back whole.
func (s *session) measureTurnaround(r *ramp) error {
	visible := slices.IndexFunc(r.steps, func(st step) bool { return st.model.Leaks && st.leakage >= visibleLeakage*s.quiet.Power })
	switch {
	case s.device.Info().LockStep:
		s.result.TurnaroundNote = "a lock-step clock waits for the host, so no burst is ever late"
		return nil
	case visible < 0:
		s.result.TurnaroundNote = "the leakage is too weak to show whether a burst was sent"
		return nil
	}
	st := r.steps[visible]
	if err := r.setGain(st.gainDB); err != nil {
		return err
	}
	s.opt.Log.Info("measuring the turnaround: late writes are expected", "gain_db", st.gainDB)
	probe := newBursts(1, probeSamples)[0]

	// A node that has processed a tick writes from one tick short of the turnaround, and
	// must be able to write a tick's worth.
	longest := s.timing.WriteAhead - s.timing.Step
	for lead := min(s.c.Samples(firstLead), longest); ; lead = min(int64(float64(lead)*leadRatio)+1, longest) {
		switch kept, err := r.keeps(probe, lead, st); {
		case errors.Is(err, errBusy), errors.Is(err, errClipped):
			s.result.TurnaroundNote = err.Error()
			return nil
		case err != nil:
			return err
		case kept:
			s.result.TurnaroundSeconds = new(s.c.Seconds(lead + s.timing.Step))
			return nil
		case lead == longest:
			s.result.TurnaroundNote = "it is longer than radio.write_ahead"
			s.warn("bursts came late even at radio.write_ahead (%v): raise that and calibrate again", s.c.Radio.WriteAhead)
			return nil
		}
	}
}

func (r *ramp) keeps(probe []complex64, lead int64, st step) (bool, error) {
	delay := int(math.Round(st.model.DelaySamples))
	coupling := (st.leakage - r.quiet.Power) / float64(dsp.Energy(probe)/probeSamples)
	for range turnaroundTrials {
		s, err := r.send(probe, lead, false)
		if err != nil {
			return false, err
		}
		for at := max(-delay, 0); at+pieceSamples <= probeSamples; at += pieceSamples {
			expected := coupling * float64(dsp.Energy(probe[at:at+pieceSamples]))
			if pieceSamples*kernel.Variance(s.echo[at+delay:][:pieceSamples]) < expected/3 {
				return false, nil
			}
		}
	}
	return true, nil
}
