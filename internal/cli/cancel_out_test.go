package cli

import (
	"encoding/json"
	"math"
	"math/cmplx"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
)

const (
	leakySamples = 150_000
	// The leakage hides a burst of noise that is 30 dB under it and 10 dB over the floor.
	hiddenFrom, hiddenTo = 60_000, 80_000
)

// leakyPair returns what was sent, what was received, and the part of that which is no leakage.
func leakyPair(cyclesPerSample float64) (sent, received, rest []complex64) {
	sent, received, rest = make([]complex64, leakySamples), make([]complex64, leakySamples), make([]complex64, leakySamples)
	dsp.NewNoise(1).Fill(sent, 0.1)
	dsp.NewNoise(2).Fill(rest, 1e-6)
	dsp.NewNoise(3).Fill(rest[hiddenFrom:hiddenTo], 1e-5)
	dsp.AddScaled(received[25:], sent[:leakySamples-25], complex(0, float32(math.Sqrt(0.1))))
	dsp.NewMixer(cyclesPerSample).Mix(received, received, 0)
	dsp.AddScaled(received, rest, 1)
	return sent, received, rest
}

func savedResidual(t *testing.T, sent, received []complex64) []complex64 {
	t.Helper()
	status, _, stderr := invoke(t, "cancel", "--tx", savePairSide(t, sent, 1e6), "--rx", savePairSide(t, received, 1e6), "--out", "residual")
	in, err := iqfile.Open("residual", iqfile.Options{})
	if status != 0 || err != nil {
		t.Fatalf("status %d, %v, %s", status, err, stderr)
	}
	defer func() { _ = in.Close() }()
	residual := make([]complex64, len(received)+1)
	if n, _ := in.Read(residual); n != len(received) || in.Info().SampleRateHz != 1e6 {
		t.Fatalf("%d samples of %d, at %g Hz", n, len(received), in.Info().SampleRateHz)
	}
	return residual[:len(received)]
}

// likeness is 1 if got is want, in level, phase and time.
func likeness(got, want []complex64) complex128 {
	return complex128(dsp.Dot(got, want)) / complex(float64(max(dsp.Energy(got), dsp.Energy(want))), 0)
}

func TestTheResidualIsWhatTheLeakageHid(t *testing.T) {
	if testing.Short() {
		t.Skip("takes a second")
	}
	t.Chdir(t.TempDir())
	for _, cycles := range []float64{5e-5, 0} { // the second replaces the first
		sent, received, rest := leakyPair(cycles)
		residual := savedResidual(t, sent, received)
		if got := likeness(residual[hiddenFrom:hiddenTo], rest[hiddenFrom:hiddenTo]); cmplx.Abs(got-1) > 0.1 {
			t.Errorf("with an offset of %g cycles a sample, the likeness is %.3f", cycles, got)
		}
	}
	if files, _ := os.ReadDir("."); len(files) != 2 {
		t.Errorf("the files are %v", files)
	}
	status, stdout, stderr := invoke(t, "sense", "residual", "--json", "--set", "sensing.design_snr=0dB")
	var got struct {
		Busy []struct {
			Start int64 `json:"start_sample"`
		}
		Version  string
		Settings struct{ Sensing map[string]json.RawMessage }
	}
	if err := json.Unmarshal([]byte(stdout), &got); err != nil || status != 0 || len(got.Busy) != 1 || math.Abs(float64(got.Busy[0].Start-hiddenFrom)) > 500 {
		t.Errorf("status %d, %v, busy %v, %s", status, err, got.Busy, stderr)
	}
	if got.Version == "" || string(got.Settings.Sensing["design_snr"]) != `"0dB"` {
		t.Errorf("sense does not give its origin: %s", stdout)
	}
}

func TestTheResidualMarksWhatWasNotAligned(t *testing.T) {
	t.Chdir(t.TempDir())
	sent, received, _ := leakyPair(0)
	received = slices.Delete(received, 110_000, 110_100)
	residual := savedResidual(t, sent, received)
	meta, _ := os.ReadFile("residual.sigmf-meta")
	if got := likeness(residual[120_000:], received[120_000:]); cmplx.Abs(got-1) > 0.01 || !strings.Contains(string(meta), "not cancelled") {
		t.Errorf("after the loss the likeness to rx is %.3f; the metadata is %s", got, meta)
	}
}

func TestTheResidualReplacesNoInput(t *testing.T) {
	sent, received, _ := leakyPair(0)
	tx, rx := savePairSide(t, sent, 1e6), savePairSide(t, received, 1e6)
	for out, want := range map[string]string{
		rx: "would overwrite", tx + ".sigmf-data": "would overwrite", rx + ".sigmf-meta": "would overwrite",
		"": "want a name", rx + "2.sigmf": "want a name", rx + "/absent/a": "no directory",
	} {
		if status, _, stderr := invoke(t, "cancel", "--tx", tx, "--rx", rx+".sigmf-meta", "--out", out); status != 2 || !strings.Contains(stderr, want) {
			t.Errorf("--out %q: status %d, %s", out, status, stderr)
		}
	}
}
