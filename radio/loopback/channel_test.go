package loopback

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/radio"
)

// 0.005 dB is 4 standard deviations of the mean power of 12 million samples.
func TestFloorsAreExact(t *testing.T) {
	cfg := testConfig()
	cfg.LinkSNRdB, cfg.Residual = 10.78, Residual{Zeta: 0.4, Xi: 0.04}
	cfg.Links = []Link{{From: 0, To: 1, SNRdB: math.Inf(-1)}}
	e := mustNew(t, cfg, 2)
	const steps = 12000
	tx, buf := signal(1, cfg.StepSamples), make([]complex64, cfg.StepSamples)
	var mean [2]float64
	for range steps {
		mustWrite(t, e.Radio(0), e.Now(), tx)
		e.Step()
		for i := range mean {
			if _, n, err := e.Radio(i).Read(buf); n != len(buf) || err != nil {
				t.Fatal(n, err)
			}
			mean[i] += float64(dsp.Energy(buf)) / float64(steps*len(buf))
		}
	}
	quiet, transmitting := e.Floors()
	wantNear(t, "the stated quiet floor", decibels(quiet), -63, 1e-9)
	wantNear(t, "the stated self-interference", transmitting/quiet-1, 0.441753, 1e-6)
	wantNear(t, "the transmitting floor", decibels(mean[0]), decibels(transmitting), 0.005)
	wantNear(t, "the quiet floor", decibels(mean[1]), decibels(quiet), 0.005)
	t.Logf("errors: quiet %.4f dB, transmitting %.4f dB", decibels(mean[1]/quiet), decibels(mean[0]/transmitting))
}

func TestEveryLinkHasItsLevelAndDelay(t *testing.T) {
	const n, radios = 100000, 4
	cfg := testConfig()
	cfg.StopAfterSamples, cfg.DelaySamples = n+2000, 3
	cfg.Links = []Link{{0, 1, 36, 1500}, {0, 2, math.Inf(-1), 0}, {1, 3, 27, 0}, {2, 3, 30, 7}}
	var bursts []burst
	for i := range 3 {
		bursts = append(bursts, burst{i, 0, signal(uint64(i), n)})
	}
	received := play(t, mustNew(t, cfg, radios), 4096, bursts...)
	for to, rest := range received {
		for from, b := range bursts {
			link := Link{from, to, cfg.LinkSNRdB, cfg.DelaySamples}
			if i := slices.IndexFunc(cfg.Links, func(l Link) bool { return l.From == from && l.To == to }); i >= 0 {
				link = cfg.Links[i]
			}
			if from == to || math.IsInf(link.SNRdB, -1) {
				continue
			}
			// Only the phase is fitted, so a wrong level or delay stays in the rest.
			phase := cmplx.Phase(correlate(received[3][[]int{3, 0, 7}[from]:], b.samples))
			gain := cmplx.Rect(math.Sqrt(dsp.PowerRatio(cfg.NoiseDBFS+link.SNRdB-radio.TxLevelDBFS)), phase)
			dsp.AddScaled(rest[link.DelaySamples:][:n], b.samples, complex64(-gain))
		}
		wantNear(t, fmt.Sprintf("what is left at radio %d", to), decibels(power(rest)), cfg.NoiseDBFS, 0.3)
	}
}

func TestResidualFollowsRadiatedSamplesExactly(t *testing.T) {
	cfg := testConfig()
	cfg.StopAfterSamples = 3000
	tx := signal(1, 1500)
	clear(tx[700:703])
	quiet := play(t, mustNew(t, cfg, 1), 512, burst{0, 250, tx})[0]
	cfg.Residual = Residual{Zeta: 10, Xi: 1}
	loud := play(t, mustNew(t, cfg, 1), 512, burst{0, 250, tx})[0]
	for i := range loud {
		radiated := i >= 250 && i < 1750 && tx[i-250] != 0
		if (loud[i] != quiet[i]) != radiated {
			t.Fatalf("sample %d: radiated is %v, but %v became %v", i, radiated, quiet[i], loud[i])
		}
	}
}

func TestFrequencyOffsets(t *testing.T) {
	const n, lag = 20000, 100
	cfg := testConfig()
	cfg.StopAfterSamples, cfg.FrequencyOffsetHz = 2*n, 2000
	tone := slices.Repeat([]complex64{0.25}, n)
	received := play(t, mustNew(t, cfg, 5), 999, burst{0, 0, tone}, burst{1, n, tone})
	hertz := func(x []complex64) float64 {
		return cmplx.Phase(correlate(x[lag:], x[:n-lag])) / (2 * math.Pi * lag) * cfg.SampleRateHz
	}
	forward := hertz(received[1])
	wantNear(t, "the offset from 0 to 1", math.Abs(forward), 2000, 0.5)
	wantNear(t, "the offset from 1 to 0", hertz(received[0][n:]), -forward, 0.5)
	for _, x := range received[2:] {
		wantNear(t, "the distance between 0 and 1 as a third sees it", hertz(x)-hertz(x[n:]), forward, 0.5)
		wantNear(t, "a third's place between them", hertz(x)/forward, 0.5, 0.5)
	}
}

func TestConverterClips(t *testing.T) {
	cfg := testConfig()
	cfg.StopAfterSamples, cfg.LinkSNRdB = 1000, 80
	if peak := dsp.Peak(play(t, mustNew(t, cfg, 2), 1000, burst{0, 0, signal(1, 1000)})[1]); peak != 1 {
		t.Errorf("the peak is %g, want full scale", peak)
	}
}

func TestReceiversHaveIndependentNoise(t *testing.T) {
	cfg := testConfig()
	cfg.StopAfterSamples = 40000
	x := play(t, mustNew(t, cfg, 2), 1000)
	wantNear(t, "the correlation", cmplx.Abs(correlate(x[0], x[1]))/power(x[0]), 0, 0.02)
}

// busyConfig uses every part of the channel.
func busyConfig() Config {
	cfg := testConfig()
	cfg.DelaySamples, cfg.FrequencyOffsetHz, cfg.Residual = 2, 1234, Residual{0.4, 0.04}
	cfg.Links = []Link{{0, 2, math.Inf(-1), 0}, {1, 2, 12, 90}, {2, 0, 33, 0}}
	cfg.Primary = Primary{Enabled: true, SNRdB: 5, Periods: Periods{IdleMean: 700, ActiveMean: 500}}
	return cfg
}

// roughen adds leakage and every impairment, with drifts fast enough to show in a short run.
func roughen(c *Config) {
	c.Leakage = DefaultLeakage()
	c.Leakage.DriftDegreesPerSecond, c.Leakage.ChangeAtSamples = 20, 2777
	c.Impairments = Impairments{DC: 10, IdleCarrier: 3, NoiseColourDB: 18, GainDriftDBPerMinute: -100, Transient: 0.01}
}

// fade makes every link vary, fast enough to show in a short run.
func fade(c *Config) {
	c.Fading, c.Clocks = &Fading{DopplerHz: 100, Paths: EVA()}, &Clocks{OffsetPPM: 500, LongestBurstSamples: 5500}
	c.Primary.DopplerHz, c.Primary.SNRsdB = 70, []float64{math.Inf(-1), 9}
}

func TestSamplesDependOnlyOnTheSeed(t *testing.T) {
	bursts := []burst{
		{0, 5, signal(1, 3000)}, {1, 2500, signal(2, 1111)}, {2, 2999, signal(3, 2)},
		{0, 3050, signal(4, 77)}, {3, 3100, signal(5, 6000)}, {1, 12000, signal(6, 5000)},
	}
	for name, change := range map[string]func(*Config){
		"everything": func(*Config) {},
		"uniform":    func(c *Config) { c.Links, c.DelaySamples, c.FrequencyOffsetHz = nil, 0, 0 },
		"gaussian":   func(c *Config) { c.Primary.Waveform = Gaussian },
		"recording":  func(c *Config) { c.Primary.Samples = signal(7, 101) },
		"leakage":    roughen,
		"short echo": func(c *Config) { roughen(c); c.Leakage.DelaySamples = 0.4 },
		"long echo":  func(c *Config) { roughen(c); c.Leakage.DelaySamples = 400 },
		"flat":       func(c *Config) { fade(c); c.Fading.Paths, c.Clocks = Flat(), nil },
		"clocks":     func(c *Config) { fade(c); c.Fading = nil },
		"multipath":  func(c *Config) { fade(c); roughen(c) },
		"impaired":   func(c *Config) { roughen(c); c.Leakage = nil },
	} {
		run := func(seed uint64, step, cut int) ([]complex64, string) {
			cfg := busyConfig()
			cfg.Seed, cfg.StepSamples, cfg.WriteAheadSamples, cfg.StopAfterSamples = seed, step, 3, 20011
			change(&cfg)
			e := mustNew(t, cfg, 4)
			return slices.Concat(play(t, e, cut, bursts...)...), fmt.Sprint(e.Evacuation())
		}
		want, wantEvacuation := run(1, 1000, 1000)
		for _, shape := range [][2]int{{1, 1}, {24, 7}, {89, 4096}, {5760, 333}, {30000, 30000}} {
			if got, evacuation := run(1, shape[0], shape[1]); !slices.Equal(got, want) || evacuation != wantEvacuation {
				t.Errorf("%s: steps of %d and cuts of %d change the run", name, shape[0], shape[1])
			}
		}
		if got, _ := run(2, 1000, 1000); slices.Equal(got, want) {
			t.Errorf("%s: the seed does not matter", name)
		}
	}
}
