// Package incumbent generates the signals of real primary users, at any sample rate and anywhere
// in the band. docs/concepts/incumbents.md defines each.
//
// A family has a file of its own. All but the radars are made at a rate that suits them, as a
// stream, and tuner.go brings that into the band. A radar is mostly silence, so its pulses are
// drawn straight at the band's rate, in pulse.go.
package incumbent

import (
	"math"
	"math/rand/v2"
)

const (
	// flatShare is how far to each side of the centre, as a share of the sample rate, signals
	// pass unchanged. From there they fall away, and nothing passes beyond a half.
	flatShare = 0.48
	// randomShare is how far to each side a signal with a random offset may reach.
	randomShare = 0.4
)

// Band is the simulated band, and a signal's place in it.
type Band struct {
	// RateHz is the sample rate, from 100 kHz to 61.44 MHz.
	RateHz float64
	// OffsetHz is the signal's distance from the centre, at most half of RateHz either way.
	OffsetHz float64
	// Random draws an offset for each arrival, in place of OffsetHz.
	Random bool
}

// offsets is the range from which an arrival's offset is drawn.
type offsets struct{ leastHz, mostHz float64 }

// offsets returns the range for a signal that reaches halfWidthHz to each side. One that is too
// wide to move at random stays in the centre.
func (b Band) offsets(halfWidthHz float64) offsets {
	if !b.Random {
		return offsets{b.OffsetHz, b.OffsetHz}
	}
	room := max(randomShare*b.RateHz-halfWidthHz, 0)
	return offsets{-room, room}
}

func (o offsets) vary() bool { return o.leastHz != o.mostHz }

func (o offsets) draw(random *rand.Rand) float64 {
	return o.leastHz + (o.mostHz-o.leastHz)*random.Float64()
}

// A Signal is an incumbent in a band. It does not change, so several goroutines may use it.
type Signal interface {
	// Source returns a new generator. The same seed gives the same samples.
	Source(seed uint64) Source
}

// Source has the methods and the contract of loopback.Source.
type Source interface {
	Begin()
	Fill(dst []complex64, power float32)
}

// These keep apart the random numbers that one seed gives.
const (
	forData = iota + 0x696e63
	forArrivals
)

func newRandom(seed, purpose uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, purpose)) }

func phasor(cycles float64) complex128 {
	sin, cos := math.Sincos(2 * math.Pi * cycles)
	return complex(cos, sin)
}

// times multiplies in float32. Go's own product of two complex64 goes through float64.
func times(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}
