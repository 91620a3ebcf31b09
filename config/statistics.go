package config

import (
	"slices"

	"github.com/fdmacd/fdmacd/internal/base/spelling"
)

// Statistic names one of sensing.statistics.
type Statistic string

// The built-in statistics.
const (
	StatisticSubband Statistic = "subband"
	StatisticPilot   Statistic = "pilot"
	StatisticPulse   Statistic = "pulse"
	// StatisticSocket is served by another process, at sensing.socket.
	StatisticSocket Statistic = "socket"
)

const (
	// atscPilotOffset lies 309.44 kHz above the lower edge of a channel of 6 MHz.
	atscPilotOffset Hertz = -2_690_560
	// pilotReach is how far from its offset a pilot is looked for.
	pilotReach Hertz = 30e3
)

// Statistics is the value of sensing.statistics, such as "subband,cyclic_prefix(guard=0.25)".
type Statistics string

// List returns the statistics' names, in the order in which they are given.
func (s Statistics) List() (names []Statistic) {
	for _, c := range s.choices() {
		names = append(names, Statistic(c.name))
	}
	return names
}

// Options returns the options that follow one statistic's name.
func (s Statistics) Options(name Statistic) map[string]string {
	if i := slices.Index(s.List(), name); i >= 0 {
		return s.choices()[i].options
	}
	return nil
}

func (s Statistics) choices() []extensionChoice {
	list, _ := parseStatistics(string(s)) // a Config holds only what parses
	return list
}

func statistics() codec[Statistics] {
	return list[Statistics]("none, or a list of subband, pilot, pulse, socket and extensions, each NAME or NAME(KEY=VALUE ...)", parseStatistics)
}

func parseStatistics(text string) ([]extensionChoice, error) {
	if spelling.Fold(text) == "none" {
		return nil, nil
	}
	return parseExtensionChoices(text)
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
