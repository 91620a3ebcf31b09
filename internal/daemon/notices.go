package daemon

import (
	"fmt"
	"log/slog"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/network"
	"github.com/fdmacd/fdmacd/mac"
)

// designStepDB is the change of a raised design that is worth another warning.
const designStepDB = 1

// notices logs what has changed in the nodes' ability to sense. It works from snapshots,
// so that the sample path never waits for the log.
type notices struct {
	log  *slog.Logger
	told []told
}

// told is what the log last said of a node.
type told struct {
	floor     bool
	falls     uint64
	fallback  bool
	shortfall float64 // in dB over the configured design
}

func (n *notices) update(s *network.Status) {
	for len(n.told) < len(s.Nodes) {
		n.told = append(n.told, told{})
	}
	for i := range s.Nodes {
		n.floors(i, &s.Nodes[i])
		n.mode(i, &s.Nodes[i])
	}
}

func decibels(ratio float64) string { return fmt.Sprintf("%.1fdB", dsp.Decibels(ratio)) }

func (n *notices) floors(i int, s *network.NodeStatus) {
	t, r := &n.told[i], &s.Sensor
	if r.Floors.Quiet.Power == 0 {
		return
	}
	floor := decibels(r.Floors.Quiet.Power) + "FS"
	if !t.floor && r.Learnt && i == 0 {
		n.log.Info("learnt the noise floor; a primary user that has been on from the start would pass for noise", "node", i, "floor", floor)
	}
	t.floor = true
	if r.FloorFalls != t.falls {
		t.falls = r.FloorFalls
		n.log.Warn("the noise floor has fallen: until now a signal passed for noise, or the receiver's gain has changed", "node", i, "floor", floor)
	}
	switch shortfall := dsp.Decibels(r.Design / r.Wanted); {
	case shortfall > 0 && (t.shortfall == 0 || shortfall > t.shortfall+designStepDB):
		t.shortfall = shortfall
		n.log.Warn("the noise varies too much to sense down to sensing.design_snr, even in silence; weaker primary users are not protected",
			"node", i, "protected_from", decibels(r.Design), "design_snr", decibels(r.Wanted))
	case shortfall == 0 && t.shortfall > 0:
		t.shortfall = 0
		n.log.Info("sensing reaches sensing.design_snr again", "node", i)
	}
}

var fallbackActions = map[mac.Mode]string{
	mac.HalfDuplex: "falling back to half duplex, which carries less data",
	mac.Silent:     "sending no data",
	mac.FullDuplex: "going on regardless, so the primary user is not protected",
}

func (n *notices) mode(i int, s *network.NodeStatus) {
	t, r := &n.told[i], &s.Sensor
	sends := s.Port.Offered > 0
	switch {
	case r.FallenBack && !t.fallback && sends:
		t.fallback = true
		n.log.Warn("cannot sense down to sensing.design_snr while transmitting: "+fallbackActions[r.Mode], "node", i, "cause", s.FallbackCause())
	case t.fallback && !r.FallenBack && r.Mode == mac.FullDuplex:
		t.fallback = false
		n.log.Info("back in full duplex", "node", i, "residual", decibels(r.Floors.Own.Power/r.Floors.Quiet.Power))
	}
}
