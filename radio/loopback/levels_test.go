package loopback

import (
	"slices"
	"testing"
)

func TestNewLevelsGiveTheSamplesOfAnEtherThatStartedWithThem(t *testing.T) {
	for name, vary := range map[string]func(*Config){
		"residual": func(c *Config) { c.Residual = Residual{Zeta: 0.4, Xi: 0.1} },
		"leakage": func(c *Config) {
			c.Leakage, c.Impairments = DefaultLeakage(), Impairments{DC: 10, IdleCarrier: 3, NoiseColourDB: 6}
		},
		"fading": func(c *Config) { c.Fading, c.Primary.DopplerHz = &Fading{DopplerHz: 50, Paths: EPA()}, 20 },
	} {
		old := testConfig()
		old.StopAfterSamples, old.Links = 20_000, []Link{{From: 2, To: 1, SNRdB: 3}}
		old.Primary = Primary{Enabled: true, SNRdB: -10, Script: []Span{{Start: 9000, End: 15_000}}}
		vary(&old)
		next := old
		next.NoiseDBFS, next.LinkSNRdB, next.Links, next.Primary.SNRdB, next.Primary.SNRsdB = -58, 20, []Link{{From: 0, To: 1, SNRdB: 12}}, 5, []float64{5, 15}
		if old.Leakage != nil {
			next.Leakage = DefaultLeakage()
			next.Leakage.LevelDB = 38
		}
		bursts := []burst{{0, 4000, signal(1, 8000)}, {2, 10_000, signal(2, 8000)}}

		changed := mustNew(t, old, 3)
		levels, err := changed.NewLevels(next)
		if err != nil {
			t.Fatal(err)
		}
		changed.SetLevels(levels)
		fresh := mustNew(t, next, 3)
		got, want := play(t, changed, 1000, bursts...), play(t, fresh, 1000, bursts...)
		quiet, own := changed.Floors()
		wantQuiet, wantOwn := fresh.Floors()
		if !slices.EqualFunc(got, want, slices.Equal) || quiet != wantQuiet || own != wantOwn {
			t.Errorf("%s: the samples or the floors differ", name)
		}
	}
}

func TestNewLevelsRefuseWhatTheEtherCannotTake(t *testing.T) {
	loud, far := testConfig(), testConfig()
	loud.NoiseDBFS, far.Links = 0, []Link{{From: 0, To: 1, DelaySamples: 50}}
	for _, cfg := range []Config{loud, far} {
		if _, err := mustNew(t, testConfig(), 2).NewLevels(cfg); err == nil {
			t.Errorf("accepted %+v", cfg)
		}
	}
}
