package canceller

import (
	"math"

	"github.com/fdmacd/fdmacd/dsp"
)

const (
	numDelays = MaxDelaySamples - minDelay + 1
	// searchSamples of each segment are enough to find leakage 15 dB under the noise.
	searchSamples = 256
)

// findDelay returns the delay at which the transmitted samples explain most of
// the received ones, and the mean transmitted power.
func (f *fitter) findDelay(rec Recording) (delay int, txPower float64) {
	var (
		cross   [numDelays]complex128
		energy  [numDelays]float64
		samples float64
	)
	rec.Rewind()
	for tx, rx := rec.Next(); len(rx) > 0; tx, rx = rec.Next() {
		txPower += float64(dsp.Energy(tx))
		samples += float64(len(tx))
		n := min(len(rx), searchSamples)
		tx = tx[len(rx)-n:]
		y := f.centred(rx[len(rx)-n:])
		e := float64(dsp.Energy(tx[MarginBefore-minDelay:][:n]))
		f.correlateDelays(&cross, tx, y)
		for i := range numDelays {
			at := MarginBefore - minDelay - i
			energy[i] += e
			e += abs2(complex128(tx[at-1])) - abs2(complex128(tx[at+n-1]))
		}
	}
	// The floor keeps rounding error from winning where nothing was sent.
	best, floor := 0.0, 1e-5*txPower
	for i := range numDelays {
		if explained := abs2(cross[i]) / (energy[i] + floor); explained > best {
			best, delay = explained, minDelay+i
		}
	}
	return delay, txPower / samples
}

// correlateDelays adds, for each delay, the sum of y times the conjugate of what was sent that much earlier.
func (f *fitter) correlateDelays(cross *[numDelays]complex128, tx, y []complex64) {
	const groups = (numDelays + taps - 1) / taps
	blocks := f.transformer.other.blocks(y)
	windows := f.transformer.ofBase[0].windows(tx[MarginBefore-minDelay+1-groups*taps : MarginBefore-minDelay+len(y)])
	for group := range groups {
		sums := correlation(windows[groups-1-group:], blocks)
		for k := range min(taps, numDelays-group*taps) {
			cross[group*taps+k] += sums[k]
		}
	}
}

// peakOffset returns where a band-limited cross-correlation, given at each tap,
// peaks, in samples after the strongest path's tap.
func peakOffset(cross []complex128) float64 {
	best, offset := 0.0, 0.0
	for step := 0.5; step > 0.005; step /= 2 {
		centre := offset
		for _, at := range [...]float64{centre, centre - step, centre + step} {
			if v := abs2(interpolate(cross, tapsBefore+at)); v > best {
				best, offset = v, at
			}
		}
	}
	return offset
}

// interpolate evaluates x between its samples with a Blackman-windowed sinc.
func interpolate(x []complex128, at float64) (sum complex128) {
	const reach = tapsBefore - 1
	for k, v := range x {
		switch t := math.Pi * (float64(k) - at); {
		case t == 0:
			return v
		case math.Abs(t) < math.Pi*reach:
			sum += scale(v, math.Sin(t)/t*(0.42+0.5*math.Cos(t/reach)+0.08*math.Cos(2*t/reach)))
		}
	}
	return sum
}
