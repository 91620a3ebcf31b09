package assess

import (
	"fmt"
	"math"
	"strings"

	"github.com/fdmacd/fdmacd/config"
)

// deadlinesPerArrival is the least that a built-in primary user stays, in deadlines. One that
// left before the deadline could never be missed.
const deadlinesPerArrival = 3

// A stage is the user's settings, made fit for a simulation in which a scene supplies the primary user.
type stage struct {
	settings *config.Config
	// replaced says in sentences how they differ from what the user gave.
	replaced []string
	// knowsNoise says that sensing.floor stands for a measurement of a real radio's noise.
	knowsNoise bool
}

func newStage(user *config.Config) (*stage, error) {
	c := user.Clone()
	s := &stage{settings: c, replaced: []string{}}

	undone := c.Restore("primary")
	if links := c.Channel.Links; len(links.FromPrimary()) > 0 {
		undone = append(undone, "the pu links of channel.links")
		if err := c.Set("channel.links", betweenNodes(links)); err != nil {
			return nil, err
		}
	}
	s.note(undone, "each scene sets the primary user")
	s.note(c.Restore("sensing.listen"), "a run is too short to begin with silence")

	// A calibration and a radio's stated floor both tell a node its true noise. The simulated
	// noise has another level, so the node is told that one.
	floor := c.Sensing.Floor.Kind
	isCalibrated := floor == config.FloorAuto && c.Sensing.Calibration != ""
	s.knowsNoise = isCalibrated || floor == config.FloorStated && c.Radio.WantsHardware()
	if s.knowsNoise {
		s.note(c.Restore("sensing.floor", "sensing.calibration"), "the nodes are told the simulated noise instead, as by an exact calibration")
		tellNoise(c)
	}
	s.detach(c)
	return s, nil
}

func (s *stage) note(undone []string, reason string) {
	if len(undone) > 0 {
		s.replaced = append(s.replaced, fmt.Sprintf("%s: not used, because %s", strings.Join(undone, ", "), reason))
	}
}

func tellNoise(c *config.Config) {
	c.Sensing.Floor = config.Floor{Kind: config.FloorStated, DBFS: c.Channel.Noise}
}

// detach takes out what ties settings to a radio, a host's traffic or a disk.
func (s *stage) detach(c *config.Config) {
	hasRadio := c.Radio.WantsHardware() || c.Radio.Ether != ""
	if hasRadio {
		undone := c.Restore("radio.driver", "radio.args", "radio.ether", "radio.node", "radio.frequency", "radio.tx_gain", "radio.rx_gain")
		s.note(undone, "no radio is opened; the link and the leakage are those of the channel settings")
	}
	var traffic []string
	if c.Port.Kind != config.PortGenerator {
		traffic = c.Restore("port.kind", "port.peer", "port.rate", "port.name", "port.address", "port.listen", "port.forward")
	} else if hasRadio && !c.Port.Peer.Value.IsBroadcast() {
		traffic = c.Restore("port.peer")
	}
	s.note(traffic, "the simulated nodes send each other test traffic")
	s.note(c.Restore("snapshot.dir"), "no snapshot is saved")
	c.Restore("snapshot")
}

// set lays a scene over the stage, and returns the settings of its runs with their warnings.
func (s *stage) set(scene Scene) (*config.Config, []config.Problem, error) {
	c, err := scene.overlay.Over(s.settings)
	if err != nil {
		return nil, nil, err
	}
	if s.knowsNoise && c.Sensing.Floor == s.settings.Sensing.Floor {
		tellNoise(c) // the scene may have a noise of its own
	}
	if scene.File == "" && c.Primary.Enabled {
		c.Primary.ActiveMin = max(c.Primary.ActiveMin, deadlinesPerArrival*c.MAC.Evacuation)
		followFirstFlow(c)
	}
	var own stage
	own.detach(c)
	warnings, err := c.Check(config.VirtualTime)
	for _, sentence := range own.replaced {
		warnings = append(warnings, config.Problem{File: scene.File, Cause: sentence})
	}
	if c.Primary.Enabled && c.Primary.ShortestActive() < c.MAC.Evacuation {
		warnings = append(warnings, config.Problem{
			File: scene.File, Key: "primary.active_min", Value: c.Primary.ShortestActive().String(),
			Cause: fmt.Sprintf("an arrival that leaves before mac.evacuation (%v) cannot be missed, so the share missed is too low", c.MAC.Evacuation),
			Fix:   fmt.Sprintf("primary.active_min=%v", deadlinesPerArrival*c.MAC.Evacuation),
		})
	}
	return c, append([]config.Problem{}, warnings...), err
}

// followFirstFlow moves the primary user's links of a built-in scene. They are written for the
// usual first flow, from node 0 to node 1, and channel.flows may start with another.
func followFirstFlow(c *config.Config) {
	flows := c.Channel.Flows.List()
	if len(flows) == 0 {
		return
	}
	ends := [2]int{flows[0].From, flows[0].To}
	if flows[0].To == config.ToAll {
		ends[1] = flows[0].From ^ 1 // the other node of its pair
	}
	links := betweenNodes(c.Channel.Links)
	for _, l := range c.Channel.Links.FromPrimary() {
		level := l.SNR.String()
		if math.IsInf(float64(l.SNR), -1) {
			level = "off"
		}
		links += fmt.Sprintf(",pu>%d=%s", ends[l.To], level)
	}
	c.Channel.Links = config.Links(strings.TrimPrefix(links, ","))
}

// betweenNodes returns the text of the links, less those from the primary user.
func betweenNodes(links config.Links) string {
	var kept []string
	for item := range strings.SplitSeq(string(links), ",") {
		if len(config.Links(item).FromPrimary()) == 0 {
			kept = append(kept, strings.TrimSpace(item))
		}
	}
	return strings.Join(kept, ",")
}
