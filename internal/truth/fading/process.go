// Package fading is the gain of a radio path among moving scatterers, and the standard sets of
// such paths. Times are sample counts.
package fading

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
)

// rays is the number of scatterers. With so many, the envelope's distribution is within 1% of Rayleigh's.
const rays = 32

// phaseBits round a ray's phase, with an error 61 dB under it.
const phaseBits = 11

// phasors holds a ray at each phase.
var phasors = func() (table [1 << phaseBits]complex64) {
	for i := range table {
		table[i] = complex64(cmplx.Rect(1/math.Sqrt(rays), 2*math.Pi*float64(i)/(1<<phaseBits)))
	}
	return table
}()

// Process is a complex Gaussian gain of unit mean power with Clarke's Doppler spectrum: a sum of
// equal rays from all directions. It is a function of time alone, so it may be read in any order.
type Process struct {
	// Both count in 2^-64 of a cycle, so that whole cycles drop out exactly at any time.
	perSample, phase [rays]uint64
}

// NewProcess draws a process whose largest Doppler shift is the given share of the sample rate, under a half.
func NewProcess(dopplerCyclesPerSample float64, random *rand.Rand) Process {
	var p Process
	for i := range rays {
		// One direction from each slice of the half circle gives every process the right spectrum,
		// and no two processes a frequency in common. The other half has the same shifts.
		direction := math.Pi * (float64(i) + random.Float64()) / rays
		p.perSample[i] = uint64(int64(math.Ldexp(dopplerCyclesPerSample*math.Cos(direction), 64)))
		p.phase[i] = random.Uint64()
	}
	return p
}

// At returns the gain at a time.
func (p *Process) At(sample int64) complex128 {
	var sum complex64
	for i, step := range &p.perSample {
		sum += phasors[(p.phase[i]+step*uint64(sample))>>(64-phaseBits)]
	}
	return complex128(sum)
}
