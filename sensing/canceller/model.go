package canceller

import (
	"github.com/fdmacd/fdmacd/dsp"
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

// bases is the working memory for one block.
type bases struct {
	of    [numBases][]complex64
	store [numBases - 1][maxBlock + taps]complex64
	mixed [maxBlock + taps]complex64
}

// expand works out the bases of x, and returns the input of the model's channel.
func (b *bases) expand(x []complex64, m *model) (mixed []complex64) {
	b.of[0] = x
	for i := range b.store {
		b.of[i+1] = b.store[i][:len(x)]
	}
	mixed = b.mixed[:len(x)]
	kernel.Distort(mixed, (*kernel.Distortions)(b.of[1:]), x, (*[numBases - 1]complex64)(m.params[firstMix:]), m.invPower)
	return mixed
}

// predict sets dst to the leakage of x, in which x[tapsAfter] takes the
// strongest path to dst[0], and which is taps-1 samples longer than dst.
func (m *model) predict(dst, x []complex64, b *bases) {
	clear(dst)
	if !m.leaks {
		return
	}
	mixed := b.expand(x, m)
	short := m.params[firstShort:]
	for i := 1; i < numBases; i++ {
		reach := shortReach[i]
		dsp.Filter(dst, b.of[i][tapsAfter-reach:tapsAfter+reach+len(dst)], short[:2*reach+1])
		short = short[2*reach+1:]
	}
	dsp.Filter(dst, mixed, m.params[:taps])
}
