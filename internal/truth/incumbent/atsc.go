package incumbent

import (
	"math"
	"math/rand/v2"
)

const (
	atscSymbolHz    = 4.5e6 * 684 / 286
	atscHalfWidthHz = 3e6
	// atscSkirtHz is far enough out that the band filter leaves the channel's edges alone.
	atscSkirtHz = 3.1e6
	// atscPilot is added to every symbol, whose levels are the odd numbers from -7 to 7. Their mean
	// square is 21, so the pilot is 11.3 dB under the data.
	atscPilot = 1.25
	// atscScale brings the filtered signal, which is half of the symbols' spectrum, to a power of about 1.
	atscScale          = 0.3
	atscSegmentSymbols = 832
)

var atscSegmentSync = [...]float32{5, -5, -5, 5}

// ATSC returns a television channel in 8-VSB, with random data and no field syncs.
func ATSC(band Band) (Signal, error) {
	return tune(family{rateHz: atscSymbolHz, halfWidthHz: atscHalfWidthHz, skirtHz: atscSkirtHz, shape: atscShape, open: openATSC}, band)
}

// atscShape is a root raised cosine, which passes half the power at a quarter of the symbol rate.
func atscShape(hz float64) float64 {
	const edgeHz = 2 * (atscHalfWidthHz - atscSymbolHz/4)
	inside := (atscHalfWidthHz - math.Abs(hz)) / edgeHz
	return math.Sin(math.Pi / 2 * min(max(inside, 0), 1))
}

// openATSC makes segments, one sample a symbol. Each symbol is turned back a quarter of a cycle
// from the last. That centres the upper sideband on 0 Hz, and puts the pilot at its lower edge.
func openATSC(random *rand.Rand) func() []complex64 {
	level := func(symbol float32) float32 { return (symbol + atscPilot) * atscScale }
	var levels [8]float32
	for i := range levels {
		levels[i] = level(float32(2*i - 7))
	}
	segment := make([]complex64, atscSegmentSymbols)
	turned := func(dst []complex64, a, b, c, d float32) {
		dst[3], dst[2], dst[1], dst[0] = complex(0, d), complex(-c, 0), complex(0, -b), complex(a, 0)
	}
	sync := atscSegmentSync
	turned(segment, level(sync[0]), level(sync[1]), level(sync[2]), level(sync[3]))
	return func() []complex64 {
		var bits uint64
		for i := range (len(segment) - len(sync)) / 4 {
			if i%4 == 0 {
				bits = random.Uint64()
			}
			turned(segment[len(sync)+4*i:], levels[bits&7], levels[bits>>3&7], levels[bits>>6&7], levels[bits>>9&7])
			bits >>= 12
		}
		return segment
	}
}
