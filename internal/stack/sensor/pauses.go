package sensor

import "github.com/fdmacd/fdmacd/sensing"

// Noise does not pause. If the level dips under the floor by about the power of the primary
// user, the floor was learnt with a signal on. The node sets that floor aside, and pieces the true
// one together from the pauses. If they end before it has, the dip was a fault of the receiver.
const (
	// pauseLevel is the evidence of a dip, in nats. White noise reaches it once in some hours.
	pauseLevel = 20
	// After a pause the floor is in doubt for a second, or for so many times the interval since
	// the pause before, if that is at most pauseMemorySeconds.
	pauseIntervals     = 8
	pauseMemorySeconds = 10
)

type pausePhase uint8

const (
	atFloor pausePhase = iota
	dipped             // the evidence has reached pauseLevel, and is not yet back at zero
)

// dip is a cumulative sum of the evidence that a level has fallen.
type dip struct {
	phase    pausePhase
	evidence float64
}

// add takes a block, and the share of the floor by which a dip lies under it. It reports
// whether a dip has just ended.
func (d *dip) add(b sensing.Block, floor sensing.Floor, depth float64) (ended bool) {
	if floor.Power == 0 {
		*d = dip{}
		return false
	}
	ratio := depth * (float64(b.Samples())*(1-floor.Error-depth/2) - b.Energy/floor.Power) / max(floor.Spread, 1)
	d.evidence = min(max(d.evidence+ratio, 0), pauseLevel)
	switch {
	case d.evidence == pauseLevel:
		d.phase = dipped
	case d.phase == dipped && d.evidence == 0:
		d.phase = atFloor
		return true
	}
	return false
}

type pauses struct {
	// dip is shared by both labels, since a pause may begin in one and end in the other.
	dip
	// level and depth are those of the noise floor when the dip began. A young one sinks with it.
	level sensing.Floor
	depth float64
	// fallen is a dip under the transmitting floor as it was, which may still end.
	fallen      dip
	fallenFrom  sensing.Floor
	fallenUntil int64

	lastAt     int64
	doubtUntil int64
	// used says that the node was free to transmit on the floor that is in doubt.
	used bool
}

// SetLeaks says whether the canceller subtracts any leakage. If not, a write that the radio
// drops makes a dip too, so none counts in the node's own bursts.
func (s *Sensor) SetLeaks(leaks bool) { s.leaks = leaks }

// watchPauses takes a block as it was heard, and the label under which the detector saw it.
func (s *Sensor) watchPauses(b sensing.Block, weighed sensing.Label) {
	p, own := &s.pauses, s.report.Floors.Own
	if p.evidence == 0 || s.quiet.Doubting() {
		p.level, p.depth = s.quiet.Level()
	}
	level, depth := p.level, p.depth
	var ended bool
	switch {
	case !(b.Energy > 0) || weighed == sensing.Skipped:
	case b.Label == sensing.Quiet && b.Start >= s.first+s.cfg.Start:
		ended = p.add(b, level, depth)
		if p.evidence == pauseLevel {
			s.doubtFloor()
		}
	case b.Label != sensing.Own || !s.leaks || s.own.Exact():
	case s.now < p.fallenUntil:
		// A transmitting floor may fall for good, so its dips count only once they have ended.
		ended = p.fallen.add(b, p.fallenFrom, depth*level.Power/p.fallenFrom.Power)
	case own.Power > 0:
		ended = p.add(b, own, depth*level.Power/own.Power)
	}
	if ended {
		s.doubtFloor()
		s.countPause()
	}
	if s.quiet.Doubting() && s.now >= p.doubtUntil {
		s.quiet.Restore()
		if s.quiet.Ready() {
			s.refresh()
		}
	}
}

// ownFloorFell keeps watching a dip that the transmitting floor has followed.
func (s *Sensor) ownFloorFell() {
	p := &s.pauses
	if p.phase == dipped {
		p.fallen, p.fallenFrom, p.fallenUntil = p.dip, s.report.Floors.Own, s.now+s.cfg.Second
	}
	p.dip = dip{}
}

func (s *Sensor) doubtFloor() {
	p := &s.pauses
	p.doubtUntil, p.fallenUntil = max(p.doubtUntil, s.now+s.cfg.Second), 0
	if s.quiet.Doubting() {
		return
	}
	p.used = s.quiet.Ready() && !s.mustListen()
	s.quiet.Doubt(p.level, p.depth)
	s.loseOwn()
	s.refresh()
}

func (s *Sensor) countPause() {
	p := &s.pauses
	if interval := s.now - p.lastAt; p.lastAt != 0 && interval <= pauseMemorySeconds*s.cfg.Second {
		p.doubtUntil = max(p.doubtUntil, s.now+pauseIntervals*interval)
	}
	p.lastAt = s.now
	if p.used {
		s.report.Pauses++
	}
}
