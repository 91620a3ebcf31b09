// Package sensing decides whether a primary user is present.
//
// Detectors read the energies of one stream of labelled Blocks. Fragment gives one verdict a
// window, as Tan and Le's protocol does. CUSUM weighs every block, and so reacts as fast as
// the primary user's strength allows. Carrier is the quick test for other nodes.
//
// Beside its detector a node may run Statistics, which also get the blocks' samples. The node sums
// the evidence of each as CUSUM does, and the channel is clear when the detector and all those sums say so.
//
// Powers are linear, in any one unit, and times are in samples. Ratios are linear too,
// never in decibels. Nothing here allocates after construction, and nothing is safe for
// concurrent use.
//
// Nonsense is never idle. A block counts as Unsensed if its energy, the design or a floor
// that it is weighed by is not a positive, finite number, or if it lies 150 dB under that floor.
// Only fewer than 16 samples of zero energy count as Skipped, since coarse noise makes those.
package sensing

import (
	"fmt"
	"math"
)

// Label says what is known to have been on the air during a Block.
type Label uint8

// The labels.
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

// String returns the label's name in lower case.
func (l Label) String() string {
	if l > Skipped {
		return fmt.Sprintf("Label(%d)", uint8(l))
	}
	return [...]string{"unsensed", "quiet", "own", "skipped"}[l]
}

// Block is the energy of consecutive samples that share a label.
type Block struct {
	// Start is the time of the first sample, and End that just after the last.
	Start, End int64
	Label      Label
	// Energy is the sum of |x|^2. It counts for Quiet and Own only.
	Energy float64
}

// Samples returns the length of the block.
func (b Block) Samples() int64 { return b.End - b.Start }

// label returns the label that the block justifies, as the package's comment says. One
// that is empty or of no known kind has measured nothing either.
func (b Block) label(f *Floors, design float64) Label {
	switch b.Label {
	case Skipped:
		return Skipped
	case Quiet, Own:
		if b.Energy == 0 && b.End > b.Start && b.Samples() < zeroRun {
			return Skipped
		}
		if b.End > b.Start && measured(b.Energy) && measured(design) && f.known(b.Label) &&
			b.Energy > deadRatio*float64(b.Samples())*f.of(b.Label).Power {
			return b.Label
		}
	case Unsensed:
	}
	return Unsensed
}

// zeroRun is the number of zero samples in a row that means a dead receiver. Noise a
// bit or two wide often makes fewer.
const zeroRun = 16

// deadRatio is the power, over the floor, that means the same. No converter has that range.
const deadRatio = 1e-15

func measured(power float64) bool { return power > 0 && power < 1e300 }

// Floor describes received power when no primary user is present.
type Floor struct {
	// Power is the mean sample power.
	Power float64
	// Spread is the variance of a window's energy over what white noise would give. Real
	// noise is coloured and wanders, so it is often 2 to 40. Less than 1 counts as 1.
	Spread float64
	// Error is the share by which Power may be wrong, 0 or more.
	Error float64
}

func (f *Floor) spread() float64 { return max(f.Spread, 1) }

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

// known reports whether blocks of a label can be weighed.
func (f *Floors) known(l Label) bool {
	floor := f.of(l)
	return measured(f.Quiet.Power) && measured(floor.Power) && floor.Error >= 0 && measured(floor.spread()+floor.Error)
}

// State is what a Detector believes.
type State uint8

// The states, from the most cautious.
const (
	// Busy means that there is strong evidence of a primary user.
	Busy State = iota
	// Unsure means that there is too little evidence either way.
	Unsure
	// Clear means that there is enough evidence of an idle channel to transmit.
	Clear
)

// String returns the state's name in lower case.
func (s State) String() string {
	if s > Clear {
		return fmt.Sprintf("State(%d)", uint8(s))
	}
	return [...]string{"busy", "unsure", "clear"}[s]
}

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
	// Threshold returns the mean power above which a window of one label looks busy.
	Threshold(l Label, samples int64) float64
	// SetFloors replaces the floors, from the next block on.
	SetFloors(f Floors)
	// SetDesign replaces the power of the primary user looked for, over the quiet floor.
	SetDesign(snr float64)
	// Weakest returns the lowest design, over the quiet floor, that samples of one label
	// could serve within the budget. It is infinite without a floor.
	Weakest(l Label, b Budget) float64
}

// Budget is the time that a Detector has, in samples.
type Budget struct {
	// Detect runs from the primary user's arrival to the latest useful alarm.
	Detect int64
	// Clear, unless 0, is the time in which an idle channel must be found clear.
	Clear int64
}

// sureSigmas is the margin for detection in time: about one arrival in 10,000 is later.
const sureSigmas = 3.7

// weakest returns the design that leaves, after the floor's error on both sides, a
// signal of the given size relative to a label's floor.
func (f *Floors) weakest(l Label, relative float64) float64 {
	if !f.known(l) {
		return math.Inf(1)
	}
	floor := f.of(l)
	return (relative*(1+floor.Error) + 2*floor.Error) * floor.Power / f.Quiet.Power
}
