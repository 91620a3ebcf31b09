package loopback

import (
	"fmt"
	"runtime"
	"testing"
)

func shapeConfig(step int, writeAhead int64) Config {
	return Config{
		SampleRateHz: 6.25e6, StepSamples: step, WriteAheadSamples: writeAhead, Seed: 1,
		NoiseDBFS: DefaultNoiseDBFS, LinkSNRdB: 30, Residual: Residual{0.4, 0.04}, EvacuationSamples: 250000,
		Primary: Primary{Enabled: true, SNRdB: -10, Periods: Periods{
			IdleMin: 281250, IdleMean: 6250000, ActiveMin: 250000, ActiveMean: 625000,
		}},
	}
}

// One radio transmits without a pause, and all of them read.
func BenchmarkStep(b *testing.B) {
	for _, c := range []struct {
		radios, step int
		writeAhead   int64
		offsetHz     float64
		model        string
	}{
		{2, 5760, 25000, 0, "residual"}, {2, 5760, 25000, 5000, "residual"}, {2, 5760, 25000, 0, "leakage"}, {2, 5760, 25000, 0, "rough"},
		{6, 4480, 25000, 0, "residual"}, {80, 24, 24, 0, "residual"}, {2000, 24, 24, 0, "residual"},
	} {
		b.Run(fmt.Sprintf("%s/radios=%d/step=%d/offset=%g", c.model, c.radios, c.step, c.offsetHz), func(b *testing.B) {
			cfg := shapeConfig(c.step, c.writeAhead)
			cfg.FrequencyOffsetHz = c.offsetHz
			switch c.model {
			case "leakage":
				cfg.Leakage, cfg.Impairments.DC = DefaultLeakage(), 10
			case "rough":
				cfg.Leakage = DefaultLeakage()
				cfg.Impairments = Impairments{DC: 10, IdleCarrier: 3, NoiseColourDB: 18, GainDriftDBPerMinute: 1, Transient: 0.01}
			}
			e := mustNew(b, cfg, c.radios)
			tx, buf := signal(1, c.step), make([]complex64, c.step)
			for b.Loop() {
				mustWrite(b, e.Radio(0), e.Now(), tx)
				e.Step()
				for _, d := range e.radios {
					if _, n, err := d.Read(buf); n != c.step || err != nil {
						b.Fatal(n, err)
					}
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(e.Now())/float64(c.radios), "ns/sample/radio")
			b.ReportMetric(float64(e.Now())/cfg.SampleRateHz/b.Elapsed().Seconds(), "x-real-time")
		})
	}
}

func TestMemoryIsModest(t *testing.T) {
	for _, c := range []struct {
		radios, step      int
		writeAhead, limit int64
	}{{80, 24, 24, 2 << 20}, {2000, 24, 24, 32 << 20}, {80, 5760, 25000, 40 << 20}} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		mustNew(t, shapeConfig(c.step, c.writeAhead), c.radios)
		runtime.ReadMemStats(&after)
		used := int64(after.TotalAlloc - before.TotalAlloc)
		t.Logf("%d radios, steps of %d: %.1f MB", c.radios, c.step, float64(used)/1e6)
		if used > c.limit {
			t.Errorf("over the limit of %d bytes", c.limit)
		}
	}
}
