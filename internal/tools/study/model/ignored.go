package model

import "github.com/fdmacd/fdmacd/config"

// Ignored returns a warning for each setting that describes an air which the analysis knows nothing of.
func Ignored(c *config.Config) (warnings []config.Problem) {
	for _, s := range []struct {
		key, value string
		differs    bool
	}{
		{"channel.flows", string(c.Channel.Flows), c.Channel.Flows != ""},
		{"channel.links", string(c.Channel.Links), c.Channel.Links != ""},
		{"channel.fading", string(c.Channel.Fading), c.Channel.Fading != config.FadingNone},
		{"primary.waveform", string(c.Primary.Waveform), !c.Primary.Waveform.IsWhite()},
		{"primary.fading", string(c.Primary.Fading), c.Primary.Fading != config.FadingNone},
	} {
		if s.differs {
			warnings = append(warnings, config.Problem{
				Key: s.key, Value: s.value, Cause: "ignored: the analysis is of saturated pairs on steady, equal links, under a steady and white primary user",
			})
		}
	}
	if c.MAC.Policy.Name() != config.PolicyStandard {
		warnings = append(warnings, config.Problem{Key: "mac.policy", Value: string(c.MAC.Policy), Cause: "ignored: the analysis is of the standard policy"})
	}
	if c.MAC.TwoWay {
		warnings = append(warnings, config.Problem{Key: "mac.two_way", Value: "true", Cause: "ignored: in the analysis data flows one way at a time"})
	}
	return warnings
}
