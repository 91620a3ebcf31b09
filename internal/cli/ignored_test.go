package cli

import (
	"os"
	"strings"
	"testing"
)

// A command that cannot act on a setting, a word or a key must say so.
func TestNothingIsIgnoredInSilence(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("s.yaml", []byte("primary:\n  waveform: becon\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	const fading = " --set profile=paper --set primary.fading=rayleigh"
	for line, want := range map[string]struct {
		status int
		text   string
	}{
		"model" + fading: {0, "primary.fading = rayleigh: ignored"},
		"sweep model --vary mac.window=8" + fading: {0, "primary.fading = rayleigh: ignored"},
		"optimize --max-window 4" + fading:         {0, "depart: primary.fading"},
		"primary" + fading:                         {2, "primary plays a steady signal"},
		"sim --set primary.waveform=mic":           {2, "the nearest is microphone"},
		"assess s.yaml":                            {2, "the nearest is beacon"},
		"model --set primary.duty=90%":             {2, "primary.duty"},
		"roc --trials 5 --snr 0 --window 1ms --set sensing.floor=given --set channel.links=pu>0=off": {0, "channel.links is ignored"},
		"assess white --require scenes.*.verdict!=NOT_PROTECTED":                                     {2, "a verdict is one of free, missed, no_miss"},
		"assess white --report a.pdf":                                                                {2, "ends in .html"},
		"sweep sim --engine events --duration 50ms --vary mac.window=8 --result flows.2.goodput_bps": {0, "no run measured flows.2.goodput_bps"},
	} {
		if status, stdout, stderr := invoke(t, strings.Fields(line)...); status != want.status || !strings.Contains(stdout+stderr, want.text) {
			t.Errorf("%s: status %d\n%s%s", line, status, stdout, stderr)
		}
	}
}

func TestTheFilesOfROCSayWhatTheyRestOn(t *testing.T) {
	t.Chdir(t.TempDir())
	invoke(t, strings.Fields("roc --trials 5 --snr 0 --window 1ms --set sensing.floor=given --csv a.csv --plot a.svg")...)
	for _, name := range []string{"a.csv", "a.svg"} {
		if text, err := os.ReadFile(name); err != nil || !strings.Contains(string(text), "sensing.floor=given") {
			t.Errorf("%s lacks the settings (%v)", name, err)
		}
	}
}

func TestTheHiddenScenesFollowTheFirstFlow(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates two scenes")
	}
	line := "assess hidden_from_sender hidden_from_receiver --arrivals 2 --set radio.sample_rate=2M --set channel.flows=1>0 " +
		"--require scenes.hidden_from_sender.verdict==missed --require scenes.hidden_from_receiver.verdict==no_miss"
	if status, stdout, stderr := invoke(t, strings.Fields(line)...); status != 0 {
		t.Errorf("status %d\n%s%s", status, stdout, stderr)
	}
}
