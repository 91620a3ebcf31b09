package config

import (
	"maps"
	"slices"
)

const (
	profileKey     = "profile"
	defaultProfile = "testbed"
)

// profiles lists where each profile departs from the defaults in the schema.
var profiles = map[string]map[string]string{
	"testbed": {},
	"field": {
		"mac.holdoff":        "50ms",
		"mac.non_occupancy":  "10s",
		"mac.notices":        "true",
		"sensing.statistics": "subband,pilot,pulse",
	},
	// Tan and Le, arXiv:1506.08328.
	"paper": {
		"radio.sample_rate":    "6MHz",
		"radio.turnaround":     "4us",
		"radio.write_ahead":    "4us",
		"phy.rate":             "24",
		"mac.fragment":         "18ms",
		"mac.window":           "1024",
		"mac.stages":           "0",
		"mac.slot":             "20us",
		"mac.sifs":             "28us",
		"mac.difs":             "128us",
		"mac.clearance":        "false",
		"mac.low_latency":      "false",
		"mac.aggregation":      "false",
		"sensing.detector":     "fragment",
		"sensing.threshold":    "detection",
		"sensing.design_snr":   "-20dB",
		"sensing.floor":        "given",
		"sensing.canceller":    "false",
		"sensing.fallback":     "none",
		"sensing.settle":       "0s",
		"channel.pairs":        "40",
		"channel.snr":          "10.78dB",
		"channel.interference": "residual",
		"primary.snr":          "-20dB",
		"primary.waveform":     "gaussian",
	},
}

func profileNames() []string { return slices.Sorted(maps.Keys(profiles)) }

// Default returns the defaults of a profile: "testbed" (also ""), "field" or "paper".
func Default(profile string) (*Config, error) {
	return build([]assignment{{key: profileKey, text: profile}}, nil)
}

func (s setting) defaultIn(profile string) string {
	if text, ok := profiles[profile][s.key]; ok {
		return text
	}
	return s.def
}

// defaults returns the defaults of a known profile.
func defaults(profile string) *Config {
	c := new(Config)
	for _, s := range c.settings() {
		if err := s.parse(s.defaultIn(profile)); err != nil {
			panic("config: bad default of " + s.key + ": " + err.Error())
		}
	}
	c.Profile = profile
	return c
}

// changeProfile gives another profile's default to every key that nobody has set.
func (c *Config) changeProfile(profile string) {
	before, after := defaults(c.Profile).settings(), defaults(profile).settings()
	for i, s := range c.settings() {
		if _, given := c.given[s.key]; !given && s.format() == before[i].format() {
			_ = s.parse(after[i].format()) // whatever a value prints, it parses
		}
	}
	c.Profile = profile
}
