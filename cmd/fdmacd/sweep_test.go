package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestSweepAndFiguresRefuseBadUsage(t *testing.T) {
	for line, want := range map[string]string{
		"sweep model":                                                    "nothing to vary",
		"sweep model --vary mac.windw=8":                                 "the nearest is mac.window",
		"sweep model --vary mac.fragment=8ms,18":                         "needs a unit",
		"sweep model --vary mac.window=8 --vary mac.window=4":            "varied twice",
		"sweep model --vary mac.window=8 --plot a.gif":                   "must end in",
		"sweep model --vary mac.window=8 --csv absent/a.csv":             "no directory",
		"sweep sim --vary mac.window=8 --result goodput":                 "the nearest is goodput_bps",
		"sweep sim --vary mac.window=8 --seeds 0":                        "--seeds 0",
		"sweep sim --vary mac.window=8 --arrivals 0":                     "at least 1",
		"sweep sim --vary mac.window=8 --engine steam":                   "samples or events",
		"sweep sim --vary mac.window=1:999:1 --vary port.size=100:200:1": "combinations",
		"figures":                      "--out DIR",
		"figures --out a --format gif": "png, svg or pdf",
		"figures --out a --set primary.enabled=false": "need a primary user",
	} {
		if status, stdout, stderr := invoke(t, strings.Fields(line)...); status != 2 || stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%q: status %d, stdout %q, stderr %q; want 2 and %q", line, status, stdout, stderr, want)
		}
	}
}

func TestSweepReportsARefusedPointInItsRow(t *testing.T) {
	for _, line := range []string{
		"model --vary mac.fragment=10ms,50ms --result nt_fd_bps_per_hz",
		"sim --vary mac.sifs=2ms,1us --duration 20ms --seeds 2 --result duration_s",
		"run --set http.listen= --vary mac.sifs=2ms,1us --duration 20ms --result duration_s",
	} {
		table, picture := filepath.Join(t.TempDir(), "a.csv"), filepath.Join(t.TempDir(), "a.svg")
		args := strings.Fields("sweep " + line)
		key := args[len(args)-1]
		status, stdout, stderr := invoke(t, append(args, "--json", "--csv", table, "--plot", picture)...)
		var got struct {
			Rows []struct {
				Results map[string]struct{ Mean float64 }
				Error   string
			}
		}
		if err := json.Unmarshal([]byte(stdout), &got); err != nil || status != 0 || len(got.Rows) != 2 ||
			got.Rows[0].Results[key].Mean <= 0 || got.Rows[0].Error != "" || got.Rows[1].Error == "" {
			t.Errorf("%q: status %d, stdout %s, stderr %s", line, status, stdout, stderr)
		}
		for _, name := range []string{table, picture} {
			if data, err := os.ReadFile(name); err != nil || !strings.Contains(string(data), key) {
				t.Errorf("%q: %s lacks %s (%v)", line, name, key, err)
			}
		}
	}
}

func TestSweepFailsWithoutAnyResult(t *testing.T) {
	status, stdout, _ := invoke(t, "sweep", "sim", "--vary", "primary.enabled=false", "--arrivals", "1")
	if status != 1 || !strings.Contains(stdout, "for ever") {
		t.Errorf("status %d, stdout %q", status, stdout)
	}
}
