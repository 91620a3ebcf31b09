package calibration

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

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

// testdata/v1.json has every key of format 1, and must never change.
func TestVersionOneLoadsWhole(t *testing.T) {
	want := &File{
		Version: 1, Device: "b200:31A", FrequencyHz: new(2.4e9), TuneOffsetHz: -5e6, SampleRateHz: 6.25e6, BandwidthHz: new(20e6),
		RxGainDB: new(30.0), RxAntenna: "RX2", TxAntenna: "TX/RX", Date: time.Date(2026, 12, 25, 2, 0, 0, 0, time.UTC),
		NoiseDBFS: -60, NoiseSpread: 1.5, DelaySamples: new(92.4), TurnaroundSeconds: new(0.0008),
		Gains: []Gain{
			{GainDB: 50, LeakageDB: 35, ResidualDB: 0.1, WeakestPUDB: new(-15.0), PeakDBFS: -16},
			{GainDB: 60, LeakageDB: 45, ResidualDB: 9, PeakDBFS: -6},
		},
		DesignSNRDB: -10, FullDuplexGainDB: new(50.0), Zeta: new(0.4), Xi: new(0.04),
		Peer: &Peer{SNRDB: 30, GainDB: 60}, PrimarySNRDB: new(-8.0),
	}
	if diff := cmp.Diff(want, versionOne(t)); diff != "" {
		t.Error(diff)
	}
}

func TestFilesAsEditorsSaveThem(t *testing.T) {
	data, err := os.ReadFile("testdata/v1.json")
	if err != nil {
		t.Fatal(err)
	}
	clean := string(data)
	utf16 := func(order unicode.Endianness) string {
		text, err := unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(clean)
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	for name, text := range map[string]string{
		"Notepad":      "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"two marks":    "\ufeff\ufeff" + clean,
		"DOS":          clean + "\x1a",
		"PowerShell":   utf16(unicode.LittleEndian),
		"big-endian":   utf16(unicode.BigEndian),
		"another zone": strings.Replace(clean, "02:00:00Z", "07:30:00+05:30", 1),
	} {
		got, err := parse([]byte(text))
		if diff := cmp.Diff(versionOne(t), got); err != nil || diff != "" {
			t.Error(name, err, diff)
		}
	}
}

func TestAStrayByteLeavesNamesAlone(t *testing.T) {
	const text = `{"version":1,"sample_rate_hz":1e6,"noise_dbfs":-60,"device":"Büro","note":"20 ` + "\xb0" + `C"}`
	for _, mark := range []string{"", "\ufeff"} {
		if got, err := parse([]byte(mark + text)); err != nil || got.Device != "Büro" {
			t.Errorf("mark %q: got %+v, error %v", mark, got, err)
		}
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
	const head = `"version":1,"sample_rate_hz":6e6`
	const good = head + `,"noise_dbfs":-60`
	const row = `{"gain_db":5,"leakage_db":1,"residual_db":0,"peak_dbfs":-9}`
	for text, want := range map[string]string{
		"\ufeff{" + good + `,"added_later":1}`:             "",
		"":                                                 "not a calibration file",
		"[1]":                                              "no JSON object",
		"{}":                                               "no version",
		"{" + good + "} x":                                 "not a calibration file",
		"{" + good + `,"xi":NaN}`:                          "not a calibration file",
		`{"version":3,"noise_dbfs":{}}`:                    "version 3 is newer",
		`{"version":1,"sample_rate_hz":6e6}`:               "noise_dbfs is missing",
		"{" + good + `,"zeta":1e999}`:                      "zeta cannot be",
		"{" + head + `,"noise_dbfs":7}`:                    "noise_dbfs is 7",
		"{" + head + `,"noise_dbfs":-6}`:                   "noise_dbfs is -6",
		"{" + head + `,"noise_dbfs":-600}`:                 "noise_dbfs is -600",
		"{" + head + `,"noise_dbfs":null}`:                 "noise_dbfs is missing",
		"{" + head + ",\n" + `"noise_dbfs":"-60"}`:         "line 2: noise_dbfs cannot be this string",
		"{" + good + ",\n\n}":                              "line 3: invalid character",
		"{" + good + `,"Noise_dBFS":-50}`:                  `"noise_dbfs" is given twice`,
		"{" + good + `,"\u001b":1,"\u001b":2}`:             `"\x1b" is given twice`,
		"{" + good + `,"date":"\u001b[2J"}`:                "date must be",
		"{" + good + `,"bandwidth_hz":20}`:                 "bandwidth_hz is 20",
		"{" + good + `,"zeta":1}`:                          "come together",
		"{" + good + `,"zeta":1,"xi":40}`:                  "xi is 40",
		"{" + good + `,"peer":{"snr_db":3}}`:               "peer.gain_db is missing",
		"{" + good + `,"gains":[null]}`:                    "gains.gain_db is missing",
		"{" + good + `,"gains":[` + row + "," + row + "]}": "gains must rise",
		"{" + good + `,"gains":[` + row + `],"full_duplex_gain_db":6}`: "full_duplex_gain_db is 6",
		"{" + good + `,"turnaround_s":-1}`:                             "turnaround_s is -1",
		strings.Repeat(" ", maxBytes+1):                                "over 1 MiB",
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
	same := radio.Info{ID: "b200:31A", SampleRateHz: 6.25e6}
	for _, tc := range []struct {
		set              string
		info             radio.Info
		refusal, warning string
	}{
		{"radio.tx_gain=50", same, "", ""},
		{"radio.tx_gain=50", radio.Info{ID: "b200:\x1b[2J", SampleRateHz: 6.25e6}, `device "b200:31A", not "b200:\x1b[2J"`, ""},
		{"radio.tx_gain=50", radio.Info{ID: "b200:31A", SampleRateHz: 5e6}, "radio.sample_rate 6.25MHz, not 5MHz", ""},
		{"radio.frequency=915MHz", same, "radio.frequency 2.4GHz, not 915MHz", ""},
		{"radio.rx_gain=", same, "radio.rx_gain 30dB, not unset", ""},
		{"radio.tune_offset=5MHz", same, "radio.tune_offset -5MHz, not 5MHz", ""},
		{"radio.tune_offset=", same, "radio.tune_offset -5MHz, not 0Hz", ""},
		{"radio.bandwidth=", same, "radio.bandwidth 20MHz, not unset", ""},
		{"radio.rx_antenna=LNAW", same, `radio.rx_antenna "RX2", not "LNAW"`, ""},
		{"radio.tx_antenna=", same, `radio.tx_antenna "TX/RX", not unset`, ""},
		{"radio.tx_gain=51", same, "", "51dB, above 50dB"},
		{"radio.turnaround=0.5ms", same, "", "500µs but this radio needed 800µs"},
	} {
		c, err := config.Load("", []string{"radio.frequency=2.4GHz", "radio.rx_gain=30",
			"radio.tune_offset=-5MHz", "radio.bandwidth=20MHz", "radio.rx_antenna=RX2", "radio.tx_antenna=TX/RX", tc.set})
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
