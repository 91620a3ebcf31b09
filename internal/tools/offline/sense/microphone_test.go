package sense

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd/config"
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

func wander(c *capture, x []complex64, rng *rand.Rand) {
	hz, phase := 1+9*rng.Float64(), 2*math.Pi*rng.Float64()
	for at := 0; at < len(x); at += 64 {
		gain := float32(math.Sqrt(dsp.PowerRatio(math.Sin(phase + 2*math.Pi*hz*float64(at)/c.info.SampleRateHz))))
		for i := at; i < min(at+64, len(x)); i++ {
			x[i] *= complex(gain, 0)
		}
	}
}

func spur(c *capture, x []complex64, rng *rand.Rand) {
	addMicrophone(x, c.info.SampleRateHz, (0.8*rng.Float64()-0.4)*c.info.SampleRateHz, dsp.PowerRatio(c.NoiseDBFS+20), [2]float64{1, 0}, 0)
}

func TestMicrophoneIsFoundInRealNoise(t *testing.T) {
	if testing.Short() {
		t.Skip("takes hundreds of trials")
	}
	eachCapture(t, func(t *testing.T, c *capture) {
		for _, tc := range []struct {
			name, set string
			spoil     func(*capture, []complex64, *rand.Rand)
		}{
			{"as recorded", "", func(*capture, []complex64, *rand.Rand) {}},
			// To the energy, a rise of 2 dB is a white primary user at -2.3 dB. Its alarms would pass for detections.
			{"a gain that wanders 1 dB either way", "sensing.design_snr=5dB", wander},
			{"a spur 20 dB over the noise", "", spur},
		} {
			t.Run(tc.name, func(t *testing.T) {
				t.Parallel()
				missed, medianMS, wrong := microphoneTrials(t, c, settings(t, "profile=field", cmp.Or(tc.set, "profile=field")), tc.spoil)
				t.Logf("missed %d of %d, median %.1f ms; idle called busy %.4f", missed, microphoneTrialCount, medianMS, wrong)
				if 20*missed > microphoneTrialCount || wrong > 0.05 {
					t.Error("want at most 5% missed and 5% called busy")
				}
			})
		}
	})
}

const microphoneTrialCount = 100

// microphoneTrials adds one at -14 dB to the idle ranges. wrong is the share of them that is busy without it.
func microphoneTrials(t *testing.T, c *capture, cfg *config.Config, spoil func(*capture, []complex64, *rand.Rand)) (missed int, medianMS, wrong float64) {
	const emptyTrials = 10
	mixed := &memory{info: c.info, x: slices.Clone(c.x)}
	mixed.info.Datatype = "cf32_le"
	var delays []int64
	for seed := range uint64(microphoneTrialCount + emptyTrials) {
		rng := rand.New(rand.NewPCG(seed, 2))
		user, offsetHz := c.arrival(rng)[0], (0.8*rng.Float64()-0.4)*c.info.SampleRateHz
		copy(mixed.x, c.x)
		if seed < microphoneTrialCount {
			addMicrophone(mixed.x[user.Start:][:user.Samples], c.info.SampleRateHz, offsetHz, dsp.PowerRatio(c.NoiseDBFS-14), speakers[seed%3], rng.Float64())
		}
		spoil(c, mixed.x, rng)
		spans, _ := scan(t, cfg, mixed, nil)
		if seed >= microphoneTrialCount {
			wrong += c.falseShare(spans, c.Bursts) / emptyTrials
			continue
		}
		// The tail of an earlier burst is no detection, so the channel must be busy when the time is up.
		due := user.Start + c.ms(36)
		i := slices.IndexFunc(spans, func(s Span) bool { return s.Start <= due && due < s.Start+s.Samples })
		if i < 0 {
			missed++
			t.Logf("seed %d: missed %v at %.3f of the band", seed, user, offsetHz/c.info.SampleRateHz)
			continue
		}
		delays = append(delays, max(spans[i].Start-user.Start, 0))
	}
	slices.Sort(delays)
	return missed, float64(delays[len(delays)/2]) / float64(c.ms(1)), wrong
}

// The receiver's USB link leaves a burst of noise every 125 us in one of these recordings.
// The NB-IoT bursts are all narrow, and so is one of the two of M-Bus.
func TestRealBurstsAreNamedAndNoneIsRadar(t *testing.T) {
	eachCapture(t, func(t *testing.T, c *capture) {
		s, err := Learn(t.Context(), settings(t, "profile=field"), c, nil)
		if err != nil {
			t.Fatal(err)
		}
		named, narrow := 0, 0
		_, err = s.Scan(t.Context(), func(b Busy) error {
			if b.Signal != nil {
				named++
				if b.Signal.Kind == "narrowband" {
					narrow++
				}
				if b.Signal.Kind == "radar" {
					t.Errorf("radar in %v", b.Span)
				}
			}
			return nil
		})
		if err != nil || named < len(c.Bursts) || 2*narrow < named {
			t.Errorf("%d of %d bursts were named, %d as narrowband: %v", named, len(c.Bursts), narrow, err)
		}
	})
}
