package sense

import (
	"github.com/fdmacd/fdmacd/internal/stack/sensor/floor"
	"github.com/fdmacd/fdmacd/internal/stack/statistic"
)

// NoiseTracker returns the floor that Learn found.
func (s *Scanner) NoiseTracker() floor.Tracker { return s.quiet }

// NoiseShape returns the shape that Learn found, or nil.
func (s *Scanner) NoiseShape() *statistic.Shape { return s.shape }
