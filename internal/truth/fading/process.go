// Package fading is the gain of a radio path among moving scatterers, and the standard sets of
// such paths. Times are sample counts.
package fading

import (
	"math"
	"math/rand/v2"
)

// rays is the number of scatterers. With so many, the envelope's distribution is within 1% of Rayleigh's.
const rays = 32

// Process is a complex Gaussian gain of unit mean power with Clarke's Doppler spectrum: a sum of
// equal rays from all directions. It is a function of time alone, so it may be read in any order.
type Process struct {
	cyclesPerSample, phase [rays]float64
}

// NewProcess draws a process whose largest Doppler shift is the given share of the sample rate.
func NewProcess(dopplerCyclesPerSample float64, random *rand.Rand) Process {
	var p Process
	for i := range rays {
		// One direction from each slice of the half circle gives every process the right spectrum,
		// and no two processes a frequency in common. The other half has the same shifts.
		direction := math.Pi * (float64(i) + random.Float64()) / rays
		p.cyclesPerSample[i], p.phase[i] = dopplerCyclesPerSample*math.Cos(direction), random.Float64()
	}
	return p
}

// At returns the gain at a time.
func (p *Process) At(sample int64) complex128 {
	var sum complex128
	for i, f := range &p.cyclesPerSample {
		cycles := f*float64(sample) + p.phase[i]
		sin, cos := math.Sincos(2 * math.Pi * (cycles - math.Floor(cycles)))
		sum += complex(cos, sin)
	}
	return sum * complex(1/math.Sqrt(rays), 0)
}
