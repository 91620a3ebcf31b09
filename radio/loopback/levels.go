package loopback

import (
	"errors"
	"fmt"
	"slices"
)

// Levels is a change of an ether's levels that is ready to be made.
type Levels struct {
	cfg Config
	// channel is one that was built with them, and gives up its gains to the one that runs.
	channel *channel
}

// NewLevels checks and prepares a change of these fields to those of cfg: NoiseDBFS, LinkSNRdB, Links, the
// Leakage's LevelDB, and the Primary's SNRdB and SNRsdB. A link's delay may not be over the longest that its
// sender had at the start. Fading, phases and the noise go on where they are. It allocates.
func (e *Ether) NewLevels(cfg Config) (*Levels, error) {
	next := e.cfg
	next.NoiseDBFS, next.LinkSNRdB, next.Links = cfg.NoiseDBFS, cfg.LinkSNRdB, slices.Clone(cfg.Links)
	next.Primary.SNRdB, next.Primary.SNRsdB = cfg.Primary.SNRdB, slices.Clone(cfg.Primary.SNRsdB)
	if next.Leakage != nil && cfg.Leakage != nil {
		next.Leakage = new(*next.Leakage)
		next.Leakage.LevelDB = cfg.Leakage.LevelDB
	}
	if err := next.validate(len(e.radios)); err != nil {
		return nil, fmt.Errorf("loopback: %w", err)
	}
	l := &Levels{next, newChannel(&next, len(e.radios))}
	for i, s := range l.channel.stations {
		if s.line.history > e.channel.stations[i].line.history {
			return nil, errors.New("loopback: a link's delay cannot grow while the ether runs")
		}
		for k := range s.paths {
			s.paths[k].from = e.channel.stations[s.paths[k].from.index]
		}
	}
	return l, nil
}

// SetLevels makes the change at the start of the next step. Levels serve once.
func (e *Ether) SetLevels(l *Levels) {
	e.levels.Store(l)
	e.newLevels.Store(l)
}

// Floors returns what Ether.Floors will once the change is made.
func (l *Levels) Floors() (quiet, transmitting float64) { return l.cfg.floors() }

func (e *Ether) adoptLevels() {
	if e.newLevels.Load() == nil {
		return
	}
	l := e.newLevels.Swap(nil)
	e.primary.power = l.cfg.primaryPower()
	e.channel.thermalPower = l.channel.thermalPower
	for i, s := range e.channel.stations {
		from := l.channel.stations[i]
		s.carrier, s.offset, s.paths, s.primary = from.carrier, from.offset, from.paths, from.primary
		s.frontEnd.adopt(from.frontEnd)
		if s.coloured != nil {
			s.coloured.taps = from.coloured.taps
		}
	}
}
