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
	}
	return nil
}
