package summary

import (
	"fmt"
	"math"
	"strings"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/mac"
	"github.com/fdmacd/fdmacd/sensing"
)

// Signal says what a node took a primary user for, and where in the band it heard it.
type Signal struct {
	Kind     string  `json:"kind"`
	OffsetHz float64 `json:"offset_hz"`
	WidthHz  float64 `json:"width_hz"`
	// SNRDB is nil if it is unknown, as it is from a notice.
	SNRDB *float64 `json:"snr_db"`
}

// NewSignal returns nil for sensing.NoSignal.
func NewSignal(s sensing.Signal, sampleRateHz float64) *Signal {
	if s.Kind == sensing.NoSignal {
		return nil
	}
	return &Signal{
		Kind: s.Kind.String(), OffsetHz: math.Round(float64(s.Centre) * sampleRateHz), WidthHz: math.Round(float64(s.Width) * sampleRateHz),
		SNRDB: Finite(dsp.Decibels(float64(s.SNR))),
	}
}

var kindWords = map[string]string{
	"wideband": "a wideband signal", "unclassified": "a signal", "narrowband": "a narrowband signal", "pilot": "a TV pilot", "radar": "radar",
}

// String gives it in words, such as "a TV pilot at -2.69 MHz".
func (s *Signal) String() string {
	if s.Kind == sensing.Wideband.String() || s.Kind == sensing.Unclassified.String() {
		return kindWords[s.Kind]
	}
	return fmt.Sprintf("%s at %+.2f MHz", kindWords[s.Kind], float64(int64(math.Round(s.OffsetHz/1e4)))/100) // never -0.00
}

// Findings counts the times that a node found a primary user, by what it took that for.
type Findings struct {
	Wideband     uint64 `json:"wideband"`
	Unclassified uint64 `json:"unclassified"`
	Narrowband   uint64 `json:"narrowband"`
	Pilot        uint64 `json:"pilot"`
	Radar        uint64 `json:"radar"`
}

// NewFindings returns those of one node.
func NewFindings(c *mac.Counters) Findings {
	n := &c.Findings
	return Findings{Wideband: n[sensing.Wideband], Unclassified: n[sensing.Unclassified], Narrowband: n[sensing.Narrowband], Pilot: n[sensing.Pilot], Radar: n[sensing.Radar]}
}

// Add counts others too.
func (f *Findings) Add(g Findings) {
	f.Wideband += g.Wideband
	f.Unclassified += g.Unclassified
	f.Narrowband += g.Narrowband
	f.Pilot += g.Pilot
	f.Radar += g.Radar
}

// String lists the kinds that were found, and how often.
func (f Findings) String() string {
	var parts []string
	say := func(kind sensing.Kind, n uint64) {
		if n > 0 {
			parts = append(parts, kindWords[kind.String()]+" "+count(n, "time"))
		}
	}
	say(sensing.Wideband, f.Wideband)
	say(sensing.Unclassified, f.Unclassified)
	say(sensing.Narrowband, f.Narrowband)
	say(sensing.Pilot, f.Pilot)
	say(sensing.Radar, f.Radar)
	return strings.Join(parts, ", ")
}
