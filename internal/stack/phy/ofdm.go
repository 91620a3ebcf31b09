package phy

import (
	"math"

	"github.com/fdmacd/fdmacd/dsp"
)

const (
	fftSize         = 64
	guardSamples    = 16
	symbolSamples   = guardSamples + fftSize
	shortPeriod     = 16
	shortSamples    = 160 // the short training field
	longOffset      = 192 // of the first long training symbol, from the frame's start
	preambleSamples = 320

	edgeCarrier  = 26                    // carriers run from -26 to 26, without 0
	lowestBin    = fftSize - edgeCarrier // that of carrier -26; the negative carriers go on from there
	usedCarriers = 52
	dataCarriers = 48

	// The interleaver is a matrix that coded bits fill row by row. Column c goes to
	// data carriers 3c to 3c+2, a third of its rows to each.
	columns = 16
	thirds  = dataCarriers / columns
)

// symbol is one period in time, or its spectrum with carrier k at bin(k).
type symbol = [fftSize]complex64

func bin(carrier int) int { return carrier & (fftSize - 1) }

var (
	pilotCarriers = [4]int{-21, -7, 7, 21}
	pilotValues   = [4]float32{1, 1, 1, -1}

	// pilotPolarity multiplies the pilots of symbol n, SIGNAL being symbol 0.
	pilotPolarity = func() (p [scramblerPeriod]float32) {
		key := keystreamFromState(0x7f)
		for n := range p {
			p[n] = 1 - 2*float32(key[n/8]>>(n%8)&1)
		}
		return p
	}()

	// slotCarrier lists the data carriers in the order of the interleaver's rows:
	// slot 16t+c is the carrier of third t of column c.
	slotCarrier = func() (s [dataCarriers]int) {
		n := 0
		for k := -edgeCarrier; k <= edgeCarrier; k++ {
			if a := max(k, -k); a != 0 && a != 7 && a != 21 {
				s[n%thirds*columns+n/thirds] = k
				n++
			}
		}
		return s
	}()

	shortTraining = training("00+000-000+000-000-000+0000000-000-000+000+000+000+00",
		complex(1, 1)*complex(float32(math.Sqrt(13.0/6)), 0))
	longTraining = training("++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++", 1)
)

// training returns the spectrum whose carriers, from -26 up, are unit times the signs.
func training(signs string, unit complex64) (s symbol) {
	for i, c := range signs {
		switch c {
		case '+':
			s[bin(i-edgeCarrier)] = unit
		case '-':
			s[bin(i-edgeCarrier)] = -unit
		}
	}
	return s
}

// modulation is a Gray-coded square constellation on the grid of odd integers.
type modulation struct {
	axes     int     // 1 for BPSK, else 2
	axisBits int     // bits on each axis
	power    float32 // mean power on that grid
}

var (
	bpsk  = &modulation{1, 1, 1}
	qpsk  = &modulation{2, 1, 2}
	qam16 = &modulation{2, 2, 10}
	qam64 = &modulation{2, 3, 42}
)

// bitOfRow returns which bit of an axis, 0 being its sign, the interleaver's second
// permutation gives to the axis's row-th row in a column.
func (m *modulation) bitOfRow(row, column int) int {
	return (row + (m.axisBits-1)*column) % m.axisBits
}

// level returns the grid position for the bits that an axis's rows hold in a column.
func (m *modulation) level(rows, column int) float32 {
	gray := 0
	for row := range m.axisBits {
		gray |= rows >> row & 1 << (m.axisBits - 1 - m.bitOfRow(row, column))
	}
	index := gray ^ gray>>1 ^ gray>>2
	return float32(2*index + 1 - 1<<m.axisBits)
}

// preamble returns both training fields at the given amplitude per carrier, and the
// sample that would continue them.
func preamble(amplitude float32) (p [preambleSamples]complex64, next complex64) {
	var short, long symbol
	dsp.IFFT64(&short, &shortTraining)
	dsp.IFFT64(&long, &longTraining)
	for n := range shortSamples {
		p[n] = scale(short[bin(n)], amplitude)
		p[shortSamples+n] = scale(long[bin(shortSamples+n-longOffset)], amplitude)
	}
	p[0] = scale(p[0], 0.5)
	p[shortSamples] = scale(p[shortSamples]+p[shortPeriod], 0.5)
	return p, p[longOffset]
}
