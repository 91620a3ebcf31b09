package incumbent

import (
	"math"
	"math/rand/v2"
)

// These are DVB-T's 2k mode in a channel of 6 MHz, with a guard interval of a quarter.
const (
	ofdmRateHz        = 48e6 / 7
	ofdmSymbolSamples = 2048
	ofdmPrefixSamples = ofdmSymbolSamples / 4
	ofdmCarriers      = 1705
	ofdmHalfWidthHz   = ofdmRateHz / ofdmSymbolSamples * ofdmCarriers / 2
	ofdmSkirtHz       = 2.94e6
	// A pilot has ofdmBoost times the amplitude of the data.
	ofdmBoost = 4.0 / 3
	// Scattered pilots lie ofdmPilotSpacing carriers apart, and move up by ofdmPilotStep in each symbol.
	ofdmPilotSpacing, ofdmPilotStep = 12, 3
)

// ofdmContinualPilots are the carriers that hold a pilot in every symbol.
var ofdmContinualPilots = [...]int{
	0, 48, 54, 87, 141, 156, 192, 201, 255, 279, 282, 333, 432, 450, 483,
	525, 531, 618, 636, 714, 759, 765, 780, 804, 873, 888, 918, 939, 942, 969,
	984, 1050, 1101, 1107, 1110, 1137, 1140, 1146, 1206, 1269, 1323, 1377, 1491, 1683, 1704,
}

// OFDM returns a television channel like DVB-T, with random 64-QAM and no signalling carriers.
func OFDM(band Band) (Signal, error) {
	return tune(family{rateHz: ofdmRateHz, halfWidthHz: ofdmHalfWidthHz, skirtHz: ofdmSkirtHz, open: openOFDM}, band)
}

func openOFDM(random *rand.Rand) func() []complex64 {
	unit := float32(1 / math.Sqrt(ofdmCarriers))
	var points [64]complex64
	for i := range points {
		const meanSquare = 42
		points[i] = complex(float32(i%8*2-7), float32(i/8*2-7)) * complex(unit/float32(math.Sqrt(meanSquare)), 0)
	}
	// The pilots' signs follow the sequence of x^11 + x^2 + 1, from all ones.
	var pilots [ofdmCarriers]complex64
	for k, register := 0, 1<<11-1; k < ofdmCarriers; k++ {
		pilots[k] = complex(ofdmBoost*unit*float32(1-register&1*2), 0)
		register = register>>1 | (register^register>>2)&1<<10
	}

	m, firstPilot := newModulator(ofdmSymbolSamples), 0
	return func() []complex64 {
		var bits uint64
		for k := range ofdmCarriers {
			if k%8 == 0 {
				bits = random.Uint64()
			}
			m.set(k-ofdmCarriers/2, points[bits%64])
			bits >>= 8
		}
		for k := firstPilot; k < ofdmCarriers; k += ofdmPilotSpacing {
			m.set(k-ofdmCarriers/2, pilots[k])
		}
		for _, k := range &ofdmContinualPilots {
			m.set(k-ofdmCarriers/2, pilots[k])
		}
		firstPilot = (firstPilot + ofdmPilotStep) % ofdmPilotSpacing
		return m.symbol(ofdmPrefixSamples)
	}
}

// modulator makes OFDM symbols whose length divides half of fftSize. It spreads the carriers over
// the bins, so the transform repeats the symbol, and the repeat before the last gives the prefix.
type modulator struct {
	symbolSamples, binsApart int
	fft                      fft
	bins                     spectrum
	samples                  [fftSize]complex64
}

func newModulator(symbolSamples int) *modulator {
	return &modulator{symbolSamples: symbolSamples, binsApart: fftSize / symbolSamples, fft: newFFT()}
}

// set gives a value to a carrier of the next symbol, counted from the centre.
func (m *modulator) set(carrier int, value complex64) { *m.bins.bin(carrier * m.binsApart) = value }

// symbol returns the symbol with its cyclic prefix, which lasts until the next call.
func (m *modulator) symbol(prefixSamples int) []complex64 {
	m.fft.toSamples(&m.samples, &m.bins)
	m.bins = spectrum{}
	return m.samples[fftSize-m.symbolSamples-prefixSamples:]
}
