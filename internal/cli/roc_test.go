package cli

import (
	"encoding/csv"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

type rocOutput struct {
	Curves []struct {
		SNRdB  float64 `json:"snr_db"`
		Pf, Pd []float64
	}
	Primary   struct{ Waveform string }
	Recording struct{ Windows int }
	Trials    int
	Seed      json.RawMessage
}

func runROC(t *testing.T, args ...string) (out rocOutput) {
	t.Helper()
	status, stdout, stderr := invoke(t, append([]string{"roc", "--json"}, args...)...)
	if err := json.Unmarshal([]byte(stdout), &out); status != 0 || err != nil {
		t.Fatalf("status %d, %v: %s", status, err, stderr)
	}
	return out
}

func TestROCWritesJSONAndFiles(t *testing.T) {
	dir := t.TempDir()
	plot, table := filepath.Join(dir, "roc.svg"), filepath.Join(dir, "roc.csv")
	out := runROC(t, "--set", "sensing.floor=given", "--snr", "-20,-17dB,-14dB:-10:4", "--window", "1ms", "--trials", "50",
		"--points", "1,4,2", "--plot", plot, "--csv", table)
	var levels []float64
	for _, c := range out.Curves {
		levels = append(levels, c.SNRdB)
		if len(c.Pf) != 3 || len(c.Pd) != 3 || !slices.IsSorted(c.Pf) || c.Pd[2] <= c.Pf[0] {
			t.Errorf("the curve is %+v", c)
		}
	}
	if !slices.Equal(levels, []float64{-20, -17, -14, -10}) || out.Primary.Waveform != "qpsk" || out.Seed == nil {
		t.Errorf("the result is %+v", out)
	}
	if svg, err := os.ReadFile(plot); err != nil || !strings.Contains(string(svg), "Mean time between false alarms") {
		t.Errorf("the plot lacks its last panel: %v", err)
	}
	text, err := os.ReadFile(table)
	if err != nil {
		t.Fatal(err)
	}
	if rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll(); err != nil || len(rows) != 1+4*(3+1) {
		t.Errorf("the table has %d rows: %v", len(rows), err)
	}
}

func TestROCPrintsEachView(t *testing.T) {
	for detector, sequential := range map[string]bool{"cusum": true, "fragment": false} {
		status, stdout, stderr := invoke(t, "roc", "--set", "sensing.floor=given", "--set", "sensing.detector="+detector, "--window", "1ms", "--trials", "5", "--snr", "-10")
		if status != 0 || !strings.Contains(stdout, "Pd against Pf") || !strings.Contains(stdout, "Pd against SNR") || strings.Contains(stdout, "Mean delay") != sequential {
			t.Errorf("%s: status %d:\n%s%s", detector, status, stdout, stderr)
		}
	}
}

func TestROCInRealNoise(t *testing.T) {
	out := runROC(t, "--noise", testrig.Reference(t, "data", "pu", "wmbus-868950.sigmf-meta"), "--snr", "-30,0")
	// The recording lasts 41 windows, and has three bursts.
	if out.Trials != out.Recording.Windows || out.Trials < 30 || out.Trials > 39 {
		t.Errorf("%d trials in %d windows", out.Trials, out.Recording.Windows)
	}
	if weak, strong := out.Curves[0], out.Curves[1]; weak.Pd[0] != 0 || strong.Pd[0] != 1 {
		t.Errorf("the curves are %+v", out.Curves)
	}
}

func TestROCRefusesBadInput(t *testing.T) {
	for args, want := range map[string]string{
		"--snr=":                      "want numbers",
		"--snr 3ms":                   "neither a number nor a range",
		"--snr -61":                   "want -60 to 100",
		"--snr nan":                   "want -60 to 100",
		"--snr 0:40:1":                "the limit is 32",
		"--trials 0":                  "want 1 to 1000000",
		"--trials 1000001":            "want 1 to 1000000",
		"--window 50us":               "want from 640 samples",
		"--window 11s":                "to 10s",
		"--points 0":                  "sensing.alarm_level",
		"--points 1:70:1":             "the limit is 64",
		"--jobs -1":                   "--jobs",
		"--plot roc.gif":              ".png",
		"--noise=":                    "the name of a file",
		"--sample-rate 1MHz":          "--noise",
		"--noise a.cu8 --csv a.cu8":   "would overwrite",
		"--set sensing.floor=-70dBFS": "no noise floor",
	} {
		t.Chdir(t.TempDir())
		if err := os.WriteFile("a.cu8", []byte("noise."), 0o600); err != nil {
			t.Fatal(err)
		}
		if status, _, stderr := invoke(t, append([]string{"roc"}, strings.Fields(args)...)...); status != exitUsage || !strings.Contains(stderr, want) {
			t.Errorf("roc %s: status %d, want 2 with %q: %s", args, status, want, stderr)
		}
	}
}
