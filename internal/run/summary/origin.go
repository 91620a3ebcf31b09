package summary

import (
	"fmt"
	"strings"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/base/version"
)

// Origin says what a result rests on, so that it can be had again.
type Origin struct {
	Version string `json:"version"`
	// Seed is nil where nothing is random, and Settings where none count.
	Seed     *uint64        `json:"seed"`
	Settings *config.Config `json:"settings"`
}

// NewOrigin returns that of a result of this program.
func NewOrigin(c *config.Config, seed *uint64) Origin {
	return Origin{Version: version.String(), Seed: seed, Settings: c}
}

// Sets returns the profile and each key that differs from it, as key=value.
func (o Origin) Sets() []string {
	if o.Settings == nil {
		return nil
	}
	return append([]string{"profile=" + o.Settings.Profile}, o.Settings.Changes()...)
}

// String returns one line, such as "fdmacd 1.2.0, seed 7, profile=testbed mac.mode=hd".
func (o Origin) String() string {
	parts := []string{"fdmacd " + o.Version}
	if o.Seed != nil {
		parts = append(parts, fmt.Sprintf("seed %d", *o.Seed))
	}
	if o.Settings != nil {
		parts = append(parts, strings.Join(o.Sets(), " "))
	}
	return strings.Join(parts, ", ")
}
