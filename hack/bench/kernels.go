package main

// #include "peers.h"
import "C"

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"
	"math/rand/v2"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
)

const (
	ourName      = "fdmacd"
	blockSamples = 4096
	payloadBytes = 1500
)

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func gaussian(n int) []complex64 {
	x := aligned[complex64](n)
	dsp.NewNoise(uint64(n)).Fill(x, 1)
	return x
}

// matches returns a check of got against the values that define it, in float64.
func matches(got []complex64, define func(i int) complex128) func(int) error {
	want := make([]complex128, len(got))
	for i := range want {
		want[i] = define(i)
	}
	return func(int) error {
		defer clear(got)
		for i, w := range want {
			if !(cmplx.Abs(complex128(got[i])-w) <= 1e-4*(1+cmplx.Abs(w))) {
				return fmt.Errorf("output %d is %v, want %v", i, got[i], w)
			}
		}
		return nil
	}
}

func power(v complex64) float64 { return real(complex128(v) * cmplx.Conj(complex128(v))) }

func energy() row {
	x, got := gaussian(blockSamples), make([]complex64, 1)
	ours := &contender{name: ourName, units: len(x), run: func(n int) {
		for range n {
			got[0] = complex(dsp.Energy(x), 0)
		}
	}, check: matches(got, func(int) (sum complex128) {
		for _, v := range x {
			sum += complex(power(v), 0)
		}
		return sum
	})}
	reals := volkPeers(ours, "VOLK real dot product", C.volk_32f_x2_dot_prod_32f_get_func_desc(),
		func(n C.int, impl *C.char) {
			got[0] = complex(float32(C.peer_real_energy(n, impl, cSamples(x), blockSamples)), 0)
		})
	complexes := volkPeers(ours, "VOLK conjugate dot product", C.volk_32fc_x2_conjugate_dot_prod_32fc_get_func_desc(),
		func(n C.int, impl *C.char) {
			got[0] = complex(float32(C.peer_complex_energy(n, impl, cSamples(x), blockSamples)), 0)
		})
	return row{"Energy, 4096 samples", megasamples, 2.5, ours, append(reals, complexes...)}
}

func conversion() row {
	const fullScale = 32768
	src, dst, rng := aligned[int16](2*blockSamples), aligned[complex64](blockSamples), seeded()
	for i := range src {
		src[i] = int16(rng.Uint32())
	}
	ours := &contender{name: ourName, units: len(dst), run: func(n int) {
		for range n {
			dsp.FromInt16(dst, src, 1.0/fullScale)
		}
	}, check: matches(dst, func(i int) complex128 {
		return complex(float64(src[2*i]), float64(src[2*i+1])) / fullScale
	})}
	peers := volkPeers(ours, "VOLK", C.volk_16i_s32f_convert_32f_get_func_desc(), func(n C.int, impl *C.char) {
		C.peer_convert(n, impl, cSamples(dst), (*C.int16_t)(&src[0]), fullScale, blockSamples)
	})
	return row{"int16 to float, 4096 samples", megasamples, 1, ours, peers}
}

func filter() row {
	const history = 31
	taps, src, dst := gaussian(history+1), gaussian(history+blockSamples), aligned[complex64](blockSamples)
	// liquid keeps its own history, which from the second repeat on is the block's end.
	block := aligned[complex64](blockSamples)
	copy(block, src[history:])
	copy(src, src[blockSamples:])
	ours := &contender{name: ourName, units: len(dst), run: func(n int) {
		for range n {
			clear(dst)
			dsp.Filter(dst, src, taps)
		}
	}, check: matches(dst, func(i int) (sum complex128) {
		for k, tap := range taps {
			sum += complex128(tap) * complex128(src[i+history-k])
		}
		return sum
	})}
	fir := C.firfilt_cccf_create(cSamples(taps), history+1)
	peer := ours.rival("liquid", func(n int) { C.peer_filter(C.int(n), fir, cSamples(dst), cSamples(block), blockSamples) })
	return row{"32-tap complex filter", megasamples, 15, ours, []*contender{peer}}
}

func fft() row {
	const size = 64
	src, dst := aligned[complex64](size), aligned[complex64](size)
	plan := C.fftwf_plan_dft_1d(size, cSamples(src), cSamples(dst), C.FFTW_FORWARD, C.FFTW_MEASURE)
	copy(src, gaussian(size)) // planning overwrites both arrays
	ours := &contender{name: ourName, units: 1, run: func(n int) {
		for range n {
			dsp.FFT64((*[size]complex64)(dst), (*[size]complex64)(src))
		}
	}, check: matches(dst, func(k int) (sum complex128) {
		for n, v := range src {
			sum += complex128(v) * cmplx.Rect(1, -2*math.Pi*float64(k*n)/size)
		}
		return sum
	})}
	peer := ours.rival("FFTW", func(n int) { C.peer_fft(C.int(n), plan) })
	return row{"64-point FFT", nanoseconds, 1 / 1.5, ours, []*contender{peer}}
}

// noisyCode returns the rate-1/2 code of data and its tail as each decoder wants it, with
// about 1% of the bits wrong.
func noisyCode(data []byte) (signed []int8, offset []byte) {
	steps, register, rng := 8*len(data)+6, uint(0), seeded()
	signed, offset = aligned[int8](2*steps), aligned[byte](2*steps)
	for i := range steps {
		register >>= 1
		if i < 8*len(data) {
			register |= uint(data[i/8]>>(i%8)&1) << 6
		}
		for j, generator := range []uint{0o133, 0o171} {
			v := float64(bits.OnesCount(register&generator)%2*2-1) + 0.43*rng.NormFloat64()
			v = min(max(v, -2), 2)
			signed[2*i+j], offset[2*i+j] = int8(math.Round(16*v)), byte(math.Round(127.5+63*v))
		}
	}
	return signed, offset
}

func viterbi() row {
	want, got, decoder := payload(), aligned[byte](payloadBytes), phy.NewDecoder()
	signed, offset := noisyCode(want)
	ours := &contender{name: ourName, units: 8 * len(got), run: func(n int) {
		for range n {
			decoder.Decode(got, signed)
		}
	}, check: func(int) error {
		defer clear(got)
		if !bytes.Equal(got, want) {
			return errors.New("the decoded bits are wrong")
		}
		return nil
	}}
	decisions := aligned[C.uint64_t](len(offset) / 2)
	peers := volkPeers(ours, "VOLK", C.volk_8u_x4_conv_k7_r2_8u_get_func_desc(), func(n C.int, impl *C.char) {
		C.peer_viterbi(n, impl, cBytes(got), payloadBytes, cBytes(offset), &decisions[0])
	})
	return row{"Viterbi, K=7, with traceback", megabits, 1, ours, peers}
}

// checkGaussian tests the energy of x and the tail of its powers, to six standard deviations.
func checkGaussian(x []complex64) error {
	const tailFrom = 4
	var sum, tail float64
	for _, v := range x {
		sum += power(v)
		if power(v) > tailFrom {
			tail++
		}
	}
	n := float64(len(x))
	wantTail := n * math.Exp(-tailFrom)
	if !(math.Abs(sum-n) < 6*math.Sqrt(n) && math.Abs(tail-wantTail) < 6*math.Sqrt(wantTail)) {
		return fmt.Errorf("energy %.0f with %.0f samples in the tail, want %.0f with %.0f", sum, tail, n, wantTail)
	}
	return nil
}

func noise() row {
	const deviation = 1 / math.Sqrt2
	x, source, rng := aligned[complex64](blockSamples), dsp.NewNoise(1), seeded()
	ours := &contender{name: ourName, units: len(x), run: func(n int) {
		for range n {
			source.Fill(x, 1)
		}
	}, check: func(int) error {
		defer clear(x)
		return checkGaussian(x)
	}}
	peer := ours.rival("math/rand/v2, PCG", func(n int) {
		for range n {
			for i := range x {
				x[i] = complex(float32(rng.NormFloat64()*deviation), float32(rng.NormFloat64()*deviation))
			}
		}
	})
	return row{"Gaussian noise, complex", megasamples, 3, ours, []*contender{peer}}
}
