package loopback

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/stack/phy"
	"github.com/fdmacd/fdmacd/radio"
)

// ofdm returns frames of 1500 random bytes at rate 54, back to back.
func ofdm(frames int) (x []complex64) {
	random, tx := rand.NewChaCha8([32]byte{}), phy.NewTransmitter(float32(dsp.PowerRatio(radio.TxLevelDBFS)))
	psdu, frame := make([]byte, 1496), make([]complex64, phy.Airtime(54, 1500))
	for i := range frames {
		_, _ = random.Read(psdu)
		tx.Load(54, binary.LittleEndian.AppendUint32(psdu, crc32.ChecksumIEEE(psdu)), uint8(i%127+1))
		tx.Read(frame)
		x = append(x, frame...)
	}
	return x
}

// cleanConfig has a leakage with no fault and no drift.
func cleanConfig() Config {
	cfg, none := testConfig(), math.Inf(-1)
	cfg.Leakage = &Leakage{LevelDB: 45, DistortionDB: none, ImageDB: none, TxNoiseDB: none, DelaySamples: 40.3}
	return cfg
}

// throughFrontEnd returns what radio 0 radiates and leaks for x, free of the receiver's noise.
func throughFrontEnd(cfg Config, at int64, x []complex64) (air, leak []complex64) {
	cfg.StepSamples = len(x)
	return frontEnds(&cfg)(0).transmit(Span{Start: at, End: at + int64(len(x))}, x)
}

// unexplained returns the power of what no multiple of reference explains in x, in dB relative to x.
func unexplained(x, reference []complex64) float64 {
	rest := slices.Clone(x)
	dsp.AddScaled(rest, reference, complex64(-correlate(x, reference)/correlate(reference, reference)))
	return decibels(power(rest) / power(x))
}

func TestTransmitterFaultsHaveTheirLevels(t *testing.T) {
	x := ofdm(60)
	_, cleanLeak := throughFrontEnd(cleanConfig(), 0, x)
	for name, field := range map[string]func(*Leakage) *float64{
		"distortion":        func(l *Leakage) *float64 { return &l.DistortionDB },
		"image":             func(l *Leakage) *float64 { return &l.ImageDB },
		"transmitter noise": func(l *Leakage) *float64 { return &l.TxNoiseDB },
	} {
		for _, want := range []float64{*field(DefaultLeakage()), -25, -45} {
			cfg := cleanConfig()
			*field(cfg.Leakage) = want
			air, leak := throughFrontEnd(cfg, 0, x)
			wantNear(t, name+" in the leakage", unexplained(leak, cleanLeak), want, 0.5)
			wantNear(t, name+" on the air", unexplained(air, x), want, 0.5)
			wantNear(t, "the gain with "+name, decibels(power(air)/power(x)), 0, 0.02)
			t.Logf("%s at %g dB: %.2f in the leakage, %.2f on the air", name, want, unexplained(leak, cleanLeak), unexplained(air, x))
		}
	}
}

func TestAmplifierFollowsItsCurveAndSaturates(t *testing.T) {
	l := DefaultLeakage()
	l.ImageDB = math.Inf(-1)
	a := newAmplifier(l, 1)
	in := []complex64{0, 1e-20, 0.01, 0.3i, -0.77, 1 + 1i, 1, math.MaxFloat32}
	out := make([]complex64, len(in))
	a.apply(out, in)
	for i, x := range in[:7] {
		want := complex128(x) * a.gain(squared(complex128(x)))
		wantNear(t, fmt.Sprint("the error at ", x), cmplx.Abs(complex128(out[i])-want), 0, 1e-4*cmplx.Abs(want))
	}
	wantNear(t, "the output far beyond the knee", 1e6*squared(a.gain(1e6))/(1e3*squared(a.gain(1e3))), 1, 1e-3)
	if out[7] != out[6] {
		t.Errorf("the largest input gives %v, and full scale %v", out[7], out[6])
	}

	// The worst imbalance must keep every corner of full scale within the table.
	l.ImageDB = -15
	a = newAmplifier(l, 1)
	for _, corner := range []complex128{1 + 1i, 1 - 1i} {
		a.apply(out, []complex64{complex64(9 * corner)})
		u := corner + a.image*cmplx.Conj(corner)
		wantNear(t, fmt.Sprint("the error at ", corner), cmplx.Abs(complex128(out[0])-u*a.gain(squared(u))), 0, 1e-4)
	}
}

func TestLeakageHasItsLevelAndDelay(t *testing.T) {
	x := ofdm(5)
	for i, delay := range []float64{0, 0.3, 1.5, 6.9, 7, 40.3, 399.5, 400} {
		cfg := testConfig()
		cfg.Seed, cfg.StopAfterSamples, cfg.Leakage = uint64(i), int64(len(x)+500), DefaultLeakage()
		cfg.Leakage.DelaySamples = delay
		e := mustNew(t, cfg, 1)
		y := play(t, e, 1000, burst{0, 0, x})[0][int(delay):][:len(x)]
		wantNear(t, fmt.Sprint("the level at delay ", delay), decibels(power(y))-cfg.NoiseDBFS, 45, 0.5)
		wantNear(t, "the echo's delay", echoDelay(e), delay, 0)

		// The impulse response, interpolated within the band, peaks at the main path.
		_, h := throughFrontEnd(cfg, 0, append([]complex64{0.25}, make([]complex64, 500)...))
		best, bestGain := 0.0, 0.0
		for d := delay - 3; d < delay+3; d += 0.02 {
			var sum complex128
			for k, v := range h {
				offset := math.Pi * ofdmCarriers / 64 * (float64(k) - d + 1e-9)
				sum += complex128(v) * complex(math.Sin(offset)/offset, 0)
			}
			if squared(sum) > bestGain {
				best, bestGain = d, squared(sum)
			}
		}
		wantNear(t, "the delay of the peak", best, delay, 0.25)
	}
}

func TestEchoesAreWeakAndNear(t *testing.T) {
	for seed := range uint64(20) {
		cfg := cleanConfig()
		cfg.Seed, cfg.Leakage.DelaySamples = seed, 10
		_, h := throughFrontEnd(cfg, 0, append([]complex64{0.25}, make([]complex64, 40)...))
		echoes := 0
		for k, v := range h {
			if level := decibels(squared(complex128(v / h[10]))); k != 10 && level > -100 {
				echoes++
				wantNear(t, "an echo's lag", float64(k-10), 3, 2)
				wantNear(t, "an echo's level", level, -22.5, 7.5)
			}
		}
		wantNear(t, "the number of echoes", float64(echoes), 3, 0)
	}
}

func TestLeakageDriftsSmoothly(t *testing.T) {
	cfg := cleanConfig()
	cfg.Leakage.DelaySamples, cfg.Leakage.DriftDegreesPerSecond = 0, 1
	impulse := append([]complex64{0.25}, make([]complex64, maxEchoLag)...)
	_, before := throughFrontEnd(cfg, 0, impulse)
	_, after := throughFrontEnd(cfg, int64(10*cfg.SampleRateHz), impulse)
	degrees := func(turn complex64) float64 { return math.Abs(cmplx.Phase(complex128(turn))) * 180 / math.Pi }
	main := after[0] / before[0]
	wantNear(t, "the path's turn in 10 s", degrees(main), 10, 0.01)
	for k := 1; k <= maxEchoLag; k++ {
		if squared(complex128(before[k]/before[0])) > 1e-6 {
			wantNear(t, "an echo's turn against it", degrees(after[k]/before[k]/main), 5, 0.01)
		}
	}

	_, y := throughFrontEnd(cfg, 0, slices.Repeat([]complex64{0.25}, 50000))
	var jump float64
	for i := 10; i < len(y); i++ {
		jump = max(jump, squared(complex128(y[i]/y[i-1]-1)))
	}
	wantNear(t, "the largest jump in dB", decibels(jump), -85, 10)
}

func TestPathChange(t *testing.T) {
	const at = 5001
	x := ofdm(2)
	cfg := cleanConfig()
	_, steady := throughFrontEnd(cfg, 0, x)
	cfg.Leakage.ChangeAtSamples, cfg.StopAfterSamples = at, at
	_, changed := throughFrontEnd(cfg, 0, x)
	if !slices.Equal(changed[:at], steady[:at]) || changed[at] == steady[at] {
		t.Error("the path does not change at the given sample")
	}
	wantNear(t, "what the old path no longer explains", unexplained(changed[at:], steady[at:]), 0, 1)
	wantNear(t, "the change of level", decibels(power(changed[at:])/power(steady[at:])), 0, 0.5)
	e := mustNew(t, cfg, 1)
	play(t, e, 1000)
	wantNear(t, "the change of the echo's delay", echoDelay(e)-40.3, 3, 1.001)
}

// A perfect canceller knows all of the leakage but the transmitter noise.
func TestFloorsAreWhatAPerfectCancellerLeaves(t *testing.T) {
	x := ofdm(200)
	cfg := testConfig()
	cfg.StopAfterSamples, cfg.Leakage = int64(len(x)), DefaultLeakage()
	cfg.Leakage.TxNoiseDB = -45
	e := mustNew(t, cfg, 1)
	quiet, transmitting := e.Floors()
	y := play(t, e, 1000, burst{0, 0, x})[0]
	cfg.Leakage.TxNoiseDB = math.Inf(-1)
	_, known := throughFrontEnd(cfg, 0, x)
	dsp.AddScaled(y, known, -1)
	wantNear(t, "the stated rise", decibels(transmitting/quiet), 3.0103, 1e-3)
	wantNear(t, "the transmitting floor", decibels(power(y)), decibels(transmitting), 0.02)
}

func TestOnlyWrittenSamplesAreRadiated(t *testing.T) {
	cfg := testConfig()
	roughen(&cfg)
	x := signal(1, 1000)
	clear(x[:10])
	clear(x[500:600])
	air, _ := throughFrontEnd(cfg, 0, x)
	for i := range x {
		if (air[i] == 0) != (x[i] == 0) {
			t.Fatalf("sample %d: %v was written and %v radiated", i, x[i], air[i])
		}
	}
}

type frameCount struct{ good int }

func (*frameCount) Header(phy.Header)             {}
func (*frameCount) Wants(phy.Header, []byte) bool { return true }
func (c *frameCount) Frame(f *phy.Frame) {
	if f.FCSOK {
		c.good++
	}
}

func TestPeersDecodeTheDistortedSignal(t *testing.T) {
	const frames = 100
	x := ofdm(frames)
	cfg := testConfig()
	cfg.StopAfterSamples, cfg.LinkSNRdB, cfg.Leakage = int64(len(x)+1000), 35, DefaultLeakage()
	y := play(t, mustNew(t, cfg, 2), 1000, burst{0, 500, x})[1]
	heard := y[500:][:len(x)]
	wantNear(t, "the link's level", decibels(power(heard))-cfg.NoiseDBFS, 35, 0.05)
	wantNear(t, "noise, distortion and image together", unexplained(heard, x), -30.2, 0.3)
	var count frameCount
	phy.NewReceiver(&count).Process(0, y)
	wantNear(t, "the good frames at rate 54", float64(count.good), frames, 0)
}

func BenchmarkAmplifier(b *testing.B) {
	a, x := newAmplifier(DefaultLeakage(), 1), ofdm(1)
	y := make([]complex64, len(x))
	for b.Loop() {
		a.apply(y, x)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(x)), "ns/sample")
}

// echoDelay returns the present delay of radio 0's main path.
func echoDelay(e *Ether) float64 {
	return e.channel.stations[0].frontEnd.(*leaky).pathAt(e.Now()).delay
}
