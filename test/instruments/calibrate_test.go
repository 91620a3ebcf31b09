package instruments

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/run/summary"
	"github.com/fdmacd/fdmacd/internal/tools/hardware/calibrate"
)

func TestCalibrateRecoversTheEtherAndRunTakesTheFile(t *testing.T) {
	l := newLab(t, "channel.noise=-58dBFS", "channel.echo_delay=92.4", "channel.leakage=40dB", "channel.tx_noise=-43dB")
	path := filepath.Join(t.TempDir(), "c.json")
	got := decode[calibrate.Result](t, l.command("calibrate", "--out", path, "--duration=500ms"))
	top := got.Gains[len(got.Gains)-1]
	near(t, "noise", got.NoiseDBFS, -58, 0.02)
	near(t, "delay", *got.DelaySamples, 92.4, 0.3)
	near(t, "highest gain", top.GainDB, 60, 0)
	near(t, "leakage", top.LeakageDB, 40, 0.3)
	near(t, "residual", top.ResidualDB, dsp.Decibels(1+dsp.PowerRatio(40-43)), 0.1)
	near(t, "full-duplex gain", *got.FullDuplexGainDB, 60, 0)

	run := []string{"--duration=200ms", "--set=port.peer=broadcast", "--set=sensing.calibration=" + path}
	ran := decode[summary.Result](t, l.command("run", run...))
	near(t, "the daemon's residual", *ran.Floors.ResidualDB, top.ResidualDB, 0.1)
	for set, want := range map[string]string{
		"radio.frequency=915MHz": "radio.frequency 2.4GHz, not 915MHz",
		"radio.rx_gain=20":       "radio.rx_gain unset, not 20dB",
	} {
		cmd := l.command("run", append(run, "--set", set)...)
		if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != 2 || !strings.Contains(string(out), want) {
			t.Errorf("%s: %v\n%s", set, cmd.ProcessState, out)
		}
	}
}

func TestCalibrateStopsAtEitherLimit(t *testing.T) {
	for _, tc := range []struct {
		gain, stopped string
		topDB         float64
	}{{"60", "headroom", 30}, {"10", "limit", 10}} {
		l := newLab(t, "channel.leakage=80dB", "channel.tx_noise=off")
		got := decode[calibrate.Result](t, l.command("calibrate",
			"--out", filepath.Join(t.TempDir(), "c.json"), "--duration=100ms", "--set=radio.tx_gain="+tc.gain))
		l.stop()
		top := got.Gains[len(got.Gains)-1]
		if got.Stopped != tc.stopped || top.GainDB != tc.topDB || top.PeakDBFS > -1 {
			t.Errorf("radio.tx_gain=%s: stopped by %s at %+v", tc.gain, got.Stopped, top)
		}
		// The leakage shows the gain that the device really had.
		near(t, "leakage", top.LeakageDB, tc.topDB+20, 0.3)
	}
}

// In bursts of 4 ms, an image that turns at 2.4 Hz from the start of each looks steady.
func TestCalibrateSeesTheImageTurn(t *testing.T) {
	for fault, turns := range map[string]bool{"": false, "fine_tune": true} {
		l := newLab(t)
		got := decode[calibrate.Result](t, l.command("calibrate", "--out", filepath.Join(t.TempDir(), "c.json"), "--duration=100ms",
			"--set=radio.frequency=2450MHz", "--set=radio.tx_gain=6", "--set=radio.args=driver=fdloop,reference_gain=6,ether="+l.socket+",fault="+fault))
		l.stop()
		approved := got.FullDuplexGainDB != nil && *got.FullDuplexGainDB == 6
		warned := strings.Contains(strings.Join(got.Warnings, " "), "within one burst")
		t.Logf("fault=%s: the residual is %.2f dB; warnings %q", fault, got.Gains[len(got.Gains)-1].ResidualDB, got.Warnings)
		if approved == turns || warned != turns {
			t.Errorf("fault=%s: approved is %v, and warned is %v", fault, approved, warned)
		}
	}
}

// The receiver's DC arises ahead of its oscillator, so at 1.19 Hz it passes for a signal.
func TestCalibrateNamesFineTuningThatStaysOn(t *testing.T) {
	l := newLab(t)
	out, err := l.command("calibrate", "--out", filepath.Join(t.TempDir(), "c.json"), "--duration=100ms",
		"--set=radio.frequency=2450MHz", "--set=radio.args=driver=fdloop,reference_gain=60,fault=fine_tune+dc,ether="+l.socket).CombinedOutput()
	l.stop()
	if err == nil || !strings.Contains(string(out), "in use") || !strings.Contains(string(out), "receive fine tuning shifts by 1.19 Hz") {
		t.Errorf("%v: %s", err, out)
	}
}
