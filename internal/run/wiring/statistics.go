package wiring

import (
	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/stack/statistic"
	"github.com/fdmacd/fdmacd/sensing"
)

// Confirm returns the levels at which a primary user counts as found, or zeros if nothing needs that.
func Confirm(c *config.Config) sensing.Levels {
	if !c.FindsPrimaries() {
		return sensing.Levels{}
	}
	level := c.Sensing.ConfirmLevel
	return sensing.Levels{Alarm: level, Doubt: level / 2, Cap: level * 3 / 2}
}

// Subband returns that statistic, which also serves to measure the noise's shape.
func Subband(c *config.Config, known Known) *statistic.Subband {
	t := c.Timing()
	return statistic.NewSubband(statistic.SubbandConfig{
		SampleRateHz: float64(c.Radio.SampleRate), DetectSamples: t.Evacuation - t.WriteAhead,
		Shape: known.Shape, Calibrated: known.Calibrated > 0,
	})
}
