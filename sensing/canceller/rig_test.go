package canceller

import (
	"math"
	"math/cmplx"

	"github.com/fdmacd/fdmacd/dsp"
)

const (
	block      = 640
	noisePower = 5e-7  // -63 dBFS
	txPower    = 0.063 // -12 dBFS
)

func db(ratio float64) float64     { return 10 * math.Log10(ratio) }
func fromDB(level float64) float64 { return math.Pow(10, level/10) }

func meanPower(x []complex64) (sum float64) {
	for _, v := range x {
		sum += abs2(complex128(v))
	}
	return sum / float64(len(x))
}

// ofdm returns n samples of 52-carrier OFDM, limited to 9 dB over its mean.
func ofdm(source *dsp.Noise, n int) []complex64 {
	var x []complex64
	for len(x) < n {
		var symbol [64]complex64
		source.Fill(symbol[1:27], txPower/52)
		source.Fill(symbol[38:], txPower/52)
		dsp.IFFT64(&symbol, &symbol)
		x = append(append(x, symbol[48:]...), symbol[:]...)
	}
	for i, v := range x {
		if over := abs2(complex128(v)) / (8 * txPower); over > 1 {
			x[i] = complex64(scale(complex128(v), 1/math.Sqrt(over)))
		}
	}
	return x[:n]
}

// A rig is a radio with a leakage path, and a Canceller on a lock-step clock.
type rig struct {
	*Canceller
	now           int64
	source, noise *dsp.Noise

	leakageDB, delay float64
	gain             complex128
	dc, carrier      complex64
	noiseGain        float32
	transient        int                     // samples of each burst that are upset
	other            func(x, rx []complex64) // adds to what a burst receives
	between          func()                  // runs after each block
}

func newRig(cfg Config) *rig {
	cfg.AheadSamples = 1 << 19
	r := &rig{
		Canceller: New(cfg), source: dsp.NewNoise(1), noise: dsp.NewNoise(2),
		leakageDB: 45, delay: 37.4, gain: 1, dc: 0.004 - 0.003i, noiseGain: 1,
	}
	r.between = r.Refit
	return r
}

// leak returns what is received of x, and for two blocks or so after it.
func (r *rig) leak(x []complex64) []complex64 {
	const span, lead = 512, 64 // the path starts early, so that delays may be negative
	n := (len(x) + span + block) / block * block
	u := make([]complex64, n+span-1)
	radiated := u[span-1-lead:][:len(x)]
	for i, v := range x {
		z := complex128(v) + (0.015+0.009i)*conj(complex128(v))
		p := abs2(z) / txPower
		radiated[i] = complex64(z * cmplx.Rect(math.Pow(1+p*p/190, -0.25), 0.004*p))
	}
	r.noise.Add(radiated, float32(txPower*fromDB(-55)))
	dsp.Scale(radiated[:r.transient], radiated[:r.transient], 0.7+0.2i)

	path := make([]complex64, span)
	level := scale(r.gain, math.Sqrt(noisePower*fromDB(r.leakageDB)/txPower))
	whole := int(math.Floor(r.delay))
	for echo, g := range []complex128{0.95, 0.1i, -0.2, 0, 0.1 + 0.1i} {
		for k := -7; k <= 8; k++ {
			t := math.Pi * (float64(whole+k) - r.delay + 1e-9)
			path[lead+whole+k+echo] += complex64(scale(g*level, math.Sin(t)/t*(0.5+0.5*math.Cos(t/8))))
		}
	}
	rx := make([]complex64, n)
	dsp.Filter(rx, u, path)
	for i := max(whole, 0); i < whole+len(x); i++ {
		rx[i] += r.carrier
	}
	return rx
}

// receive adds noise and DC to rx, and cancels it in place.
func (r *rig) receive(rx []complex64) []complex64 {
	r.noise.Add(rx, noisePower*r.noiseGain)
	for i := range rx {
		rx[i] += r.dc
	}
	for i := 0; i < len(rx); i += block {
		r.Process(r.now, rx[i:i+block], rx[i:i+block])
		r.now += block
		r.between()
	}
	return rx
}

// burst sends n samples, and returns the residual over the same time.
func (r *rig) burst(n int) []complex64 {
	x := ofdm(r.source, n)
	rx := r.leak(x)
	if r.other != nil {
		r.other(x, rx)
	}
	r.Sent(r.now, x)
	return r.receive(rx)[:n]
}

// train sends enough for the first two fits.
func (r *rig) train() { r.burst(2*TrainingSamples + 8*block) }

// excessDB is how far a residual is over the noise.
func excessDB(residual []complex64) float64 { return db(meanPower(residual) / noisePower) }
