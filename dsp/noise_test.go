package dsp

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// sigmas is how far a statistic may lie from theory, in standard deviations.
const sigmas = 4.5

func expectCount(t *testing.T, what string, count, trials int, p float64) {
	t.Helper()
	want := float64(trials) * p
	if !(math.Abs(float64(count)-want) <= sigmas*math.Sqrt(want*(1-p))) {
		t.Errorf("%s: %d of %d, want about %.1f", what, count, trials, want)
	}
}

func noiseSamples(seed uint64, n int) []complex64 {
	x := make([]complex64, n)
	NewNoise(seed).Fill(x, 1)
	return x
}

func TestRandomBits(t *testing.T) {
	// The published first outputs of xoshiro256++ from the state 1, 2, 3, 4.
	state := xoshiro{{1}, {2}, {3}, {4}}
	got, want := make([]uint64, noiseBatch), make([]uint64, noiseBatch)
	randomBits(got, &state)
	if first := []uint64{got[0], got[4], got[8], got[12]}; !slices.Equal(first, []uint64{41943041, 58720359, 3588806011781223, 3591011842654386}) {
		t.Errorf("first outputs: %v", first)
	}
	a, b := NewNoise(1).state, NewNoise(1).state
	for n := 4; n <= noiseBatch; n += 4 {
		randomBits(got[:n], &a)
		randomBitsGo(want[:n], &b)
		if a != b || !slices.Equal(got[:n], want[:n]) {
			t.Fatalf("length %d differs from plain Go", n)
		}
	}
}

// A relative error of 1e-6 in every sample bounds that of the mean power far
// more tightly than any affordable number of draws.
func TestGaussianIsBoxMuller(t *testing.T) {
	words := make([]uint64, 1<<16)
	randomBits(words, &NewNoise(2).state)
	for i := range 4096 {
		words[i] >>= i % 64 // the far tail
	}
	copy(words, []uint64{0, math.MaxUint64, 1 << 63, 1 << 31, 1 << 30})
	for _, transform := range []func([]complex64, []uint64){gaussian, gaussianGo} {
		x := make([]complex64, len(words))
		transform(x, words)
		for i, w := range words {
			u := float64(float32(w>>33)+float32(w&1023|1)/1024) / (1 << 31)
			radius := math.Copysign(math.Sqrt(-math.Log(u)), float64(int32(w)))
			want := complex64(cmplx.Rect(radius, math.Pi*float64(int32(w)<<1)/(1<<32)))
			if !(distance(x[i], want) <= 1e-6*math.Abs(radius)) {
				t.Fatalf("word %#x: got %v, want %v", w, x[i], want)
			}
		}
	}
}

func TestNoiseMeanPower(t *testing.T) {
	const power = 5e-7
	blocks := choose(Kernels() == "go" || testing.Short(), 1<<19, 1<<12)
	noise, x := NewNoise(3), make([]complex64, 2048)
	var total float64
	for range blocks {
		noise.Fill(x, power)
		total += float64(Energy(x))
	}
	n := float64(blocks * len(x))
	// Three standard deviations, which over 2^30 samples is under 1e-4.
	if off := total/n/power - 1; !(math.Abs(off) < 3/math.Sqrt(n)) {
		t.Errorf("mean power over %v samples is off by %.2g", n, off)
	}
}

func TestNoiseTailsAndWindowEnergies(t *testing.T) {
	x := noiseSamples(4, 1<<23)
	for _, limit := range []float32{0, 1, 2, 3, 4, 4.5} {
		var beyond [4]int
		for i, v := range view[float32](x) {
			if v *= math.Sqrt2; v > limit {
				beyond[i%2]++
			} else if v < -limit {
				beyond[2+i%2]++
			}
		}
		for i, side := range []string{"+I", "+Q", "-I", "-Q"} {
			expectCount(t, fmt.Sprintf("%s beyond %v sigma", side, limit), beyond[i], len(x), distuv.UnitNormal.Survival(float64(limit)))
		}
	}
	for _, window := range []int{1, 4, 24, 625, 4096} {
		energies := make([]float32, len(x)/window)
		for i := range energies {
			energies[i] = Energy(x[i*window:][:window])
		}
		for _, p := range []float64{1e-5, 1e-3, 0.02, 0.5, 0.98, 1 - 1e-3, 1 - 1e-5} {
			if float64(len(energies))*min(p, 1-p) < 10 {
				continue
			}
			limit, below := float32(distuv.Gamma{Alpha: float64(window), Beta: 1}.Quantile(p)), 0
			for _, e := range energies {
				if e < limit {
					below++
				}
			}
			expectCount(t, fmt.Sprintf("windows of %d under quantile %v", window, p), below, len(energies), p)
		}
	}
}

func TestNoiseIsUncorrelated(t *testing.T) {
	const n, lags = 1 << 16, 2*noiseBatch + 1
	expectNone := func(what string, lag int, sum complex64) {
		if z := distance(sum, 0) / math.Sqrt(n); !(z < sigmas) {
			t.Errorf("%s at lag %d: %.1f standard deviations", what, lag, z)
		}
	}
	x, neighbour := noiseSamples(0, n+lags), noiseSamples(1, n+lags)
	mirrored, excess := make([]complex64, len(x)), make([]complex64, len(x))
	for i, v := range x {
		mirrored[i], excess[i] = conj(v), mul(v, conj(v))-1
	}
	expectNone("mean", 0, Sum(x[:n]))
	for lag := range lags {
		expectNone("autocorrelation", lag+1, Dot(x[:n], x[lag+1:][:n]))
		expectNone("power autocorrelation", lag+1, Dot(excess[:n], excess[lag+1:][:n]))
		expectNone("pseudo-correlation", lag, Dot(x[:n], mirrored[lag:][:n]))
		expectNone("adjacent seeds", lag, Dot(x[:n], neighbour[lag:][:n]))
		expectNone("adjacent seeds", -lag, Dot(x[lag:][:n], neighbour[:n]))
	}
}

func TestNoiseAddContinuesTheStream(t *testing.T) {
	noise, x := NewNoise(5), slices.Repeat([]complex64{3i}, 600)
	noise.Fill(make([]complex64, 100), 0)
	noise.Add(x, 4)
	for i, v := range noiseSamples(5, 700)[100:] {
		if want := 3i + 2*v; x[i] != want {
			t.Fatalf("sample %d: got %v, want %v", i, x[i], want)
		}
	}
}
