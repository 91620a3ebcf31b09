package primary

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
)

func TestGeneratedWaveformsAreWhiteAtTheGivenPower(t *testing.T) {
	const n, power = 1 << 16, 0.25
	for name, build := range map[string]func(uint64) Waveform{"gaussian": NewGaussian, "qpsk": NewQPSK} {
		whole, cut := make([]complex64, n), make([]complex64, n)
		build(1).Fill(whole, power)
		w := build(1)
		for piece := range slices.Chunk(cut, 37) {
			w.Fill(piece, power)
		}
		if !slices.Equal(whole, cut) {
			t.Errorf("%s depends on how it is cut", name)
		}
		if got := float64(dsp.Energy(whole)) / n; math.Abs(got/power-1) > 0.02 {
			t.Errorf("%s: power %g, want %g", name, got, power)
		}
		if got := cmplx.Abs(complex128(dsp.Dot(whole[1:], whole[:n-1]))) / n / power; got > 0.02 {
			t.Errorf("%s: neighbours correlate by %g", name, got)
		}
	}
}

func TestRecordingLoopsAtUnitPower(t *testing.T) {
	for _, level := range []float32{1, 1e-42, 1e37} {
		w, err := NewRecording([]complex64{complex(2*level, 0), 0, 0, 0, 0, complex(0, -2*level), 0, 0})
		if err != nil {
			t.Fatal(err)
		}
		got := make([]complex64, 14)
		w.Fill(got[:3], 1)
		w.Fill(got[3:], 1)
		if want := []complex64{2, 0, 0, 0, 0, -2i, 0, 0, 2, 0, 0, 0, 0, -2i}; !slices.Equal(got, want) {
			t.Errorf("level %g: got %v, want %v", level, got, want)
		}
	}
}

func TestBadRecordingsAreRefused(t *testing.T) {
	for _, samples := range [][]complex64{{}, {0, 0}, {1, complex64(cmplx.NaN())}, {complex64(cmplx.Inf()), 1}} {
		if _, err := NewRecording(samples); err == nil {
			t.Errorf("accepted %v", samples)
		}
	}
}
