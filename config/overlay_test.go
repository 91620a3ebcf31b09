package config

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// layOver writes scenes/s.yaml under the working directory, and lays it over some settings.
func layOver(t *testing.T, text string, sets ...string) (*Config, error) {
	t.Helper()
	touch(t, "scenes/s.yaml", text)
	base, err := Load("", sets)
	if err != nil {
		t.Fatal(err)
	}
	before := base.Clone()
	o, err := ReadOverlay("scenes/s.yaml")
	if err != nil {
		return nil, err
	}
	c, err := o.Over(base)
	if !base.Equal(before) {
		t.Error("the base was changed")
	}
	return c, err
}

func touch(t *testing.T, path, text string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}

func TestOverlayReplacesKeysAndAddsLinks(t *testing.T) {
	t.Chdir(t.TempDir())
	c, err := layOver(t, "mac: {window: 32}\nchannel:\n  links: pu>0=off, 1>0=5dB\n", "mac.window=16", "mac.stages=1", "channel.links=0-1=20dB, 2-3=off")
	if err != nil {
		t.Fatal(err)
	}
	want := []string{"mac.window=32", "mac.stages=1", "channel.links=0>1=20dB,2-3=off,pu>0=off, 1>0=5dB"}
	if got := c.Changes(); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestOverlayErrorsNameTheLine(t *testing.T) {
	t.Chdir(t.TempDir())
	for text, want := range map[string]string{
		"# note\nprimary:\n  snrr: 3dB":  "scenes/s.yaml:3: primary.snrr = 3dB: unknown key",
		"channel:\n  links: pu":          "scenes/s.yaml:2: channel.links",
		"primary: [":                     "scenes/s.yaml:1: not valid YAML",
		strings.Repeat("#", 1<<20) + "#": "larger than 1 MiB",
	} {
		if _, err := layOver(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestOverlayFindsRecordingsOnlyBesideItself(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, stem := range []string{"beacon", "scenes/tdma", "scenes/radar"} {
		touch(t, stem+".sigmf-meta", "{}")
	}
	for name, want := range map[string]Waveform{
		"beacon": WaveformBeacon, "tdma": "scenes/tdma", "radar": "scenes/radar", "QPSK": WaveformQPSK,
		"tv.cf32": "scenes/tv.cf32", "../beacon": "./beacon", "/data/tv": "/data/tv",
	} {
		if c, err := layOver(t, "primary.waveform: "+name); err != nil || c.Primary.Waveform != want {
			t.Errorf("%s: got %v (%v), want %s", name, c, err, want)
		}
	}
	o, err := ParseOverlay("built-in", []byte("primary.waveform: beacon"))
	if err != nil {
		t.Fatal(err)
	}
	if c, err := o.Over(defaults(defaultProfile)); err != nil || c.Primary.Waveform != WaveformBeacon {
		t.Errorf("a stray recording changed text that is no file: %v (%v)", c, err)
	}
}

func TestOverlayComment(t *testing.T) {
	for text, want := range map[string]string{
		"\ufeff# One\r\n#  two.\r\n#\r\n# More.\r\nprofile: paper": "One two.",
		"---\n###\n# Boxed\n###\n":                                 "Boxed",
		"profile: paper\n# Late\n":                                 "",
	} {
		if o, err := ParseOverlay("s", []byte(text)); err != nil || o.Comment != want {
			t.Errorf("%q: got %+v (%v), want %q", text, o, err, want)
		}
	}
}

func TestRestoreGivesTheProfilesDefaults(t *testing.T) {
	given, err := Load("", []string{"profile=paper", "primary.snr=3dB", "primary.duty=", "mac.window=4", "mac.stages=3"})
	if err != nil {
		t.Fatal(err)
	}
	c := given.Clone()
	undone := c.Restore("primary", "mac.window")
	if !slices.Equal(undone, []string{"mac.window=4", "primary.snr=3dB"}) || !slices.Equal(c.Changes(), []string{"mac.stages=3"}) {
		t.Errorf("undid %q, and left %q", undone, c.Changes())
	}
	if len(given.Restore("primary")) != 1 {
		t.Error("restoring a copy changed its original")
	}
}
