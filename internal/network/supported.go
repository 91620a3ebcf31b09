package network

import (
	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/wiring"
)

// supported refuses settings that ask for what this build does not have, rather than
// run something else in their place.
func supported(c *config.Config, realTime bool) error {
	const cause = "this build does not have it"
	switch {
	case realTime && c.Radio.WantsHardware():
		return wiring.Refuse("radio.driver", string(c.Radio.Driver), "this build has only the loopback", "radio.driver=loopback")
	case realTime && c.Radio.Ether != "":
		return wiring.Refuse("radio.ether", c.Radio.Ether, cause, "radio.ether=")
	case c.Port.Kind == config.PortTAP || c.Port.Kind == config.PortUDP:
		return wiring.Refuse("port.kind", string(c.Port.Kind), cause, "port.kind=generator")
	case c.Channel.Interference != config.InterferenceResidual:
		return wiring.Refuse("channel.interference", string(c.Channel.Interference), cause, "channel.interference=residual")
	case c.Sensing.Floor.Kind != config.FloorGiven:
		return wiring.Refuse("sensing.floor", string(c.Sensing.Floor.Kind), cause, "sensing.floor=given")
	case c.Sensing.Canceller:
		return wiring.Refuse("sensing.canceller", "true", cause, "sensing.canceller=false")
	}
	return nil
}
