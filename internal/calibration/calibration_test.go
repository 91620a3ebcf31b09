package calibration

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/radio"
)

func versionOne(t *testing.T) *File {
	t.Helper()
	f, err := Load("testdata/v1.json")
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestVersionOneAlwaysLoads(t *testing.T) {
	f := versionOne(t)
	if math.Abs(f.NoisePower()-1e-6) > 1e-12 || *f.DelaySamples != 92.4 || *f.TurnaroundSeconds != 0.0008 || *f.FullDuplexGainDB != 50 ||
		*f.Gains[0].WeakestPUDB != -15 || f.Gains[1].WeakestPUDB != nil || *f.Zeta != 0.4 || f.Peer.SNRDB != 30 || *f.PrimarySNRDB != -8 {
		t.Errorf("loaded %+v", f)
	}
}

func TestSaveReplacesAllOrNothing(t *testing.T) {
	dir := t.TempDir()
	path, f := filepath.Join(dir, "c.json"), versionOne(t)
	if err := f.Save(path); err != nil {
		t.Fatal(err)
	}
	bad := *f
	bad.Xi = new(math.NaN())
	if err := bad.Save(path); err == nil || !strings.Contains(err.Error(), "xi is NaN") {
		t.Errorf("saving a NaN: %v", err)
	}
	got, err := Load(path)
	if diff := cmp.Diff(f, got); err != nil || diff != "" {
		t.Error(err, diff)
	}
	for _, path := range []string{dir, filepath.Join(dir, "missing", "c.json")} {
		if err := f.Save(path); err == nil || !strings.Contains(err.Error(), path) {
			t.Errorf("saving to %s: %v", path, err)
		}
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("left %v", entries)
	}
}

func TestLoadNamesWhatIsWrong(t *testing.T) {
	const good = `"version":1,"sample_rate_hz":6e6,"noise_dbfs":-60`
	for text, want := range map[string]string{
		"\ufeff{" + good + `,"added_later":1}`: "",
		"":                                     "not a calibration file",
		"[1]":                                  "no JSON object",
		"{}":                                   "no version",
		"{" + good + "} x":                     "not a calibration file",
		"{" + good + `,"xi":NaN}`:              "not a calibration file",
		`{"version":2,"noise_dbfs":{}}`:        "version 2 is newer",
		`{"version":1,"sample_rate_hz":6e6}`:   "noise_dbfs is missing",
		"{" + good + `,"zeta":1e999}`:          "zeta cannot be",
		"{" + good + `,"noise_dbfs":7}`:        "noise_dbfs is 7",
		"{" + good + `,"turnaround_s":-1}`:     "turnaround_s is -1",
		strings.Repeat(" ", maxBytes+1):        "over 1 MiB",
	} {
		path := filepath.Join(t.TempDir(), "c.json")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Load(path); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: got %v, want %q", text, err, want)
		}
	}
}

func TestCheck(t *testing.T) {
	same := radio.Info{ID: "uhd:31A", SampleRateHz: 6.25e6}
	for _, tc := range []struct {
		set              string
		info             radio.Info
		refusal, warning string
	}{
		{"radio.tx_gain=50", same, "", ""},
		{"radio.tx_gain=50", radio.Info{ID: "uhd:32B", SampleRateHz: 6.25e6}, `device "uhd:31A", not "uhd:32B"`, ""},
		{"radio.tx_gain=50", radio.Info{ID: "uhd:31A", SampleRateHz: 5e6}, "radio.sample_rate 6.25MHz, not 5MHz", ""},
		{"radio.frequency=915MHz", same, "radio.frequency 2.4GHz, not 915MHz", ""},
		{"radio.rx_gain=", same, "radio.rx_gain 30dB, not unset", ""},
		{"radio.tx_gain=51", same, "", "51dB, above 50dB"},
		{"radio.turnaround=0.5ms", same, "", "500µs but this radio needed 800µs"},
	} {
		c, err := config.Load("", []string{"radio.frequency=2.4GHz", "radio.rx_gain=30", tc.set})
		if err != nil {
			t.Fatal(err)
		}
		warnings, err := versionOne(t).Check(c, tc.info)
		if refused := errors.As(err, new(*config.Error)); refused != (tc.refusal != "") || refused && !strings.Contains(err.Error(), tc.refusal) {
			t.Errorf("%s: got %v, want %q", tc.set, err, tc.refusal)
		}
		if got := strings.Join(warnings, "\n"); (got == "") != (tc.warning == "") || !strings.Contains(got, tc.warning) {
			t.Errorf("%s: warned %q, want %q", tc.set, got, tc.warning)
		}
	}
}
