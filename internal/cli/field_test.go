package cli

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"testing"
)

// hiddenMicrophone is heard only by node 1, from 200 to 300 ms.
const hiddenMicrophone = "--seed 1 --duration 450ms --set profile=field --set channel.links=pu>0=off " +
	"--set primary.waveform=microphone --set primary.offset=1.2MHz --set primary.snr=-15dB " +
	"--set primary.idle_min=200ms --set primary.idle_mean=1us --set primary.active_min=100ms --set primary.active_mean=1us "

func TestEventsSayWhatWasHeardAndWhere(t *testing.T) {
	forRunAndSim(t, func(t *testing.T, command string) {
		t.Chdir(t.TempDir())
		r := resultOf(t, command+hiddenMicrophone+"--events e")
		if r["mac.findings.narrowband"] != 1.0 || r["mac.notices_heard"] == 0.0 || r["primary.deadline_misses"] != 0.0 {
			t.Errorf("%v", r)
		}
		text, err := os.ReadFile("e")
		if err != nil {
			t.Fatal(err)
		}
		type key struct {
			Event    string
			Node     int
			AllClear bool `json:"all_clear"`
		}
		firstEndMS := map[key]float64{}
		for row := range bytes.Lines(text) {
			var e struct {
				key
				Kind     string
				OffsetHz float64  `json:"offset_hz"`
				SNRDB    *float64 `json:"snr_db"`
				End      float64  `json:"end_sample"`
			}
			if err := json.Unmarshal(row, &e); err != nil {
				t.Fatal(err)
			}
			if e.Kind != "" && (e.Kind != "narrowband" || math.Abs(e.OffsetHz-1.2e6) > 30e3) || e.Event == "found" && math.Abs(*e.SNRDB+15) > 3 {
				t.Errorf("%s", row)
			}
			if _, seen := firstEndMS[e.key]; !seen && (e.Kind != "") != e.AllClear {
				firstEndMS[e.key] = e.End / 6250
			}
		}
		for k, fromMS := range map[key]float64{
			{"found", 1, false}: 200, {"notice_sent", 1, false}: 200, {"notice_heard", 0, false}: 200,
			{"cleared", 1, false}: 350, {"notice_sent", 1, true}: 350, {"notice_heard", 0, true}: 350,
		} {
			if at := firstEndMS[k]; at < fromMS || at > fromMS+40 {
				t.Errorf("%+v at %.1f ms", k, at)
			}
		}
	})
}
