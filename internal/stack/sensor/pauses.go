package sensor

import (
	"math"

	"github.com/fdmacd/fdmacd/sensing"
)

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
	// After an unbroken dip of lastingEpochs, the old floor is never taken back.
	lastingEpochs = 2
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
	// from is the floor as it was when the evidence was last zero, since a floor may sink with the
	// dip. depth is the share of it by which a dip lies under it.
	from  sensing.Floor
	depth float64
	// beganAt is that time, and samples counts those weighed since.
	beganAt, samples int64
}

// add takes a block and the present floor. It reports whether a dip has just ended.
func (d *dip) add(b sensing.Block, floor sensing.Floor, depth float64) (ended bool) {
	if d.evidence == 0 {
		*d = dip{from: floor, depth: depth, beganAt: b.Start}
	}
	if d.from.Power == 0 {
		return false
	}
	d.samples += b.Samples()
	ratio := d.depth * (float64(b.Samples())*(1-d.from.Error-d.depth/2) - b.Energy/d.from.Power) / max(d.from.Spread, 1)
	d.evidence = min(max(d.evidence+ratio, 0), pauseLevel)
	if d.evidence == pauseLevel {
		d.phase = dipped
	}
	return d.phase == dipped && d.evidence == 0
}

type pauses struct {
	quiet, own dip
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
	switch {
	case !(b.Energy > 0) || weighed == sensing.Skipped:
	case b.Label == sensing.Quiet && b.Start >= s.first+s.cfg.Start:
		s.watchSilence(b)
	case b.Label == sensing.Own && s.leaks && !s.own.Exact():
		s.watchBurst(b)
	}
	if !s.quiet.Doubting() || s.now < s.pauses.doubtUntil {
		return
	}
	restored := s.quiet.Restore()
	if restored {
		s.report.Restores++
		s.refresh()
	}
}

func (s *Sensor) watchSilence(b sensing.Block) {
	d := &s.pauses.quiet
	level, depth := s.quiet.Level()
	switch ended := d.add(b, level, depth); {
	case ended:
		s.countPause()
	case d.evidence == pauseLevel:
		s.doubtFloor(d.from, d.depth)
		if d.samples >= lastingEpochs*s.quiet.Epoch() {
			s.pauses.doubtUntil = math.MaxInt64
		}
	}
}

// watchBurst counts a dip only if it ends within a second, since a transmitting floor may fall for good.
func (s *Sensor) watchBurst(b sensing.Block) {
	d, own := &s.pauses.own, s.report.Floors.Own
	if s.now > d.beganAt+s.cfg.Second {
		*d = dip{}
	}
	level, depth := s.quiet.Level()
	ended := d.add(b, own, depth*level.Power/own.Power)
	if ended {
		s.doubtFloor(level, depth)
		s.countPause()
	}
}

func (s *Sensor) doubtFloor(level sensing.Floor, depth float64) {
	p := &s.pauses
	p.doubtUntil = max(p.doubtUntil, s.now+s.cfg.Second)
	if s.quiet.Doubting() {
		return
	}
	p.used = s.quiet.Ready() && !s.mustListen()
	s.quiet.Doubt(level, depth)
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
