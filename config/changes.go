package config

import (
	"maps"
	"slices"
	"strings"
)

// Changes returns a key=value for each key that differs from its default in the profile.
func (c *Config) Changes() (sets []string) { return c.ChangesFrom(defaults(c.Profile)) }

// ChangesFrom returns a key=value for each key that differs from that of other settings.
func (c *Config) ChangesFrom(other *Config) (sets []string) {
	usual := other.settings()
	for i, s := range c.settings() {
		if s.format() != usual[i].format() {
			sets = append(sets, s.key+"="+s.format())
		}
	}
	return sets
}

// SetsToBecome returns a key=value for each key that must be set to make c the same as other.
// Where other merely has its default the value is empty, so that the key no longer counts as given.
func (c *Config) SetsToBecome(other *Config) (sets []string) {
	own := c.settings()
	for i, s := range other.settings() {
		restores := !other.isGiven(s.key) && !s.mayBeEmpty && s.key != profileKey
		switch {
		case restores && (c.isGiven(s.key) || own[i].format() != s.format()):
			sets = append(sets, s.key+"=")
		case own[i].format() != s.format():
			sets = append(sets, s.key+"="+s.format())
		}
	}
	return sets
}

// Restore gives the profile's default to some keys, and to all those of a section that is named.
// It returns a key=value for each of them that had been given a value.
func (c *Config) Restore(keysOrSections ...string) (undone []string) {
	c.given = maps.Clone(c.given)
	for _, s := range c.settings() {
		section, _, _ := strings.Cut(s.key, ".")
		if s.key == profileKey || !slices.Contains(keysOrSections, s.key) && !slices.Contains(keysOrSections, section) {
			continue
		}
		if _, given := c.given[s.key]; given && s.format() != "" {
			undone = append(undone, s.key+"="+s.format())
		}
		_ = s.parse(s.defaultIn(c.Profile)) // every default parses
		delete(c.given, s.key)
	}
	return undone
}
