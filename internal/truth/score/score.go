// Package score judges a node's verdicts and bursts against what the primary user
// really did. It only watches: nothing of it reaches the node.
package score

import (
	"math"

	"github.com/fdmacd/fdmacd/mac"
)

// Truth returns for how many samples of a span the primary user was active.
type Truth func(start, end int64) int64

// Channel holds powers relative to the noise.
type Channel struct {
	Signal, Primary, SelfInterference float64
}

// Scorer accumulates the Score of one node.
type Scorer struct {
	Score
	truth   Truth
	channel Channel

	findings *Findings
	// found says that the node is silent for a primary user. falseSince, unless 0, is when it found one that was not there.
	found      bool
	falseSince int64
}

// New returns a Scorer. All those of a network share the findings.
func New(truth Truth, channel Channel, findings *Findings) *Scorer {
	return &Scorer{truth: truth, channel: channel, findings: findings}
}

// SetChannel replaces the levels, from the next burst on.
func (s *Scorer) SetChannel(c Channel) { s.channel = c }

// Score sums over verdicts and bursts.
type Score struct {
	// Transmitting and Silent hold the windows by what the node did as they began.
	Transmitting, Silent Windows
	// BitSamples is Shannon's capacity in bits a sample, summed over the samples of
	// data bursts. Divided by the length of the run it is in bit/s/Hz.
	BitSamples float64
	// FalseAlarmSamples is the reserved time left unused because of a cut that the
	// primary user did not cause.
	FalseAlarmSamples int64

	reservationEnd int64
	burstEnd       int64
	wronglyCut     bool
}

// Windows counts the verdicts on windows that the primary user left wholly idle, or
// occupied wholly.
type Windows struct {
	Idle, FalseAlarms    uint64
	Occupied, Detections uint64
}

// Add adds another node's score.
func (s *Score) Add(t Score) {
	s.Transmitting.add(t.Transmitting)
	s.Silent.add(t.Silent)
	s.BitSamples += t.BitSamples
	s.FalseAlarmSamples += t.FalseAlarmSamples
}

func (w *Windows) add(v Windows) {
	w.Idle += v.Idle
	w.FalseAlarms += v.FalseAlarms
	w.Occupied += v.Occupied
	w.Detections += v.Detections
}

// Note takes an event of the node's MAC.
func (s *Scorer) Note(e mac.Event) {
	switch e.Kind {
	case mac.Reserved:
		s.reservationEnd, s.burstEnd, s.wronglyCut = e.End, e.Start, false
	case mac.Verdict:
		s.noteVerdict(e)
	case mac.Burst:
		s.settleFalseAlarm(e.Start)
		s.burstEnd = e.End
		floor := 1.0
		if !e.HalfDuplex {
			floor += s.channel.SelfInterference
		}
		active := s.truth(e.Start, e.End)
		s.BitSamples += float64(e.End-e.Start-active)*math.Log2(1+s.channel.Signal/floor) +
			float64(active)*math.Log2(1+s.channel.Signal/(floor+s.channel.Primary))
	case mac.Released:
		if s.found { // the reservation ends early, and the silence counts among the Findings
			s.reservationEnd = min(s.reservationEnd, e.End)
		}
		s.settleFalseAlarm(s.reservationEnd)
	case mac.Found:
		s.noteFinding(e)
	case mac.Cleared:
		s.EndSilence(e.End)
	default:
	}
}

func (s *Scorer) noteVerdict(e mac.Event) {
	if e.Short {
		// Its odds are not those of a whole window, and nothing was left to send.
		return
	}
	active, busy := s.truth(e.Start, e.End), e.Busy || e.Cut
	s.wronglyCut = s.wronglyCut || busy && active == 0 && (e.Transmitting || e.HalfDuplex)
	w := &s.Silent
	if e.Transmitting {
		w = &s.Transmitting
	}
	var hit uint64
	if busy {
		hit = 1
	}
	switch active {
	case 0:
		w.Idle++
		w.FalseAlarms += hit
	case e.End - e.Start:
		w.Occupied++
		w.Detections += hit
	}
}

// settleFalseAlarm charges the silence that ends at until, if a false alarm began it.
func (s *Scorer) settleFalseAlarm(until int64) {
	if s.wronglyCut && until > s.burstEnd {
		s.FalseAlarmSamples += until - s.burstEnd - s.truth(s.burstEnd, until)
		s.wronglyCut = false
	}
}
