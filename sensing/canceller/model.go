package canceller

import (
	"github.com/fdmacd/fdmacd/internal/base/kernel"
)

const (
	// The channel's taps lie either side of the strongest path.
	tapsBefore = 12
	tapsAfter  = 19
	taps       = tapsBefore + 1 + tapsAfter

	// The bases are x, conj(x), x|x|², x|x|⁴ and x|x|⁶.
	numBases = 5

	// A parameter vector holds the channel, then each further base's share of
	// the channel's input, then each further base's short filter.
	firstMix   = taps
	firstShort = firstMix + numBases - 1
	numParams  = firstShort + 3 + 5 + 3 + 1
)

// shortReach is how far each base's short filter extends either side of the
// strongest path. These filters stand for the amplifier's memory.
var shortReach = [numBases]int{1: 1, 2: 2, 3: 1, 4: 0}

// A model is a memoryless transmitter followed by a channel (a Hammerstein
// system), in parallel with a short filter on each distortion term.
type model struct {
	leaks    bool    // if not, it predicts zero
	delay    int     // of the strongest path, in samples
	invPower float32 // makes |x|² about 1 in the bases, whatever the scale of x
	params   [numParams]complex64
}

// baseStride is the room for one base. Its odd number of cache lines keeps the bases out of each other's cache sets.
const baseStride = maxBlock + taps + 8

// bases is the working memory for one block.
type bases struct {
	// store has the channel's input in the place of base 0, which is the signal itself.
	store [numBases * baseStride]complex64
	of    [numBases][]complex64
}

// expand works out the bases of x, and the input of the model's channel.
func (b *bases) expand(x []complex64, m *model) {
	b.of[0] = x
	for i := 1; i < numBases; i++ {
		b.of[i] = b.store[i*baseStride:][:len(x)]
	}
	kernel.Distort(b.store[:len(x)], (*kernel.Distortions)(b.of[1:]), x, (*[numBases - 1]complex64)(m.params[firstMix:]), m.invPower)
}

// modelTaps are the channel's taps and then those of the short filters, as places in the store of the bases.
var modelTaps = func() kernel.Taps {
	var places []int
	for term := range taps {
		places = append(places, taps-1-term)
	}
	for _, term := range shortTerm {
		places = append(places, term/taps*baseStride+taps-1-term%taps)
	}
	return kernel.NewTaps(places)
}()

// predict sets dst to the leakage of x, in which x[tapsAfter] takes the
// strongest path to dst[0], and which is taps-1 samples longer than dst.
func (m *model) predict(dst, x []complex64, b *bases) {
	if !m.leaks {
		clear(dst)
		return
	}
	b.expand(x, m)
	var weights [taps + numParams - firstShort]complex64
	copy(weights[copy(weights[:], m.params[:taps]):], m.params[firstShort:])
	modelTaps.Filter(dst, b.store[:], weights[:])
}
