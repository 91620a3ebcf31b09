package cli

import (
	"context"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/internal/files/calibration"
)

func TestCalibrateAndThenAddThePrimaryUser(t *testing.T) {
	path := filepath.Join(t.TempDir(), "c.json")
	got := resultOf(t, "calibrate --duration 200ms --peer-snr 30dB", "--out", path)
	if got["file"] != path || got["stopped"] != "limit" || got["zeta"] == nil || !strings.Contains(got["turnaround_note"].(string), "lock-step") {
		t.Errorf("got %v", got)
	}
	status, stdout, stderr := invoke(t, "calibrate", "--primary", "--duration=1s", "--set=primary.idle_mean=50ms", "--set=sensing.calibration="+path)
	if status != 0 || !strings.Contains(stdout, "Primary user") {
		t.Fatalf("status %d\n%s%s", status, stdout, stderr)
	}
	f, err := calibration.Load(path)
	if err != nil || math.Abs(*f.PrimarySNRDB+10) > 0.3 || f.NoiseDBFS != got["noise_dbfs"] || len(f.Gains) != 21 {
		t.Errorf("%v: %+v", err, f)
	}
	if status, _, stderr := invoke(t, "calibrate", "--primary", "--set=radio.rx_gain=3", "--out", path); status != exitUsage || !strings.Contains(stderr, "radio.rx_gain unset, not 3dB") {
		t.Errorf("another receive gain: status %d, %s", status, stderr)
	}
}

func TestInterruptedCalibrationLeavesTheFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "c.json")
	if err := os.WriteFile(path, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	status := Execute(ctx, plain, []string{"calibrate", "--out", path}, io.Discard, io.Discard)
	if kept, _ := os.ReadFile(path); status != exitFailure || string(kept) != "old" {
		t.Errorf("status %d; the file holds %q", status, kept)
	}
}

func TestCalibrateRefusesBadFlags(t *testing.T) {
	t.Chdir(t.TempDir())
	for line, want := range map[string]string{
		"--peer-gain 3":          "needs --peer-snr",
		"--peer-snr NaN":         "want a level",
		"--peer-snr 10ms":        "want a level",
		"--peer-snr 3 --primary": "sends none",
		"--duration 1ms":         "want 100ms to",
		"--out missing/c.json":   "cannot write missing/c.json",
		"--out .":                "not a regular file",
	} {
		if status, _, stderr := invoke(t, strings.Fields("calibrate "+line)...); status != exitUsage || !strings.Contains(stderr, want) {
			t.Errorf("%s: status %d, %s", line, status, stderr)
		}
	}
}
