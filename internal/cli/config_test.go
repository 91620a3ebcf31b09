package cli

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestConfigCheck(t *testing.T) {
	status, stdout, stderr := invoke(t, "config", "check", "--set", "profile=paper")
	if status != 0 || stdout != "The settings are valid, with 2 warnings.\n" || !strings.Contains(stderr, "warning: mac.clearance = false") {
		t.Errorf("status %d, stdout %q, stderr %q", status, stdout, stderr)
	}

	status, stdout, stderr = invoke(t, "config", "check", "--json", "--set", "mac.fragment=50ms")
	var r checkResult
	if err := json.Unmarshal([]byte(stdout), &r); err != nil {
		t.Fatal(err)
	}
	if status != 2 || r.OK || len(r.Errors) != 1 || r.Errors[0].Fix != "mac.fragment=36ms" || !strings.Contains(stderr, "try mac.fragment=36ms") {
		t.Errorf("status %d, stdout %q, stderr %q", status, stdout, stderr)
	}
}

func TestConfigShowLoadsAgain(t *testing.T) {
	for _, form := range []string{"--json=false", "--json"} {
		// run would refuse this fragment; show must not.
		_, shown, _ := invoke(t, "config", "show", form, "--set", "radio.args=driver=uhd,serial=31A", "--set", "mac.fragment=50ms")
		name := filepath.Join(t.TempDir(), "shown")
		if err := os.WriteFile(name, []byte(shown), 0o600); err != nil {
			t.Fatal(err)
		}
		status, again, stderr := invoke(t, "-c", name, "config", "show", form)
		if status != 0 || again != shown || !strings.Contains(shown, "driver=uhd,serial=31A") || json.Valid([]byte(shown)) != (form == "--json") {
			t.Errorf("%s: status %d, stderr %q, first\n%s\nthen\n%s", form, status, stderr, shown, again)
		}
	}
}

func TestConfigCheckReadsTheCalibration(t *testing.T) {
	for path, want := range map[string]string{
		filepath.Join(t.TempDir(), "absent.json"):    "no such file",
		saveRecording(t, "cut.json", []byte(`{"de`)): "cut.json",
	} {
		if status, _, stderr := invoke(t, "config", "check", "--set", "sensing.calibration="+path); status != exitUsage || !strings.Contains(stderr, want) {
			t.Errorf("%s: status %d, %s", path, status, stderr)
		}
	}
}

func TestConfigCheckRefusesAnOffsetOutsideTheBand(t *testing.T) {
	for offset, want := range map[string]int{"3.125MHz": 0, "-3.2MHz": exitUsage} {
		status, _, stderr := invoke(t, "config", "check", "--set", "primary.waveform=atsc", "--set", "primary.offset="+offset)
		if status != want || strings.Contains(stderr, "primary.offset") != (want != 0) {
			t.Errorf("%s: status %d, %s", offset, status, stderr)
		}
	}
}

func TestConfigCheckOpensTheRecording(t *testing.T) {
	dir := t.TempDir()
	resultOf(t, "sim --duration 20ms --set primary.enabled=false", "--record", dir)
	for _, c := range []struct{ waveform, enabled, want string }{
		{"gausian", "", "the nearest is gaussian"},
		{"QSPK", "", "the nearest is qpsk"},
		{filepath.Join(dir, "absent"), "", "try primary.waveform=qpsk"},
		{filepath.Join(dir, "absent"), "false", ""},
		{filepath.Join(dir, "primary"), "", "only zeros"},
		{filepath.Join(dir, "node0-rx"), "", ""},
	} {
		status, _, stderr := invoke(t, "config", "check", "--set", "primary.waveform="+c.waveform, "--set", "primary.enabled="+c.enabled)
		if (status == 2) != (c.want != "") || status == 1 || !strings.Contains(stderr, c.want) {
			t.Errorf("%+v: status %d, %s", c, status, stderr)
		}
	}
}
