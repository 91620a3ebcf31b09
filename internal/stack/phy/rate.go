// Package phy is an IEEE 802.11a OFDM transmitter and streaming receiver, clocked at
// whatever the sample rate is: at 20 MS/s it is 802.11a itself. Time is counted in
// samples. Nothing allocates after construction, and no type is safe for concurrent use.
package phy

import (
	"fmt"
	"slices"
)

// Rate is a modulation and code rate, named by its speed in Mb/s at 20 MS/s.
type Rate uint8

// Rates lists the valid rates, slowest first.
var Rates = [8]Rate{6, 9, 12, 18, 24, 36, 48, 54}

const (
	// MaxPSDUBytes is the longest frame, FCS included.
	MaxPSDUBytes = 4095
	// HeaderSamples is the length of the preamble and the SIGNAL symbol.
	HeaderSamples = preambleSamples + symbolSamples
)

const (
	serviceBytes = 2
	tailBits     = 6
	signalBits   = 24
	// maxDataBits bounds the DATA field, padding included.
	maxDataBits = 8*(serviceBytes+MaxPSDUBytes) + tailBits + 216
)

// mode holds the parameters of one rate.
type mode struct {
	rate     Rate
	field    uint32 // RATE bits of the SIGNAL field, first bit lowest
	dataBits int    // per symbol; a multiple of groupBits
	mod      *modulation
	code     *code
}

var modes = [len(Rates)]mode{
	{6, 0b1011, 24, bpsk, codeHalf},
	{9, 0b1111, 36, bpsk, codeThreeQuarters},
	{12, 0b1010, 48, qpsk, codeHalf},
	{18, 0b1110, 72, qpsk, codeThreeQuarters},
	{24, 0b1001, 96, qam16, codeHalf},
	{36, 0b1101, 144, qam16, codeThreeQuarters},
	{48, 0b1000, 192, qam64, codeTwoThirds},
	{54, 0b1100, 216, qam64, codeThreeQuarters},
}

// signalMode is how the SIGNAL symbol is sent.
var signalMode = &modes[0]

// Valid reports whether r is one of Rates.
func (r Rate) Valid() bool { return slices.Contains(Rates[:], r) }

// sensitivitiesDB holds, by rate, the figures that docs/concepts/phy.md gives.
var sensitivitiesDB = [...]float64{6: -0.1, 9: 2.4, 12: 2.9, 18: 5.5, 24: 8.5, 36: 11.8, 48: 15.9, 54: 17.4}

// SensitivityDB returns the SNR at which this receiver loses one in ten 1000-byte frames in
// white noise. A decibel or two either way it loses all or none. The rate must be Valid.
func (r Rate) SensitivityDB() float64 { return sensitivitiesDB[r] }

func (r Rate) mode() *mode {
	for i := range modes {
		if modes[i].rate == r {
			return &modes[i]
		}
	}
	panic(fmt.Sprintf("phy: rate %d is not one of %v", r, Rates))
}

// symbols returns the number of DATA symbols of a frame.
func (m *mode) symbols(psduBytes int) int {
	return (8*(serviceBytes+psduBytes) + tailBits + m.dataBits - 1) / m.dataBits
}

// Airtime returns the length of a frame in samples. It panics if r is not valid.
func Airtime(r Rate, psduBytes int) int {
	return HeaderSamples + symbolSamples*r.mode().symbols(psduBytes)
}
