package sense

import "github.com/fdmacd/fdmacd/internal/stack/sensor/floor"

// NoiseTracker returns the floor that Learn found.
func (s *Scanner) NoiseTracker() floor.Tracker { return s.quiet }
