package config

import (
	"os"
	"strings"
	"testing"
	"time"
)

func TestARecordingWinsOverANewWaveformOfItsName(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"beacon.sigmf-meta", "radar.sigmf", "qpsk.sigmf-meta"} {
		if err := os.WriteFile(name, nil, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	for text, want := range map[string]Waveform{"beacon": "./beacon", "radar": "radar", "qpsk": WaveformQPSK, "ATSC": WaveformATSC, "lte": "lte"} {
		if got := load(t, "primary.waveform="+text).Primary.Waveform; got != want {
			t.Errorf("%s is %s, want %s", text, got, want)
		}
	}
}

func TestDutySetsTheIdlePeriods(t *testing.T) {
	for sets, want := range map[string]time.Duration{
		"primary.duty=50%":                         95 * time.Millisecond,
		"primary.duty=50% primary.idle_mean=7s":    95 * time.Millisecond,
		"primary.duty=0.5 primary.waveform=radar5": 12055 * time.Millisecond,
	} {
		if got := load(t, strings.Fields(sets)...).Primary.MeanIdle(); got != want {
			t.Errorf("%s: %v, want %v", sets, got, want)
		}
	}
}
