package dsp

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
)

// noiseBatch is the number of samples made at a time. The kernels need a
// multiple of 32.
const noiseBatch = 256

// Noise is a stream of white, circular, complex Gaussian samples. The stream
// depends on the seed, and not on how it is cut into calls. A sample's power
// follows the exponential law out to 28 times the mean, a chance of 5e-13.
// A Noise comes from NewNoise, and serves one goroutine at a time. A negative
// power causes a panic.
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
		Scale(dst[:len(unit)], unit, g)
		dst = dst[len(unit):]
	}
}

// Add adds the next samples to dst, at the given mean of |x|².
func (n *Noise) Add(dst []complex64, power float32) {
	for g := amplitude(power); len(dst) > 0; {
		unit := n.next(len(dst))
		AddScaled(dst[:len(unit)], unit, g)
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

func randomBits(dst []uint64, state *xoshiro) {
	if useSIMD {
		randomBitsSIMD(dst, state)
	} else {
		randomBitsGo(dst, state)
	}
}

func gaussian(dst []complex64, src []uint64) {
	if useSIMD {
		gaussianSIMD(dst, src)
	} else {
		gaussianGo(dst, src)
	}
}
