package config_test

import (
	"log/slog"
	"math"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/fdmacd/fdmacd/config"
	"github.com/fdmacd/fdmacd/internal/run/wiring"
	"github.com/fdmacd/fdmacd/radio/loopback"
)

const examples = "../deploy/examples"

func TestExamplesLoadAndPass(t *testing.T) {
	files, err := filepath.Glob(filepath.Join(examples, "*"))
	if err != nil || len(files) == 0 {
		t.Fatalf("no examples: %v", err)
	}
	for _, file := range files {
		c, err := config.Load(file, nil)
		if err != nil {
			t.Error(err)
			continue
		}
		if c.Radio.WantsHardware() {
			if c.Radio.Frequency.IsSet || c.Radio.TxGain.IsSet {
				t.Errorf("%s would transmit as it stands", file)
			}
			if c, err = config.Load(file, []string{"radio.frequency=2.45GHz", "radio.tx_gain=0dB"}); err != nil {
				t.Fatal(err)
			}
		}
		want := 0
		if filepath.Base(file) == "paper-protected.yaml" {
			want = 1 // it does miss a few deadlines, and is rightly warned of that
		}
		if warnings, err := c.Check(config.RealTime); err != nil || len(warnings) != want {
			t.Errorf("%s: %v, %v", file, warnings, err)
		}
	}
}

func etherOf(t *testing.T, file string, sets ...string) loopback.Config {
	t.Helper()
	c, err := config.Load(file, sets)
	if err != nil {
		t.Fatal(err)
	}
	cfg, err := wiring.Ether(c, loopback.Virtual, 1, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	return cfg
}

func TestChannelKeysReachTheLoopback(t *testing.T) {
	rough := etherOf(t, filepath.Join(examples, "rough.yaml"), "channel.path_change=2s", "primary.start_active=true")
	for name, c := range map[string]struct {
		got         loopback.Config
		leakage     *loopback.Leakage
		impairments loopback.Impairments
	}{
		"testbed": {etherOf(t, ""), loopback.DefaultLeakage(), loopback.Impairments{DC: 10}},
		"paper":   {got: etherOf(t, "", "profile=paper")},
		"rough": {
			rough,
			&loopback.Leakage{LevelDB: 45, DistortionDB: -33, ImageDB: -30, TxNoiseDB: -45, DelaySamples: 113.6, DriftDegreesPerSecond: 2, ChangeAtSamples: 12.5e6},
			loopback.Impairments{DC: 100, IdleCarrier: 3.981, NoiseColourDB: 18, GainDriftDBPerMinute: 1, Transient: 0.01},
		},
	} {
		if diff := cmp.Diff(c.leakage, c.got.Leakage) + cmp.Diff(c.impairments, c.got.Impairments, cmpopts.EquateApprox(1e-3, 0)); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
	if !rough.Primary.StartActive {
		t.Error("primary.start_active is lost")
	}
	e, err := loopback.New(rough, 2)
	if err != nil {
		t.Fatal(err)
	}
	if quiet, transmitting := e.Floors(); math.Abs(transmitting/quiet-2) > 0.05 {
		t.Errorf("rough leaves %g times the noise, want 2", transmitting/quiet)
	}
}
