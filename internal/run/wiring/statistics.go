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

// Statistics returns new ones, in the order of config.Config.Statistics.
func Statistics(c *config.Config, known Known) (built []sensing.Statistic) {
	for _, name := range c.Statistics() {
		built = append(built, statistics[name](c, known))
	}
	return built
}

// Subband returns that statistic, which also serves to measure the noise's shape.
func Subband(c *config.Config, known Known) *statistic.Subband {
	t := c.Timing()
	return statistic.NewSubband(statistic.SubbandConfig{
		SampleRateHz: float64(c.Radio.SampleRate), DetectSamples: t.Evacuation - t.WriteAhead,
		Shape: known.Shape, Calibrated: known.Calibrated > 0,
	})
}

// statistics builds each name of sensing.statistics.
var statistics = map[config.Statistic]func(*config.Config, Known) sensing.Statistic{
	config.StatisticSubband: func(c *config.Config, known Known) sensing.Statistic { return Subband(c, known) },
	config.StatisticPilot: func(c *config.Config, _ Known) sensing.Statistic {
		return statistic.NewPilot(float64(c.Sensing.PilotOffset), float64(c.Radio.SampleRate))
	},
	config.StatisticPulse: func(c *config.Config, _ Known) sensing.Statistic {
		return statistic.NewPulse(float64(c.Radio.SampleRate))
	},
}
