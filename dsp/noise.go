package dsp

import (
	"encoding/binary"
	"math"
	"math/bits"
	"math/rand/v2"
)

// noiseBatch is the number of samples made at a time. The kernels need a
// multiple of 32.
const noiseBatch = 256

// Noise is a stream of white, circular, complex Gaussian samples. The stream
// depends on the seed, and not on how it is cut into calls. A sample's power
// follows the exponential law out to 28 times the mean, a chance of 5e-13.
// A Noise serves one goroutine at a time.
type Noise struct {
	batch [noiseBatch]complex64 // of unit power
	bits  [noiseBatch]uint64
	state xoshiro
	used  int // samples of batch already handed out
}

// NewNoise returns the stream for a seed. Different seeds, even adjacent ones,
// give independent streams.
func NewNoise(seed uint64) *Noise {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], seed)
	seeder := rand.NewChaCha8(key)
	n := &Noise{used: noiseBatch}
	for word := range n.state {
		for lane := range n.state[word] {
			n.state[word][lane] = seeder.Uint64()
		}
	}
	return n
}

// Fill sets dst to the next samples, at the given mean of |x|².
func (n *Noise) Fill(dst []complex64, power float32) {
	for g := amplitude(power); len(dst) > 0; {
		unit := n.next(len(dst))
		scale(dst[:len(unit)], unit, g)
		dst = dst[len(unit):]
	}
}

// Add adds the next samples to dst, at the given mean of |x|².
func (n *Noise) Add(dst []complex64, power float32) {
	for g := amplitude(power); len(dst) > 0; {
		unit := n.next(len(dst))
		addScaled(dst[:len(unit)], unit, g)
		dst = dst[len(unit):]
	}
}

func amplitude(power float32) complex64 {
	if power < 0 {
		panic("dsp.Noise: negative power")
	}
	return complex(float32(math.Sqrt(float64(power))), 0)
}

// next takes between 1 and limit samples from the stream.
func (n *Noise) next(limit int) []complex64 {
	if n.used == noiseBatch {
		randomBits(n.bits[:], &n.state)
		gaussian(n.batch[:], n.bits[:])
		n.used = 0
	}
	unit := n.batch[n.used:]
	unit = unit[:min(limit, len(unit))]
	n.used += len(unit)
	return unit
}

// xoshiro is four of Blackman and Vigna's xoshiro256++ generators side by side,
// indexed by state word and then by lane.
type xoshiro [4][4]uint64

// randomBitsGo fills dst from the lanes in turn.
func randomBitsGo(dst []uint64, state *xoshiro) {
	for lane := range 4 {
		a, b, c, d := state[0][lane], state[1][lane], state[2][lane], state[3][lane]
		for i := lane; i < len(dst); i += 4 {
			dst[i] = bits.RotateLeft64(a+d, 23) + a
			a, b, c, d = a^b^d, a^b^c, a^c^b<<17, bits.RotateLeft64(b^d, 45)
		}
		state[0][lane], state[1][lane], state[2][lane], state[3][lane] = a, b, c, d
	}
}

// gaussianGo is the Box-Muller transform, one sample of unit power from each
// word. Bits 63 to 33 and 8 to 0 make a uniform number in (0, 1] for the radius,
// bit 31 picks a half plane, and the bits from 30 down give the angle within it.
func gaussianGo(dst []complex64, src []uint64) {
	for i, w := range src {
		u := (float64(w>>33<<9|w&511) + 0.5) * 0x1p-40
		radius := math.Sqrt(-math.Log(float64(float32(u))))
		radius = math.Copysign(radius, float64(int32(w)))
		sin, cos := math.Sincos(float64(int32(w)<<1) * (math.Pi * 0x1p-32))
		dst[i] = complex(float32(radius*cos), float32(radius*sin))
	}
}
