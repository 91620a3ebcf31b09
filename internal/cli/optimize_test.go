package cli

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestOptimizeWritesWhatItReports(t *testing.T) {
	path := filepath.Join(t.TempDir(), "best.yaml")
	var best struct {
		NT      float64 `json:"nt_bps_per_hz"`
		Window  int     `json:"contention_window"`
		PowerDB float64 `json:"tx_power_db"`
	}
	status, stdout, stderr := invoke(t, "optimize", "--json", "--set", "profile=paper", "--max-power", "20dB", "--max-window", "500", "--write", path)
	if err := json.Unmarshal([]byte(stdout), &best); err != nil || status != 0 || best.Window != 500 || best.PowerDB != 20 {
		t.Fatalf("status %d, stdout %q, stderr %q", status, stdout, stderr)
	}
	if status, _, stderr := invoke(t, "config", "check", "-c", path); status != 0 {
		t.Errorf("config check: %s", stderr)
	}
	var analysis struct {
		NT float64 `json:"nt_fd_bps_per_hz"`
	}
	_, stdout, _ = invoke(t, "model", "--json", "-c", path)
	if err := json.Unmarshal([]byte(stdout), &analysis); err != nil || analysis.NT != best.NT {
		t.Errorf("reported %v, but the file gives %s", best.NT, stdout)
	}
}

func TestOptimizeSaysWhenNothingProtects(t *testing.T) {
	path := filepath.Join(t.TempDir(), "best.yaml")
	status, stdout, stderr := invoke(t, "optimize", "--json", "--set", "profile=paper", "--set", "channel.pairs=4",
		"--max-miss", "5%", "--effort", "0.02", "--write", path)
	var r struct {
		Feasible  *bool
		MissShare float64 `json:"miss_share"`
	}
	if err := json.Unmarshal([]byte(stdout), &r); err != nil || status != 1 || r.Feasible == nil || *r.Feasible || r.MissShare < 0.05 ||
		!strings.Contains(stdout, "paper-protected.yaml") || !strings.Contains(stderr, "screened") {
		t.Errorf("status %d, stdout %q, stderr %q", status, stdout, stderr)
	}
	if _, err := os.Stat(path); err == nil {
		t.Error("a setting that breaks the limit was saved")
	}
}

func TestOptimizeRefusesBadInput(t *testing.T) {
	for line, want := range map[string]string{
		"--max-window 0":           "1 to 65536",
		"--max-power loud":         "want a level",
		"--max-miss 0":             "no simulation can confirm 0",
		"--max-miss 5":             "want a share",
		"--effort NaN":             "want 0.01 to 1000",
		"--write absent/best.yaml": "no directory",
		"--max-miss 1e-6":          "takes 7377755 arrivals",
		"--max-miss 5% --set primary.idle_mean=24h":                                             "allows 1 h",
		"--max-miss 5% --set mac.evacuation=60s --set mac.fragments=64 --set channel.pairs=100": "too long",
		"--seed 2":                  "need --max-miss",
		"--set primary.idle_min=0s": "primary.idle_min",
		"--max-miss 1% --set primary.enabled=false":       "no deadlines",
		"--max-miss 1% --max-power 3 --set profile=paper": "phy.rate",
	} {
		status, stdout, stderr := invoke(t, append([]string{"optimize"}, strings.Fields(line)...)...)
		if status != 2 || stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%q: status %d, stdout %q, stderr %q; want 2 and %q", line, status, stdout, stderr, want)
		}
	}
}

func TestOptimizeSaysWhenNothingCarriesData(t *testing.T) {
	status, _, stderr := invoke(t, "optimize", "--set", "profile=paper", "--max-window", "1")
	if status != 1 || !strings.Contains(stderr, "no setting") {
		t.Errorf("status %d: %s", status, stderr)
	}
}
