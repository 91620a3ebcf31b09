package config

import (
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
)

// WriteYAML writes every key with a comment. The text loads again to an equal
// Config; derived values are left empty, so they stay derived.
func (c *Config) WriteYAML(w io.Writer) error {
	var b strings.Builder
	current := ""
	for _, s := range c.settings() {
		name := s.key
		if section, leaf, ok := strings.Cut(s.key, "."); ok {
			if section != current {
				fmt.Fprintf(&b, "\n%s:\n", section)
			}
			current, name = section, "  "+leaf
		}
		comment := fmt.Sprintf("%s (%s)", s.doc, s.accepts)
		if effective := c.effective(s); effective != c.written(s) {
			comment = fmt.Sprintf("Now %s. %s", effective, comment)
		}
		fmt.Fprintf(&b, "%-27s # %s\n", name+": "+yamlScalar(c.written(s)), comment)
	}
	_, err := io.WriteString(w, b.String())
	return err
}

// effective returns the value in force, which is derived for some unset keys.
func (c *Config) effective(s setting) string {
	slot, sifs, difs := c.Spacing()
	switch s.key {
	case "mac.slot":
		return formatDuration(slot)
	case "mac.sifs":
		return formatDuration(sifs)
	case "mac.difs":
		return formatDuration(difs)
	case "mac.hd_sensing":
		if fitted := c.Timing().HDSensing; fitted != c.Samples(c.MAC.HDSensing) {
			return formatDuration(c.atLeast(fitted))
		}
	case "mac.gap", "mac.burst":
		if gap, burst := c.Gaps(); gap > 0 && s.format() == "" {
			return formatDuration(c.atLeast(map[string]int64{"mac.gap": gap, "mac.burst": burst}[s.key]))
		}
	case "primary.idle_mean":
		return formatDuration(c.Primary.MeanIdle())
	case "primary.active_min":
		return formatDuration(c.Primary.ShortestActive())
	case "channel.dc":
		return formatOrOff(c.Channel.DCOffset())
	}
	return s.format()
}

// written returns the text to save. A sensing time that had to be fitted is left empty,
// since its default would not load again as a given value.
func (c *Config) written(s setting) string {
	if s.key == "mac.hd_sensing" && c.effective(s) != s.format() {
		return ""
	}
	return s.format()
}

var plainScalar = regexp.MustCompile(`^(-?[\w./][\w./=,+-]*)?$`)

func yamlScalar(text string) string {
	if plainScalar.MatchString(text) && !strings.EqualFold(text, "null") {
		return text
	}
	return strconv.Quote(text) // Go's escapes are a subset of YAML's
}

// MarshalJSON returns an object of sections that also loads as a settings file.
// Quantities are strings with their units, and empty keys are null.
func (c *Config) MarshalJSON() ([]byte, error) {
	root := map[string]any{}
	for _, s := range c.settings() {
		var v any
		switch text := c.written(s); {
		case s.literal && json.Valid([]byte(text)):
			v = json.RawMessage(text)
		case text != "":
			v = text
		}
		section, leaf, ok := strings.Cut(s.key, ".")
		if !ok {
			root[s.key] = v
			continue
		}
		keys, ok := root[section].(map[string]any)
		if !ok {
			keys = map[string]any{}
			root[section] = keys
		}
		keys[leaf] = v
	}
	return json.Marshal(root)
}
