package status

import (
	"fmt"
	"log/slog"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/run/network"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/stack/sensor"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// designStepDB is the change of a raised design that is worth another warning.
const designStepDB = 1

// How long a node is silent before the log says why.
const longBusySeconds, longLearningSeconds = 10, 1

// Notices logs what has changed in the nodes' ability to sense. It works from snapshots,
// so that the sample path never waits for the log.
type Notices struct {
	Log  *slog.Logger
	told []told
}

// told is what the log last said of a node.
type told struct {
	floor     bool
	falls     uint64
	pauses    uint64
	pausing   bool // the present spell has been warned of
	restores  uint64
	masked    bool
	silent    bool
	fallback  bool
	radar     bool
	shortfall float64 // in dB over the configured design
}

// Update logs what has changed since the last call.
func (n *Notices) Update(s *network.Status) {
	for len(n.told) < len(s.Nodes) {
		n.told = append(n.told, told{})
	}
	for i := range s.Nodes {
		n.floors(i, &s.Nodes[i])
		n.signals(i, &s.Nodes[i])
		n.mode(i, &s.Nodes[i])
		n.radar(i, s)
		n.silence(i, &s.Nodes[i], s.Seconds(s.Nodes[i].Now-s.Nodes[i].Sensor.ClearAt))
	}
}

func inDecibels(ratio float64) string { return fmt.Sprintf("%.1fdB", dsp.Decibels(ratio)) }

func (n *Notices) floors(i int, s *network.NodeStatus) {
	t, r := &n.told[i], &s.Sensor
	if r.Floors.Quiet.Power == 0 || r.Listening {
		return
	}
	floor := inDecibels(r.Floors.Quiet.Power) + "FS"
	if !t.floor && r.Origin == sensor.UnderStated {
		n.Log.Warn("the stated or calibrated floor is too high, so the floor was learnt; a primary user that has been on from the start would pass for noise",
			"node", s.Number, "floor", floor, "stated", inDecibels(r.StatedFloor)+"FS")
	} else if !t.floor && r.Origin == sensor.Learnt && i == 0 {
		n.Log.Info("learnt the noise floor; a primary user that has been on from the start would pass for noise", "node", s.Number, "floor", floor)
	}
	t.floor = true
	if r.FloorFalls != t.falls {
		t.falls = r.FloorFalls
		n.Log.Warn("the noise floor has fallen: until now a signal passed for noise, or the receiver's gain has changed", "node", s.Number, "floor", floor)
	}
	switch shortfall := dsp.Decibels(r.Design / r.Wanted); {
	case shortfall > 0 && (t.shortfall == 0 || shortfall > t.shortfall+designStepDB):
		t.shortfall = shortfall
		n.Log.Warn("the noise is rough, or holds faint signals that come and go: it varies too much to sense down to sensing.design_snr, even in silence; "+
			"weaker primary users are not protected",
			"node", s.Number, "protected_from", inDecibels(r.Design), "design_snr", inDecibels(r.Wanted))
	case shortfall == 0 && t.shortfall > 0:
		t.shortfall = 0
		n.Log.Info("sensing reaches sensing.design_snr again", "node", s.Number)
	}
}

// signals warns of those that spoil the noise floor: once for each spell of pauses, even if the
// floor has since been dropped, and once for good of faint ones.
func (n *Notices) signals(i int, s *network.NodeStatus) {
	t, r := &n.told[i], &s.Sensor
	if r.Pauses != t.pauses && !t.pausing {
		t.pausing = true
		n.Log.Warn("the level pauses, so until now a signal passed for noise; the node is silent while it learns the true floor from the pauses, "+
			"which sensing.floor can spare it", "node", s.Number)
	}
	t.pauses, t.pausing = r.Pauses, t.pausing && r.Pausing
	if r.Restores != t.restores {
		t.restores = r.Restores
		n.Log.Warn("the level dipped, and has not since: the node goes on with its old noise floor, which may hold a signal that seldom pauses", "node", s.Number)
	}
	if r.Masked && !t.masked {
		t.masked = true
		n.Log.Warn("faint signals mask the noise, such as nodes that are too weak to decode; the floor is held meanwhile, "+
			"so under a falling gain they could hide a primary user", "node", s.Number)
	}
}

// silence warns once of a channel that has not been clear for long. Energy cannot tell a
// primary user that stays from a floor that is too low, but the user may.
func (n *Notices) silence(i int, s *network.NodeStatus, seconds float64) {
	t, r := &n.told[i], &s.Sensor
	known := r.Floors.Quiet.Power > 0
	unfounded := !known || r.Holdout != "" && s.Clearance == sensing.Unsure
	long := seconds > longBusySeconds || unfounded && seconds > longLearningSeconds
	switch level := inDecibels(r.Level) + "FS"; {
	case !long || t.silent || r.Failed != "": // the supervisor tells of that
	case s.Silence.Cause == mac.PrimaryFound && s.Silence.Signal.Kind > sensing.Wideband:
		n.Log.Warn("the channel has long been busy: a primary user is on", "node", s.Number, "kind", s.Silence.Signal.Kind.String())
	case r.Holdout != "":
		n.Log.Warn("the channel has long been unclear: the energy shows no primary user, but "+r.Holdout+" does not agree", "node", s.Number)
	case r.Pausing:
		n.Log.Warn("silent until it has learnt the noise floor from the pauses of a signal: a primary user, or nodes that are too weak to decode", "node", s.Number, "level", level)
	case s.Deafness() != "":
		n.Log.Warn("silent, because it cannot sense", "node", s.Number, "cause", s.Deafness())
	case known:
		n.Log.Warn("the channel has long been busy: a primary user is on, or the noise has risen, for which there is `fdmacd ctl relearn`", "node", s.Number, "level", level, "floor", inDecibels(r.Floors.Quiet.Power)+"FS")
	default:
		n.Log.Warn("silent until it hears a steady noise floor: a primary user is on, or the stated or calibrated floor is too low", "node", s.Number, "level", level)
	}
	t.silent = long
}

func (n *Notices) radar(i int, s *network.Status) {
	t, node := &n.told[i], &s.Nodes[i]
	radar := node.Silence.Cause == mac.NonOccupancy
	switch {
	case radar && !t.radar:
		n.Log.Warn("off the channel for mac.non_occupancy", "node", node.Number, "heard", summary.NewSignal(node.Silence.Signal, s.SampleRateHz).String(),
			"remaining", fmt.Sprintf("%.1fs", s.Seconds(node.Silence.Until-node.Now)))
	case t.radar && !radar:
		n.Log.Info("the non-occupancy period is over", "node", node.Number)
	}
	t.radar = radar
}

var fallbackActions = map[mac.Mode]string{
	mac.HalfDuplex: "falling back to half duplex, which carries less data",
	mac.Silent:     "sending no data",
	mac.FullDuplex: "going on regardless, so the primary user is not protected",
}

func (n *Notices) mode(i int, s *network.NodeStatus) {
	t, r := &n.told[i], &s.Sensor
	sends := s.Port.Offered > 0
	switch {
	case r.FallenBack && !t.fallback && sends:
		t.fallback = true
		n.Log.Warn("cannot sense down to sensing.design_snr while transmitting: "+fallbackActions[r.Mode], "node", s.Number, "cause", s.FallbackCause())
	case t.fallback && !r.FallenBack && r.Mode == mac.FullDuplex:
		t.fallback = false
		n.Log.Info("back in full duplex", "node", s.Number, "residual", inDecibels(r.Floors.Own.Power/r.Floors.Quiet.Power))
	}
}
