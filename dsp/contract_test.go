package dsp

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

func panicOf(f func()) (message string) {
	defer func() {
		if r := recover(); r != nil {
			message = fmt.Sprint(r)
		}
	}()
	f()
	return ""
}

func TestKnownValues(t *testing.T) {
	x, y := []complex64{1 + 2i, 3 - 4i}, []complex64{1i, 2}
	scaled, added, filtered := make([]complex64, 2), slices.Clone(y), []complex64{100, 200}
	Scale(scaled, x, 2i)
	AddScaled(added, x, 2i)
	Filter(filtered, []complex64{1, 2i, 3}, []complex64{10, 1i})
	converted := make([]complex64, 2)
	FromInt16(converted, []int16{-32768, 32767, 1, -2}, 0.5)
	for name, c := range map[string][2][]complex64{
		"Energy, Peak": {{complex(Energy(x), Peak(x))}, {30 + 4i}},
		"Sum, Dot":     {{Sum(x), Dot(x, y)}, {4 - 2i, 8 - 9i}},
		"Scale":        {scaled, {-4 + 2i, 8 + 6i}},
		"AddScaled":    {added, {-4 + 3i, 10 + 6i}},
		"Filter":       {filtered, {100 + 21i, 228}},
		"FromInt16":    {converted, {-16384 + 16383.5i, 0.5 - 1i}},
	} {
		if !slices.Equal(c[0], c[1]) {
			t.Errorf("%s: got %v, want %v", name, c[0], c[1])
		}
	}
}

func TestRoundingAndClipping(t *testing.T) {
	inf, nan := float32(math.Inf(1)), float32(math.NaN())
	const repeats = 11 // puts each case in a whole vector and in the tail
	x := slices.Repeat([]complex64{0.125 + 0.375i, -0.13 + 0.9i, 5 - 5i, complex(inf, -inf), complex(nan, 0.3)}, repeats)
	Quantize(x, 3)
	for cases := range slices.Chunk(x, len(x)/repeats) {
		if got, want := fmt.Sprint(cases), "[(0+0.5i) (-0.25+0.75i) (0.75-1i) (0.75-1i) (NaN+0.25i)]"; got != want {
			t.Errorf("Quantize: got %v, want %v", got, want)
		}
	}
	got := make([]int16, 10*repeats)
	ToInt16(got, slices.Repeat([]complex64{0.25 + 0.75i, -1.3 + 16383.8i, 1e20 - 1e20i, complex(inf, -inf), complex(nan, -16385)}, repeats), 2)
	if want := slices.Repeat([]int16{0, 2, -3, 32767, 32767, -32768, 32767, -32768, 0, -32768}, repeats); !slices.Equal(got, want) {
		t.Errorf("ToInt16: got %v, want %v", got, want)
	}
}

// Sensing rests on this: no kernel may lose a bad sample, in a whole vector or in the tail.
func TestNoKernelLosesABadSample(t *testing.T) {
	const n = 67
	other, mixer := uniform(1, n), NewMixer(0.1)
	inf, nan := float32(math.Inf(1)), float32(math.NaN())
	for name, kernel := range map[string]func(x []complex64) complex64{
		"Energy":    func(x []complex64) complex64 { return complex(Energy(x), 0) },
		"Peak":      func(x []complex64) complex64 { return complex(Peak(x), 0) },
		"Sum":       Sum,
		"Dot":       func(x []complex64) complex64 { return Dot(x, other) },
		"Scale":     func(x []complex64) complex64 { Scale(x, x, 0); return sumGo(x) },
		"AddScaled": func(x []complex64) complex64 { AddScaled(x, other, gain); return sumGo(x) },
		"Mix":       func(x []complex64) complex64 { mixer.Mix(x, x, 0); return sumGo(x) },
		"Filter": func(x []complex64) complex64 {
			y := make([]complex64, n-2)
			Filter(y, x, other[:3])
			return sumGo(y)
		},
	} {
		for _, bad := range []complex64{complex(nan, 0), complex(0, nan), complex(inf, 0), complex(0, -inf)} {
			for at := range n {
				x := uniform(2, n)
				x[at] = bad
				if got := complex128(kernel(x)); !cmplx.IsNaN(got) && !cmplx.IsInf(got) {
					t.Fatalf("%s with %v at %d gives %v", name, bad, at, got)
				}
			}
		}
	}
}

func TestCuttingChangesNoBit(t *testing.T) {
	const n = 5000
	src, taps, mixer := uniform(3, n+14), uniform(4, 15), NewMixer(0.0123)
	var noise *Noise
	for name, kernel := range map[string]func(dst []complex64, at int){
		"Scale":     func(dst []complex64, _ int) { Scale(dst, dst, gain) },
		"AddScaled": func(dst []complex64, at int) { AddScaled(dst, src[at:][:len(dst)], gain) },
		"Filter":    func(dst []complex64, at int) { Filter(dst, src[at:][:len(dst)+14], taps) },
		"Mix":       func(dst []complex64, at int) { mixer.Mix(dst, dst, int64(at)-1000) },
		"Quantize":  func(dst []complex64, _ int) { Quantize(dst, 12) },
		"FromInt16": func(dst []complex64, at int) { FromInt16(dst, view[int16](src)[2*at:][:2*len(dst)], 0.3) },
		"ToInt16": func(dst []complex64, _ int) {
			ints := make([]int16, 2*len(dst))
			ToInt16(ints, dst, 40000)
			FromInt16(dst, ints, 1)
		},
		"Fill": func(dst []complex64, _ int) { noise.Fill(dst, 0.3) },
		"Add":  func(dst []complex64, _ int) { noise.Add(dst, 0.3) },
	} {
		whole, cut := uniform(5, n), uniform(5, n)
		noise = NewNoise(1)
		kernel(whole, 0)
		noise = NewNoise(1)
		for at, r := 0, rand.New(rand.NewPCG(6, 0)); at < n; {
			size := min(r.IntN(1<<r.IntN(10)+1), n-at)
			kernel(cut[at:at+size], at)
			at += size
		}
		if !slices.Equal(view[uint64](whole), view[uint64](cut)) {
			t.Errorf("%s depends on how its input is cut", name)
		}
	}
}

func TestMixerPhase(t *testing.T) {
	src, dst := uniform(7, 700), make([]complex64, 700)
	for _, f := range []float64{0, 0.25, -0.4999, 1.0 / 3, 1.234567e-7, -3e-13, 7.1} {
		for _, at := range []int64{0, -300, 1<<32 - 5, 1<<50 - 123, -1 << 50} {
			NewMixer(f).Mix(dst, src, at)
			for i, got := range dst {
				cycles := big.NewFloat(f).SetPrec(200)
				cycles.Mul(cycles, new(big.Float).SetInt64(at+int64(i)))
				whole, _ := cycles.Int64()
				fraction, _ := cycles.Sub(cycles, new(big.Float).SetInt64(whole)).Float64()
				want := complex64(complex128(src[i]) * cmplx.Rect(1, 2*math.Pi*fraction))
				if !(distance(got, want) <= 4*epsilon) {
					t.Fatalf("frequency %v, time %d%+d: got %v, want %v", f, at, i, got, want)
				}
			}
		}
	}
}

func TestMisusePanicsWithItsCause(t *testing.T) {
	x, ints := make([]complex64, 8), make([]int16, 7)
	full := NewRing(1, 1)
	full.Commit()
	for want, misuse := range map[string]func(){
		"dsp.Dot: y has length 3, want 8":         func() { Dot(x, x[:3]) },
		"dsp.Scale: src has length 8, want 3":     func() { Scale(x[:3], x, 1) },
		"dsp.AddScaled: src has length 3, want 8": func() { AddScaled(x, x[:3], 1) },
		"dsp.Filter: src has length 8, want 10":   func() { Filter(x, x, x[:3]) },
		"dsp.Filter: no taps":                     func() { Filter(x, x[:7], nil) },
		"dsp.FromInt16: src has length 7, want 6": func() { FromInt16(x[:3], ints, 1) },
		"dsp.ToInt16: dst has length 7, want 8":   func() { ToInt16(ints, x[:4], 1) },
		"dsp.Mixer.Mix: src has length 3, want 8": func() { NewMixer(0).Mix(x, x[:3], 0) },
		"dsp.Quantize: 0 bits":                    func() { Quantize(x, 0) },
		"dsp.Noise: negative power":               func() { NewNoise(1).Fill(x, -1) },
		"dsp.Spectrum: 0 bins":                    func() { Spectrum(x, 0) },
		"dsp.NewRing: 0 blocks":                   func() { NewRing(0, 1) },
		"dsp.Ring.Commit: the ring is full":       full.Commit,
		"dsp.Ring.Release: the ring is empty":     NewRing(1, 1).Release,
	} {
		if got := panicOf(misuse); !strings.HasPrefix(got, want) {
			t.Errorf("got panic %q, want %q", got, want)
		}
	}
}

// The buffers are local, so an argument that escaped would count too.
func TestSamplePathAllocatesNothing(t *testing.T) {
	mixer, noise, ring := NewMixer(0.1), NewNoise(1), NewRing(2, 64)
	allocations := testing.AllocsPerRun(20, func() {
		var x, y [64]complex64
		var ints [128]int16
		noise.Fill(x[:], 1)
		noise.Add(y[:], 1)
		Scale(x[:], y[:], Sum(x[:]))
		AddScaled(x[:], y[:], Dot(x[:], y[:]))
		Filter(x[:60], y[:], y[:5])
		mixer.Mix(x[:], y[:], 500)
		Quantize(x[:], 12)
		ToInt16(ints[:], x[:], Peak(x[:]))
		FromInt16(x[:], ints[:], Energy(y[:]))
		FFT64(&x, &y)
		IFFT64(&x, &x)
		ring.WaitFor(50 * time.Microsecond)
		ring.WaitRoom()
		ring.Reserve()
		ring.Commit()
		ring.Wait()
		ring.Release()
	})
	if allocations != 0 {
		t.Errorf("%v allocations per run", allocations)
	}
}

func TestEnvironmentForcesPlainGo(t *testing.T) {
	if os.Getenv("FDMACD_KERNELS") == "go" || Kernels() == "go" {
		if Kernels() != "go" {
			t.Fatalf("Kernels() = %q", Kernels())
		}
		return
	}
	t.Setenv("FDMACD_KERNELS", "go")
	only := "-test.run=^" + t.Name() + "$"
	out, err := exec.Command(os.Args[0], only).CombinedOutput()
	if runtime.GOARCH == "arm64" && errors.Is(err, syscall.ENOEXEC) {
		// An emulated process cannot start its own binary without binfmt_misc.
		out, err = exec.Command("qemu-aarch64", os.Args[0], only).CombinedOutput()
	}
	if err != nil {
		t.Errorf("%v: %s", err, out)
	}
}
