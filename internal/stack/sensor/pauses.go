package sensor

import "github.com/fdmacd/fdmacd/sensing"

// Noise does not pause. If the level dips under the floor by about the power of the primary
// user and comes back, the floor was learnt with that user on. A pause may be far too short to
// learn the true floor from, so the node stays silent while pauses keep coming.
const (
	// pauseLevel is the evidence of a dip, in nats. White noise reaches it once in some hours.
	pauseLevel = 20
	// After a pause the node is silent for a second, or for so many times the interval since
	// the pause before, if that is at most pauseMemorySeconds.
	pauseIntervals     = 8
	pauseMemorySeconds = 10
)

type pausePhase uint8

const (
	atFloor pausePhase = iota
	dipped             // the evidence has reached pauseLevel, and is not yet back at zero
)

type pauses struct {
	phase       pausePhase
	evidence    float64
	lastAt      int64
	silentUntil int64
}

// forgetDip is for a transmitting floor that is learnt again: a level that stays down is no pause.
func (p *pauses) forgetDip() { p.phase, p.evidence = atFloor, 0 }

// SetLeaks says whether the canceller subtracts any leakage. If not, a write that the radio
// drops makes a dip too, so none counts in the node's own bursts.
func (s *Sensor) SetLeaks(leaks bool) { s.leaks = leaks }

func (s *Sensor) awaitsPause() bool { return s.now < s.pauses.silentUntil }

// watchPauses takes a block as the detector saw it.
func (s *Sensor) watchPauses(b sensing.Block) {
	p, floors := &s.pauses, &s.report.Floors
	floor := floors.Quiet
	switch {
	case floor.Power == 0: // it has fallen, and is being learnt from the pause itself
		*p = pauses{}
		return
	case b.Label == sensing.Own && s.leaks && !s.own.Exact():
		floor = floors.Own
	case b.Label != sensing.Quiet:
		return
	}
	if floor.Power == 0 || !(b.Energy > 0) {
		return
	}
	// The log-likelihood ratio of a level that is lower by depth, as a share of the floor.
	design := s.cfg.Design
	depth, n := floors.Quiet.Power*design/(1+design)/floor.Power, float64(b.Samples())
	ratio := depth * (n*(1-floor.Error-depth/2) - b.Energy/floor.Power) / max(floor.Spread, 1)
	p.evidence = min(max(p.evidence+ratio, 0), pauseLevel)
	switch {
	case p.evidence == pauseLevel:
		p.phase = dipped
	case p.phase == dipped && p.evidence == 0:
		p.phase = atFloor
		s.countPause()
	}
}

func (s *Sensor) countPause() {
	p, silence := &s.pauses, s.cfg.Second
	if interval := s.now - p.lastAt; p.lastAt != 0 && interval <= pauseMemorySeconds*s.cfg.Second {
		silence = max(silence, pauseIntervals*interval)
	}
	p.lastAt, p.silentUntil = s.now, max(p.silentUntil, s.now+silence)
	s.report.Pauses++
}
