package config

// Detector is the value of sensing.detector.
type Detector string

// The values of sensing.detector.
const (
	DetectorCUSUM    Detector = "cusum"
	DetectorFragment Detector = "fragment"
)

// Traits are what the rest of the program needs to know of a detector. Ask for them rather
// than for its name, so that a new detector is never taken for one of the old.
type Traits struct {
	// EveryBlock says that it decides after every block, by sensing.alarm_level and its kin.
	// Otherwise it decides once a window, by sensing.threshold.
	EveryBlock bool
	// NeedsFloor says that it is misled by a wrong noise floor.
	NeedsFloor bool
}

// detectors also gives sensing.detector its choices.
var detectors = map[Detector]Traits{
	DetectorCUSUM:    {EveryBlock: true, NeedsFloor: true},
	DetectorFragment: {NeedsFloor: true},
}

// Traits returns those of a detector.
func (d Detector) Traits() Traits { return detectors[d] }

func (p plan) everyBlock() bool { return p.Sensing.Detector.Traits().EveryBlock }

// floorIs reports whether the detector rests on a floor of that kind.
func (p plan) floorIs(kind FloorKind) bool {
	return p.Sensing.Detector.Traits().NeedsFloor && p.Sensing.Floor.Kind == kind
}
