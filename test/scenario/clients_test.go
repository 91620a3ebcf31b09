package scenario

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/internal/run/ether"
	"github.com/fdmacd/fdmacd/internal/testrig"
)

// python runs testdata/client.py, and returns its result.
func (a *air) python(action, device string) (result map[string]float64) {
	a.t.Helper()
	python := testrig.Program(a.t, "/usr/bin/python3", "python3")
	if err := exec.Command(python, "-c", "import SoapySDR, numpy").Run(); err != nil {
		testrig.Missing(a.t, "Python lacks SoapySDR or numpy (Debian: python3-soapysdr, python3-numpy)")
	}
	ctx, stop := context.WithTimeout(a.t.Context(), patience)
	defer stop()
	cmd := exec.CommandContext(ctx, python, "testdata/client.py", testrig.Module(a.t), action, device)
	var stderr bytes.Buffer
	cmd.Env, cmd.Stderr = append(os.Environ(), "FDMACD_ETHER="+a.socket), &stderr
	out, err := cmd.Output()
	if err != nil {
		a.t.Fatalf("%s: %v\n%s", cmd, err, &stderr)
	}
	a.must(json.Unmarshal(out, &result))
	return result
}

func TestPythonListens(t *testing.T) {
	t.Parallel()
	got := newAir(t, "radio.sample_rate=2MHz", "primary.enabled=true", "primary.snr=10dB",
		"primary.idle_min=50ms", "primary.idle_mean=1ms", "primary.active_min=50ms", "primary.active_mean=1ms").python("listen", "")
	for key, want := range map[string]float64{"low_dbfs": -63, "high_dbfs": -63 + 10*math.Log10(11)} {
		t.Logf("%s: %.2f", key, got[key])
		if math.Abs(got[key]-want) > 0.1 {
			t.Errorf("%s is %.2f; want %.2f", key, got[key], want)
		}
	}
}

func TestPythonIsAPrimaryUser(t *testing.T) {
	t.Parallel()
	a := newAir(t, "radio.sample_rate=2MHz")
	sent := int64(a.python("transmit", "")["samples"])
	listener := a.join(ether.Listener)
	listener.wait(200 * ms) // for what is still queued
	// A writer that does not hold the clock loses samples whenever the host starves it.
	_, got := a.within(&a.primary, 0, listener.now)
	t.Logf("%d of %d samples radiated", got, sent)
	if got < sent/2 || got > sent {
		t.Errorf("the ether counts %d samples of the primary user for %d sent", got, sent)
	}
	if a.server.Evacuation().Arrivals == 0 {
		t.Error("the ether counts no arrival")
	}
}

// SoapySDRUtil loads every installed driver, so it runs where there is no network to search.
func TestSoapySDRUtilStreams(t *testing.T) {
	t.Parallel()
	testrig.Root(t)
	a := newAir(t, "radio.sample_rate=2MHz")
	ctx, stop := context.WithTimeout(t.Context(), patience)
	defer stop()
	util := func(args ...string) *exec.Cmd {
		cmd := exec.CommandContext(ctx, testrig.Program(t, "unshare", "util-linux"),
			append([]string{"--net", testrig.Program(t, "SoapySDRUtil", "soapysdr-tools")}, args...)...)
		cmd.Env = append(os.Environ(), "FDMACD_ETHER="+a.socket, "SOAPY_SDR_PLUGIN_PATH="+filepath.Dir(testrig.Module(t)))
		return cmd
	}
	if out, err := util("--probe=driver=fdloop,personality=lime").CombinedOutput(); err != nil || !strings.Contains(string(out), "LNAW") {
		t.Fatalf("probing: %v\n%s", err, out)
	}

	cmd := util("--args=driver=fdloop", "--rate=2e6", "--direction=RX")
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.StdoutPipe()
	a.must(err)
	a.must(cmd.Start())
	var rate []string
	for lines := bufio.NewScanner(out); rate == nil && lines.Scan(); {
		rate = regexp.MustCompile(`([0-9.]+) Msps\s+[0-9.]+ MBps`).FindStringSubmatch(lines.Text())
	}
	a.must(cmd.Process.Signal(os.Interrupt))
	_, err = io.Copy(io.Discard, out)
	a.must(err)
	_ = cmd.Wait() // the rate test of 0.8.1 exits with 1 even when all went well
	if rate == nil || strings.Trim(rate[1], "0.") == "" || stderr.Len() > 0 {
		t.Fatalf("it reported the rate %q, and the errors:\n%s", rate, &stderr)
	}
	t.Log(rate[0])
}
