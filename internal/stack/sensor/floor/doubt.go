package floor

import "github.com/fdmacd/fdmacd/sensing"

// doubt holds what was known before a dip, in case the dip was only a fault of the receiver.
type doubt struct {
	estimate
	stated float64
	// heard is the level that dipped. It has a Power of 0 while nothing is in doubt.
	heard sensing.Floor
	ready bool
}

// Level returns the level against which to look for dips, and the share of it by which a dip
// must lie under it. That is the floor, or what has been heard of it so far, or the one in
// doubt. Its Power is 0 if there is none.
func (t *Tracker) Level() (level sensing.Floor, depth float64) {
	step := t.signal
	switch {
	case t.Ready():
		level = t.Floor()
	case t.Doubting():
		level = t.doubt.heard
	default:
		level = t.reference()
	}
	if !t.Ready() && !t.doubt.ready {
		step = t.step()
	}
	return level, step / (1 + step)
}

// Doubting reports whether Doubt has set a floor aside, and no other has been found yet.
func (t *Tracker) Doubting() bool { return t.doubt.heard.Power > 0 }

// Doubt sets the floor aside, because of a dip under what Level had returned. The tracker then
// learns from such dips alone.
func (t *Tracker) Doubt(level sensing.Floor, depth float64) {
	if t.Doubting() || t.cfg.Exact || level.Power == 0 {
		return
	}
	before := doubt{estimate: t.estimate, stated: t.stated, heard: level, ready: t.Ready()}
	t.Reset()
	t.doubt, t.stated = before, level.Power*(1-depth)
	t.power, t.drift.anchor, t.excision.evidence = t.stated, t.stated, onLevel
}

// Restore takes back the floor that is in doubt, and reports whether it has. One that was not yet
// known gives way to a single epoch at the lower level.
func (t *Tracker) Restore() bool {
	before := t.doubt
	if !t.Doubting() || t.weight > 0 && !before.ready {
		return false
	}
	t.Reset()
	t.estimate, t.stated, t.drift.anchor = before.estimate, before.stated, before.power
	return true
}

// endDoubt forgets the floor in doubt once another is known.
func (t *Tracker) endDoubt() {
	if !t.Ready() {
		return
	}
	if t.doubt.ready {
		t.Restarts++
	}
	t.doubt = doubt{}
}
