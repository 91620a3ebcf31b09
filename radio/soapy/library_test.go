//go:build cgo && linux

package soapy

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func skipOutsideCI(t *testing.T, reason string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatal(reason)
	}
	t.Skip(reason)
}

func needHeaders(t *testing.T) {
	t.Helper()
	if exec.Command("cc", "-fsyntax-only", "-include", "SoapySDR/Device.h", "-xc", os.DevNull).Run() != nil {
		skipOutsideCI(t, "needs libsoapysdr-dev")
	}
}

func TestDeclarationsMatchTheHeaders(t *testing.T) {
	needHeaders(t)
	args := []string{"-fsyntax-only", "testdata/abi.c"}
	for name, value := range map[string]int{
		"TX": int(tx), "RX": int(rx), "END_BURST": flagEndBurst, "HAS_TIME": flagHasTime, "MORE_FRAGMENTS": flagMoreFragments,
		"TIMEOUT": codeTimeout, "STREAM_ERROR": codeStreamError, "CORRUPTION": codeCorruption, "OVERFLOW": codeOverflow,
		"NOT_SUPPORTED": codeNotSupported, "TIME_ERROR": codeTimeError, "UNDERFLOW": codeUnderflow,
	} {
		args = append(args, fmt.Sprintf("-DOUR_%s=%d", name, value))
	}
	if out, err := exec.Command("cc", args...).CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}

func TestMissingLibrarySaysWhatToInstall(t *testing.T) {
	err := bind(filepath.Join(t.TempDir(), "libSoapySDR.so.0.8"))
	if !errors.Is(err, ErrUnavailable) || !strings.Contains(err.Error(), "apt install libsoapysdr0.8") {
		t.Error(err)
	}
}

func TestThroughTheRealLibrary(t *testing.T) {
	needHeaders(t)
	// A module with no driver, which logs more than the ring holds as it loads.
	module := filepath.Join(t.TempDir(), "chatty.so")
	cc := exec.Command("cc", "-shared", "-fPIC", "-o", module, "-xc", "-", "-lSoapySDR")
	cc.Stdin = strings.NewReader(`#include <SoapySDR/Logger.h>
		__attribute__((constructor)) static void chat(void) { for (int i = 0; i < 130; i++) SoapySDR_logf(SOAPY_SDR_WARNING, "line %d\033\377\n", i); }`)
	if out, err := cc.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	t.Setenv(moduleVariable, module)
	var log strings.Builder
	if _, err := Open(Config{Args: "driver=absent", Log: slog.New(slog.NewTextHandler(&log, nil))}); !errors.Is(err, ErrNotFound) {
		t.Errorf("absent device: %v", err)
	}
	for _, want := range []string{`level=WARN msg="SoapySDR: line 127\\x1b\\xff"`, "dropped=2"} {
		if !strings.Contains(log.String(), want) {
			t.Errorf("the log lacks %s:\n%s", want, &log)
		}
	}
	for range 2 { // the first must have released the device
		if _, err := Open(Config{Args: "driver=null,type=null", FrequencyHz: 1e9, TxGainDB: new(0.0), AllowUnlisted: true}); !errors.As(err, new(*SettingError)) ||
			!strings.Contains(err.Error(), "cannot transmit") {
			t.Errorf("a device with no channels: %v", err)
		}
	}
	t.Setenv(moduleVariable, module+".missing")
	if _, err := Open(Config{Args: "driver=absent"}); err == nil || !strings.Contains(err.Error(), moduleVariable) {
		t.Errorf("missing module: %v", err)
	}
}
