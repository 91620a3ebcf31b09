package primary

import "bytes"

// Observer feeds a Meter, a step at a time, with arrivals whose ends need not be known
// when they begin. Each step is one Begin, any number of Active, and one End. It
// allocates nothing.
type Observer struct {
	meter    *Meter
	step     Span
	radiated []byte // 1 for each sample of the step in which a node radiated

	activeTo  int64 // end of the arrival's latest activity
	holdUntil int64 // activity that starts before this continues it
	// undecided is radiation from activeTo up to the step. It counts only if the arrival continues.
	undecided []Span
}

// NewObserver returns an Observer for steps, and for silences within an arrival, of up
// to the given lengths.
func NewObserver(m *Meter, stepSamples, silenceSamples int) *Observer {
	return &Observer{meter: m, radiated: make([]byte, stepSamples), undecided: make([]Span, 0, silenceSamples)}
}

// Watching reports whether an arrival is in progress. If not, a step without activity
// may be left out.
func (o *Observer) Watching() bool { return o.meter.present }

// Begin starts a step, given what each transmitting node radiated in it.
func (o *Observer) Begin(step Span, onAir [][]complex64) {
	o.step = step
	clear(o.radiated)
	for _, air := range onAir {
		for i, s := range air {
			if s != 0 {
				o.radiated[i] = 1
			}
		}
	}
}

// Active records that the primary user radiated throughout s, which lies in the step and
// starts no earlier than the previous one. Activity that starts before holdUntil will
// belong to the same arrival.
func (o *Observer) Active(s Span, holdUntil int64) {
	o.leaveBy(s.Start)
	if !o.meter.present {
		o.activeTo = s.Start
		o.meter.Active(Span{s.Start, Never})
	}
	for _, r := range o.undecided {
		o.meter.Radiated(r)
	}
	o.undecided = o.undecided[:0]
	for r := o.nextRadiated(o.activeTo, s.End); r.Start < r.End; r = o.nextRadiated(r.End, s.End) {
		o.meter.Radiated(r)
	}
	o.activeTo, o.holdUntil = max(o.activeTo, s.End), max(o.holdUntil, holdUntil)
}

// End finishes the step, and brings the Meter up to date.
func (o *Observer) End() {
	o.leaveBy(o.step.End)
	if !o.meter.present {
		return
	}
	for r := o.nextRadiated(o.activeTo, o.step.End); r.Start < r.End; r = o.nextRadiated(r.End, o.step.End) {
		o.undecided = append(o.undecided, r)
	}
	o.meter.Advance(o.activeTo)
}

// leaveBy ends the arrival if nothing can continue it from now on.
func (o *Observer) leaveBy(now int64) {
	if o.meter.present && o.holdUntil <= now {
		o.undecided = o.undecided[:0]
		o.meter.leave(o.activeTo)
	}
}

// nextRadiated returns the step's first radiation from one time up to another, or an empty span.
func (o *Observer) nextRadiated(from, to int64) Span {
	from = min(max(from, o.step.Start), to)
	flags := o.radiated[from-o.step.Start : to-o.step.Start]
	start := runLength(flags, 0)
	end := start + runLength(flags[start:], 1)
	return Span{from + int64(start), from + int64(end)}
}

// runLength returns how many of the leading flags, each 0 or 1, equal value.
func runLength(flags []byte, value byte) int {
	if n := bytes.IndexByte(flags, 1-value); n >= 0 {
		return n
	}
	return len(flags)
}
