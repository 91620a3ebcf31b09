package cli

import (
	"encoding/json"
	"errors"
	"runtime"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/internal/tools/hardware/probe"
	"github.com/fdmacd/fdmacd/radio/soapy"
)

func TestProbe(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("names a Linux library")
	}
	// A library that registers no driver keeps the installed ones from being loaded.
	t.Setenv("FDMACD_SOAPY_MODULE", "libm.so.6")
	status, stdout, stderr := invoke(t, "probe", "--set", "radio.args=driver=absent")
	if _, err := soapy.Open(soapy.Config{Args: "driver=absent"}); errors.Is(err, soapy.ErrUnavailable) {
		if status != exitFailure || !strings.Contains(stderr, "apt install") {
			t.Errorf("without SoapySDR: status %d, stderr %q", status, stderr)
		}
		return
	}
	if status != 0 || !strings.Contains(stdout, "No radio found for radio.args=driver=absent") || !strings.Contains(stdout, "soapysdr-module-uhd") {
		t.Errorf("no device: status %d, stdout %q, stderr %q", status, stdout, stderr)
	}
	if _, stdout, _ := invoke(t, "probe", "--json", "--set", "radio.args=driver=absent"); !strings.Contains(stdout, `"devices": []`) {
		t.Errorf("no device: JSON %q", stdout)
	}
	if status, _, stderr := invoke(t, "probe", "--set", "radio.args=serial=31A"); status != exitUsage || !strings.Contains(stderr, "driver=uhd,serial=31A") {
		t.Errorf("no driver: status %d, stderr %q", status, stderr)
	}

	// The library's built-in device has no channels.
	status, stdout, stderr = invoke(t, "probe", "--json", "--set", "radio.args=driver=null,type=null")
	var r probe.Result
	if err := json.Unmarshal([]byte(stdout), &r); err != nil || status != 0 || len(r.Devices) != 1 {
		t.Fatalf("null device: status %d, stdout %q, stderr %q", status, stdout, stderr)
	}
	if d := r.Devices[0]; d.Suitable || d.DriverKey != "null" || !strings.Contains(d.Reason, "cannot transmit") {
		t.Errorf("null device: %+v", d)
	}
}
