package calibrate

import (
	"log/slog"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/radio"
	"github.com/fdmacd/fdmacd/radio/loopback"
)

// BuiltIn returns the only radio of the configured loopback, on the virtual clock.
func BuiltIn(c *config.Config, withPrimary bool, log *slog.Logger) (radio.Device, error) {
	c = c.Clone()
	c.Primary.Enabled = c.Primary.Enabled && withPrimary
	cfg, err := wiring.Ether(c, loopback.Virtual, 1, log)
	if err != nil {
		return nil, err
	}
	cfg.Links = nil
	ether, err := loopback.New(cfg, 1)
	if err != nil {
		return nil, err
	}
	return stepping{ether.Radio(0), ether}, nil
}

// stepping moves its ether on whenever it has been read dry.
type stepping struct {
	radio.Device
	ether *loopback.Ether
}

func (d stepping) Read(buf []complex64) (int64, int, error) {
	if start, n, err := d.Device.Read(buf); n > 0 || err != nil {
		return start, n, err
	}
	d.ether.Step()
	return d.Device.Read(buf)
}
