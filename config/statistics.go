package config

import (
	"fmt"
	"slices"
)

// Statistic names one of sensing.statistics.
type Statistic string

// The built-in statistics.
const (
	StatisticSubband Statistic = "subband"
	StatisticPilot   Statistic = "pilot"
	StatisticPulse   Statistic = "pulse"
)

const (
	// atscPilotOffset lies 309.44 kHz above the lower edge of a channel of 6 MHz.
	atscPilotOffset Hertz = -2_690_560
	// pilotReach is how far from its offset a pilot is looked for.
	pilotReach Hertz = 30e3
)

// Statistics is the value of sensing.statistics, such as "subband,pulse".
type Statistics string

// List returns them in the order in which they are given.
func (s Statistics) List() []Statistic {
	list, _ := parseStatistics(string(s)) // a Config holds only what parses
	return list
}

func statistics() codec[Statistics] {
	return list[Statistics]("a list of subband, pilot and pulse, or none", parseStatistics)
}

func parseStatistics(text string) (list []Statistic, err error) {
	if fold(text) == "none" {
		return nil, nil
	}
	for _, item := range items(text) {
		s, err := oneOf(StatisticSubband, StatisticPilot, StatisticPulse).parse(item)
		if err != nil {
			return nil, err
		}
		if slices.Contains(list, s) {
			return nil, fmt.Errorf("%s is given twice", s)
		}
		list = append(list, s)
	}
	return list, nil
}

// Statistics returns those of sensing.statistics that can run: a pilot must lie in the sampled band.
func (c *Config) Statistics() []Statistic {
	return slices.DeleteFunc(c.Sensing.Statistics.List(), func(s Statistic) bool { return s == StatisticPilot && !c.pilotIsInBand() })
}

func (c *Config) pilotIsInBand() bool {
	return max(c.Sensing.PilotOffset, -c.Sensing.PilotOffset)+pilotReach <= c.Radio.SampleRate/2
}

// FindsPrimaries reports whether the nodes confirm their alarms, and so know when they have found a
// primary user. The statistics, the hold-off and the notices all rest on that.
func (c *Config) FindsPrimaries() bool {
	return len(c.Statistics()) > 0 || c.MAC.HoldOff > 0 || c.MAC.NonOccupancy.Value > 0 || c.MAC.Notices
}
