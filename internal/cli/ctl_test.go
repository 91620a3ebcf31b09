package cli

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

func TestASteeredRunIsReplayedFromItsLog(t *testing.T) {
	socket := testrig.Socket(t)
	t.Chdir(t.TempDir())
	write := func(text string) {
		if err := os.WriteFile("lab.yaml", []byte("http: {listen: ''}\nradio: {sample_rate: 2MHz}\nprimary: {idle_mean: 100ms}\ncontrol: {socket: "+socket+"}\n"+text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	write("")
	ctx, interrupt := context.WithCancel(t.Context())
	var ran strings.Builder
	status := make(chan int, 1)
	go func() {
		status <- Execute(ctx, plain, strings.Fields("run -c lab.yaml --seed 9 --json --changes log.yaml --events events --record rec --record-only rx"), &ran, io.Discard)
	}()
	defer interrupt()
	ctl := func(wantStatus int, line, want string) {
		t.Helper()
		status, stdout, stderr := invoke(t, append([]string{"ctl", "--socket", socket}, strings.Fields(line)...)...)
		if status != wantStatus || !strings.Contains(stdout+stderr, want) {
			t.Errorf("ctl %s: status %d, want %d and %q in\n%s%s", line, status, wantStatus, want, stdout, stderr)
		}
	}
	runFor := func(seconds float64) {
		var state struct {
			TimeS float64 `json:"time_s"`
		}
		until := 0.0
		testrig.Eventually(t, func() error {
			_, stdout, stderr := invoke(t, "ctl", "get", "-c", "lab.yaml", "--json")
			if json.Unmarshal([]byte(stdout), &state) != nil {
				return errors.New(stderr)
			}
			if until == 0 {
				until = state.TimeS + seconds
			}
			if state.TimeS < until {
				return errors.New("the run stands still")
			}
			return nil
		})
	}
	runFor(0.1)
	ctl(0, "trials", "no trial yet")
	ctl(0, "mark first", "Started the trial first")
	runFor(0.1)
	ctl(0, "set phy.rate=24 mac.holdoff=20ms channel.links=0-1=25dB,pu>0=0dB radio.tx_gain=-2", "phy.rate=24")
	ctl(2, "set mac.window=16 mac.fragment=80ms", "over mac.evacuation")
	ctl(2, "set phy.rate", "want key=value")
	ctl(0, "get mac.window phy", "mac.window=8\nphy.rate=24\n")
	ctl(2, "get mac.windw", "no key")
	ctl(0, "mark second", "")
	runFor(0.15)
	ctl(0, "snapshot", "Saved")
	ctl(0, "pause", "Paused")
	ctl(0, "resume", "Resumed")
	write("mac: {window: 4, slot: 2ms}")
	ctl(2, "reload", "mac.slot = 2ms: cannot change")
	write("mac: {window: 4}")
	ctl(0, "reload", "phy.rate=auto mac.window=4")
	write("")
	runFor(0.15)
	ctl(0, "relearn", "will be transmitted over")
	ctl(0, "trials --json", `"running": true`)
	interrupt()
	if got := <-status; got != 0 {
		t.Fatalf("status %d", got)
	}
	ctl(1, "pause", "no daemon answers")

	_, replayed, stderr := invoke(t, strings.Fields("sim -c lab.yaml --seed 9 --json --script log.yaml --events again --require trials.second.duration_s>0.1")...)
	var results [2]map[string]any
	if err := errors.Join(json.Unmarshal([]byte(ran.String()), &results[0]), json.Unmarshal([]byte(replayed), &results[1])); err != nil {
		t.Fatal(err, stderr)
	}
	for _, r := range results {
		delete(r, "wall_s")
		delete(r, "lag_s")
	}
	if diff := cmp.Diff(results[0], results[1]); diff != "" || results[0]["goodput_bps"] == 0.0 || strings.Contains(stderr, "fdmacd:") {
		t.Error(diff, stderr)
	}
	read := func(name string) string {
		text, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	events, meta := read("events"), read(filepath.Join("rec", "node1-rx.sigmf-meta"))
	if events != read("again") || strings.Count(events, `"event":"mark"`) != 2 || !strings.Contains(events, `"command":"pause"`) {
		t.Errorf("the events differ, or lack the marks:\n%s", events)
	}
	if !strings.Contains(meta, `"mark"`) || !strings.Contains(meta, `"second"`) {
		t.Error("the recording lacks the marks")
	}
}

func TestARequirementHoldsForEveryTrialOfItsName(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("s.yaml", []byte("[{at: 0s, mark: snr-0.5}, {at: 30ms, mark: snr-0.5}, {at: 40ms, do: stop}]"), 0o644); err != nil {
		t.Fatal(err)
	}
	for least, want := range map[string]int{"5ms": 0, "20ms": 1} {
		if status, _, stderr := invoke(t, "sim", "--script=s.yaml", "--require=trials.snr-0.5.duration_s>"+least); status != want {
			t.Errorf("over %s: status %d, %s", least, status, stderr)
		}
	}
}

func TestScriptsThatCannotRun(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("s.yaml", []byte("- {at: 1s, set: {mac.slot: 3ms}}"), 0o644); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile("gain.yaml", []byte("- {at: 1s, set: {radio.tx_gain: -3}}"), 0o644); err != nil {
		t.Fatal(err)
	}
	for line, want := range map[string]string{
		"run --script gain.yaml --set radio.ether=absent --set http.listen=": "no gain to change",
		"ctl --socket s --set phy.rate=6 pause":                              "would not reach the daemon",
		"sim --script absent":                                                "no such file",
		"sim --script s.yaml":                                                "s.yaml:1: mac.slot = 3ms: cannot change",
		"sim --script s.yaml --engine events":                                "need --engine samples",
		"sim --script s.yaml --changes s.yaml":                               "would overwrite",
	} {
		if status, _, stderr := invoke(t, strings.Fields(line)...); status != 2 || !strings.Contains(stderr, want) {
			t.Errorf("%s: status %d, %s", line, status, stderr)
		}
	}
}
