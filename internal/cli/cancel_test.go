package cli

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/files/iqfile"
)

func savePairSide(t *testing.T, x []complex64, rateHz float64) string {
	t.Helper()
	stem := filepath.Join(t.TempDir(), "side")
	w, err := iqfile.Create(stem, iqfile.Metadata{SampleRateHz: rateHz})
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(w.Write(x), w.Close()); err != nil {
		t.Fatal(err)
	}
	return stem
}

func TestCancelCommand(t *testing.T) {
	sent, received := make([]complex64, 30000), make([]complex64, 30000)
	dsp.NewNoise(1).Fill(sent[:20000], 0.1)
	dsp.NewNoise(2).Fill(received, 1e-6)
	dsp.AddScaled(received[25:], sent[:len(sent)-25], complex(0, float32(math.Sqrt(0.1))))
	tx, rx := savePairSide(t, sent, 1e6), savePairSide(t, received, 1e6)

	plot := filepath.Join(t.TempDir(), "spectra.svg")
	status, stdout, stderr := invoke(t, "cancel", "--tx", tx, "--rx", rx, "--json", "--plot", plot)
	var got struct {
		Cancellation float64 `json:"cancellation_db"`
		Static       float64 `json:"static_cancellation_db"`
		Delay        float64 `json:"delay_samples"`
		Leakage      float64 `json:"leakage_dbfs"`
		Residual     float64 `json:"residual_dbfs"`
	}
	if err := json.Unmarshal([]byte(stdout), &got); err != nil || status != 0 || stderr != "" {
		t.Fatalf("status %d, %v\n%s%s", status, err, stdout, stderr)
	}
	for _, miss := range []float64{got.Cancellation - 40, got.Static - 40, got.Delay - 25, got.Leakage + 20, got.Residual + 60} {
		if math.Abs(miss) > 0.4 {
			t.Fatalf("wrong figures:\n%s", stdout)
		}
	}
	if picture, err := os.ReadFile(plot); err != nil || !strings.Contains(string(picture), "Frequency (MHz)") {
		t.Errorf("no plot: %v", err)
	}

	for _, c := range []struct {
		status int
		want   string
		args   []string
	}{
		{0, "left out because tx is silent", []string{"--tx", tx, "--rx", rx}},
		{0, "--tx and --rx are swapped", []string{"--tx", rx, "--rx", savePairSide(t, slices.Concat(received[25:], received[:25]), 1e6)}},
		{0, "no trace of --tx", []string{"--tx", tx, "--rx", savePairSide(t, slices.Concat(received[20100:], received[20100:], received[20100:]), 1e6)}},
		{2, "--tx and --rx", []string{"--tx", tx}},
		{2, "spectra.doc", []string{"--tx", tx, "--rx", rx, "--plot", filepath.Join(t.TempDir(), "spectra.doc")}},
		{1, "rates differ", []string{"--tx", tx, "--rx", savePairSide(t, received, 2e6)}},
		{1, "too short", []string{"--tx", tx, "--rx", savePairSide(t, received[:50], 1e6)}},
	} {
		status, stdout, stderr := invoke(t, append([]string{"cancel"}, c.args...)...)
		if status != c.status || !strings.Contains(stdout+stderr, c.want) {
			t.Errorf("%v: status %d, want %d and %q\n%s%s", c.args, status, c.status, c.want, stdout, stderr)
		}
	}
}
