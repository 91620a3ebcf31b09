package sense

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
)

// speakers are a microphone's tone and deviation, in hertz.
var speakers = [][2]float64{{32e3, 5e3}, {3.9e3, 15e3}, {13.4e3, 32.6e3}}

// addMicrophone does without the simulator's generator, so that nothing can rest on its particulars.
func addMicrophone(x []complex64, rateHz, offsetHz, power float64, speaker [2]float64, phase float64) {
	for i := range x {
		t := float64(i) / rateHz
		x[i] += complex64(cmplx.Rect(math.Sqrt(power), phase+2*math.Pi*offsetHz*t+speaker[1]/speaker[0]*math.Sin(2*math.Pi*speaker[0]*t+phase)))
	}
}

// flaws spoil a recording, as a real receiver may.
var flaws = map[string]func(c *capture, x []complex64, rng *rand.Rand){
	"as recorded": func(*capture, []complex64, *rand.Rand) {},
	"a gain that wanders by 1 dB": func(c *capture, x []complex64, rng *rand.Rand) {
		hz, phase := 1+9*rng.Float64(), 2*math.Pi*rng.Float64()
		for at := 0; at < len(x); at += 64 {
			gain := float32(math.Sqrt(dsp.PowerRatio(0.5 * math.Sin(phase+2*math.Pi*hz*float64(at)/c.info.SampleRateHz))))
			for i := at; i < min(at+64, len(x)); i++ {
				x[i] *= complex(gain, 0)
			}
		}
	},
	"a spur 20 dB over the noise": func(c *capture, x []complex64, rng *rand.Rand) {
		addMicrophone(x, c.info.SampleRateHz, (0.8*rng.Float64()-0.4)*c.info.SampleRateHz, dsp.PowerRatio(c.NoiseDBFS+20), [2]float64{1, 0}, 0)
	},
}

func TestMicrophoneIsFoundInRealNoise(t *testing.T) {
	trials := 100
	if testing.Short() {
		trials = 20
	}
	eachCapture(t, func(t *testing.T, c *capture) {
		cfg, mixed := settings(t, "profile=field"), &memory{info: c.info, x: slices.Clone(c.x)}
		mixed.info.Datatype = "cf32_le"
		for name, spoil := range flaws {
			var delays []int64
			var missed, early int
			var wrong, raw float64
			for seed := range uint64(trials) {
				rng := rand.New(rand.NewPCG(seed, 2))
				user, offsetHz := c.arrival(rng)[0], (0.8*rng.Float64()-0.4)*c.info.SampleRateHz
				if seed%5 == 0 {
					copy(mixed.x, c.x)
					spoil(c, mixed.x, rand.New(rand.NewPCG(seed, 3)))
					spans, _ := scan(t, cfg, mixed, nil)
					wrong += 5 * c.falseShare(spans, c.Bursts) / float64(trials)
					raw += 5 * c.falseShare(spans, nil) / float64(trials)
				}
				copy(mixed.x, c.x)
				addMicrophone(mixed.x[user.Start:][:user.Samples], c.info.SampleRateHz, offsetHz, dsp.PowerRatio(c.NoiseDBFS-14), speakers[seed%3], rng.Float64())
				spoil(c, mixed.x, rand.New(rand.NewPCG(seed, 3)))
				spans, _ := scan(t, cfg, mixed, nil)
				delay := c.info.Samples
				if i := slices.IndexFunc(spans, func(s Span) bool { return s.Start+s.Samples > user.Start }); i >= 0 {
					delay = max(spans[i].Start-user.Start, 0)
				}
				if delay == 0 {
					early++
				}
				// A false alarm is no detection: the channel must also be busy when the time is up.
				if delays = append(delays, delay); delay > c.ms(36) || covered(spans, user.Start+c.ms(36), user.Start+c.ms(36)+1) == 0 {
					missed++
					t.Logf("%s, seed %d: missed %v at %.3f", name, seed, user, offsetHz/c.info.SampleRateHz)
				}
			}
			slices.Sort(delays)
			t.Logf("%s: missed %d of %d, median %.1f ms, %d early; idle called busy %.4f, or %.4f with the time after each burst",
				name, missed, trials, float64(delays[trials/2])/float64(c.ms(1)), early, wrong, raw)
			if 20*missed > trials || raw > 0.05 {
				t.Errorf("%s: want at most 5%% missed and 5%% called busy", name)
			}
		}
	})
}
