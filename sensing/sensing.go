// Package sensing decides, from received energy, whether a primary user is present.
//
// Detectors read one stream of labelled Blocks. Fragment gives one verdict a window,
// as Tan and Le's protocol does. CUSUM weighs every block, and so reacts as fast as
// the primary user's strength allows. Carrier is the quick test for other nodes.
//
// Powers are linear, in any one unit, and times are in samples. Nothing here
// allocates after construction, and nothing is safe for concurrent use.
package sensing

// Label says what is known to have been on the air during a Block.
type Label uint8

const (
	// Unsensed samples could hide a primary user: a neighbour's frame, a gap, clipping.
	Unsensed Label = iota
	// Quiet samples hold noise, and whatever is not ours.
	Quiet
	// Own samples also hold what is left of the node's own transmission.
	Own
	// Skipped samples say nothing either way: the edges of the node's own bursts, and
	// the CTS that it awaits.
	Skipped
)

func (l Label) String() string { return [...]string{"unsensed", "quiet", "own", "skipped"}[l] }

// Block is the energy of consecutive samples that share a label.
type Block struct {
	Start, End int64
	Label      Label
	// Energy is the sum of |x|^2. It counts for Quiet and Own only.
	Energy float64
}

// Samples returns the length of the block.
func (b Block) Samples() int64 { return b.End - b.Start }

// label returns the label that the block justifies. It has measured nothing if it is
// empty or of no known kind, or if its energy or a floor that it is weighed by is not
// a positive number.
func (b Block) label(f *Floors) Label {
	switch b.Label {
	case Skipped:
		return Skipped
	case Quiet, Own:
		if b.Energy == 0 && b.End > b.Start && b.Samples() < zeroRun {
			return Skipped
		}
		if b.End > b.Start && measured(b.Energy) && measured(f.Quiet.Power) && measured(f.of(b.Label).Power) {
			return b.Label
		}
	case Unsensed:
	}
	return Unsensed
}

// zeroRun is the number of zero samples in a row that means a dead receiver. Noise a
// bit or two wide often makes fewer.
const zeroRun = 16

func measured(power float64) bool { return power > 0 && power < 1e300 }

// Floor describes received power when no primary user is present.
type Floor struct {
	// Power is the mean sample power.
	Power float64
}

// Floors holds the Floor for each label that is sensed.
type Floors struct {
	Quiet, Own Floor
}

func (f *Floors) of(l Label) *Floor {
	if l == Own {
		return &f.Own
	}
	return &f.Quiet
}

// State is what a Detector believes.
type State uint8

const (
	// Busy means that there is strong evidence of a primary user.
	Busy State = iota
	// Unsure means that there is too little evidence either way.
	Unsure
	// Clear means that there is enough evidence of an idle channel to transmit.
	Clear
)

func (s State) String() string { return [...]string{"busy", "unsure", "clear"}[s] }

// Detector turns Blocks into a State. It starts Busy.
type Detector interface {
	// Observe weighs the next block. Blocks come in order and without holes, and
	// none straddles an edge of the Window.
	Observe(b Block)
	// Window asks for a verdict at end on the samples from start on. A start that has
	// passed must be the end of the window before. An end of 0 withdraws the request.
	Window(start, end int64)
	// State returns the present belief.
	State() State
	// Onset, while Busy, estimates when the primary user arrived.
	Onset() int64
	// Doubt takes away clearance, as an Unsensed block does.
	Doubt()
	// Assume makes the detector Clear without evidence.
	Assume()
	// SetFloors replaces the floors, from the next block on.
	SetFloors(f Floors)
}
