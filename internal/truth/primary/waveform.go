package primary

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/fdmacd/fdmacd/dsp"
)

// Waveform is what the primary user sends while it is active.
type Waveform interface {
	// Fill sets dst to the next samples, at the given mean of |x|². They do not
	// depend on how the stream is cut into calls. Fill does not allocate.
	Fill(dst []complex64, power float32)
}

// NewGaussian returns white Gaussian noise.
func NewGaussian(seed uint64) Waveform { return dsp.NewNoise(seed) }

// NewQPSK returns random QPSK with one sample a symbol.
func NewQPSK(seed uint64) Waveform {
	q := &qpsk{}
	q.source.Seed(seed, 0x7170736b)
	return q
}

type qpsk struct {
	source rand.PCG
	bits   uint64
	left   int // symbols in bits
}

func (q *qpsk) Fill(dst []complex64, power float32) {
	a := float32(math.Sqrt(float64(power) / 2))
	points := [4]complex64{complex(a, a), complex(-a, a), complex(a, -a), complex(-a, -a)}
	bits, left := q.bits, q.left
	for i := range dst {
		if left == 0 {
			bits, left = q.source.Uint64(), 32
		}
		dst[i] = points[bits&3]
		bits >>= 2
		left--
	}
	q.bits, q.left = bits, left
}

// NewRecording returns a waveform that plays samples in a loop, scaled to unit mean power.
// It keeps the slice, which may be very long, and only reads it.
func NewRecording(samples []complex64) (*Recording, error) {
	if len(samples) == 0 {
		return nil, errors.New("the primary user's recording has no samples")
	}
	var energy float64
	for i, s := range samples {
		re, im := float64(real(s)), float64(imag(s))
		energy += re*re + im*im
		if math.IsNaN(energy) || math.IsInf(energy, 0) {
			return nil, fmt.Errorf("sample %d of the primary user's recording is %v, not a finite number", i, s)
		}
	}
	if energy == 0 {
		return nil, errors.New("the primary user's recording holds only zeros")
	}
	return &Recording{samples: samples, meanPower: energy / float64(len(samples))}, nil
}

// Recording is a Waveform that loops. A copy plays on by itself.
type Recording struct {
	samples   []complex64
	meanPower float64
	next      int
}

// Len returns the number of samples in the loop.
func (r *Recording) Len() int { return len(r.samples) }

// Fill implements Waveform.
func (r *Recording) Fill(dst []complex64, power float32) {
	// In float64, because the gain for a very faint recording overflows a float32.
	gain := math.Sqrt(float64(power) / r.meanPower)
	for len(dst) > 0 {
		n := min(len(dst), len(r.samples)-r.next)
		for i, s := range r.samples[r.next:][:n] {
			dst[i] = complex(float32(float64(real(s))*gain), float32(float64(imag(s))*gain))
		}
		dst, r.next = dst[n:], (r.next+n)%len(r.samples)
	}
}
