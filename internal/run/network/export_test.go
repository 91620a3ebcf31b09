package network

import (
	"fmt"
	"testing"
	"time"

	"github.com/fdmacd/fdmacd/config"
)

// A Scene is a built-in network that a test steps, and whose nodes may start late.
type Scene struct {
	*Network
	tb testing.TB
	// StartAt holds the time at which a node gets its first sample, if that is not 0.
	StartAt map[int]time.Duration
}

// NewScene builds a scene from settings given as space-separated key=value words.
func NewScene(tb testing.TB, seed uint64, words string) *Scene {
	tb.Helper()
	return &Scene{Network: build(tb, Options{Seed: seed}, words), tb: tb, StartAt: map[int]time.Duration{}}
}

// Cautions returns what `config check` says of the scene's settings.
func (s *Scene) Cautions() string {
	warnings, _ := s.cfg.Check(config.VirtualTime) // NewScene has seen to the error
	return fmt.Sprintln(warnings)
}

// RunTo steps the scene up to a time, and returns its status.
func (s *Scene) RunTo(end time.Duration) Status {
	s.tb.Helper()
	all, buf := s.members, make([]complex64, s.step)
	for s.ether.Now() < s.cfg.Samples(end) {
		s.members = nil
		for i, m := range all {
			if s.ether.Now() >= s.cfg.Samples(s.StartAt[i]) {
				s.members = append(s.members, m)
				continue
			}
			for count := 1; count > 0; {
				_, count, _ = m.device.Read(buf)
			}
		}
		if err := s.advance(buf); err != nil {
			s.tb.Fatal(err)
		}
	}
	s.members = all
	s.publish()
	return s.Status()
}

// For the tests outside this package.
var (
	FaintPairs = faintPairs
	SkipShort  = skipShort
	Scale      = scale[uint64]
)
