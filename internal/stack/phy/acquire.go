package phy

import (
	"math"

	"github.com/fdmacd/fdmacd/dsp"
)

const (
	// When the detector triggers on a frame, the frame began minAge to maxAge samples
	// ago. The span exceeds a block, so every frame gets a turn, and is under a long
	// training period, so timing modulo that period is enough.
	minAge = HeaderSamples
	maxAge = HeaderSamples + 47

	// These spans lie inside the short and the long training field at any such age.
	dcAge, dcSamples = 384, 96
	probeAge         = 208

	// minCompactness is the least share of the impulse response's energy within one
	// guard interval. Noise and narrow-band signals give about 0.3; 0 dB SNR gives 0.67.
	minCompactness = 0.5
	// minCoherence is the least correlation coefficient of the two long training
	// symbols. It is 0.5 at 0 dB SNR.
	minCoherence = 0.25
	// minNoise caps the SNR at 70 dB, where rounding would take over.
	minNoise = 1e-7
)

// recent is the newest samples: all that acquisition and demodulation look at.
type recent = [512]complex64

// dcWindow is a Hann window of unit sum. The short training field has no carrier within
// two of DC at any carrier offset, so its weighted mean is the receiver's own DC.
var dcWindow = func() (w [dcSamples]complex64) {
	for n := range w {
		w[n] = complex(float32(1-math.Cos(2*math.Pi*(float64(n)+0.5)/dcSamples))/dcSamples, 0)
	}
	return w
}()

// lock is what a preamble tells about a frame. Places are indices of a recent.
type lock struct {
	start  int // of the frame, by its first strong path
	window int // where the first long training symbol is taken from
	dc     complex64
	offset float32 // of the carrier, in radians per sample
	power  float32 // of signal and noise, per sample
	noise  float32 // as a share of power
	// rotation undoes the carrier offset within a symbol and scales to unit power.
	rotation symbol
	// response is the mean spectrum of the long training symbols, rotated to the first.
	response symbol
}

// acquirer checks the detector's triggers against the long training field.
type acquirer struct {
	lock
	periods [3]symbol
	profile [fftSize]float32 // power of the cyclic impulse response
}

// acquire reports whether a preamble began minAge to maxAge samples before the end of x,
// and if so fills in the lock.
func (a *acquirer) acquire(x *recent, coarseOffset float32) bool {
	const alias = 2 * math.Pi / shortPeriod
	a.dc = dsp.Dot(x[len(x)-dcAge:][:dcSamples], dcWindow[:])
	if a.locate(x, coarseOffset) && a.measure(x, coarseOffset) {
		return true
	}
	// Near the edge of its range, noise may have wrapped the coarse offset around.
	other := coarseOffset - float32(math.Copysign(alias, float64(coarseOffset)))
	return limit(other, 0.56*alias) == other && a.locate(x, other) && a.measure(x, other)
}

// locate sets start and window from the channel's impulse response.
func (a *acquirer) locate(x *recent, offset float32) bool {
	const probe = len(x) - probeAge
	time, spectrum := &a.periods[0], &a.periods[1]
	ramp(&a.rotation, 1, -offset)
	derotate(time, (*symbol)(x[probe:]), &a.rotation, a.dc)
	dsp.FFT64(spectrum, time)
	derotate(spectrum, spectrum, &longTraining, 0)
	dsp.IFFT64(time, spectrum)

	peak, total := 0, float32(0)
	for n, v := range time {
		a.profile[n] = norm(v)
		total += a.profile[n]
		if a.profile[n] > a.profile[peak] {
			peak = n
		}
	}
	var span float32
	for n := peak - guardSamples; n <= peak; n++ {
		span += a.profile[bin(n)]
	}
	compact := span
	for n := peak + 1; n <= peak+guardSamples; n++ {
		span += a.profile[bin(n)] - a.profile[bin(n-guardSamples-1)]
		compact = max(compact, span)
	}
	if !(compact > minCompactness*total && compact > total*compactnessByChance(spectrum, total/fftSize)) {
		return false
	}

	// A path counts if it stands well clear of the noise and of the peak's side lobes.
	floor := 9 * (total - compact) / (fftSize - guardSamples - 1)
	strong, lastStrong := a.paths(peak, max(floor, 0.15*a.profile[peak]))
	first, last := a.paths(peak, max(floor, 0.01*a.profile[peak]))
	// Centre the paths in the guard interval, but never lose a strong one. The interval's
	// first sample is a transition, so it is one short.
	window := min(max((first+last-guardSamples+1)>>1, lastStrong-guardSamples+1), strong)

	const earliest = len(x) - maxAge
	a.start = earliest + bin(probe+strong-longOffset-earliest)
	a.window = a.start + longOffset + window - strong
	return a.start <= len(x)-minAge
}

// compactnessByChance returns the compactness that a spectrum of the given energy must
// beat. The fewer carriers hold that energy, the likelier their phases line up by luck.
// They count as 52 in a flat channel, and about 26 in noise or rich multipath.
func compactnessByChance(spectrum *symbol, energy float32) float32 {
	const narrow, broad = 7, 26
	var squares float32
	inverse := 1 / energy
	for _, v := range spectrum {
		share := norm(v) * inverse
		squares += share * share
	}
	return 1 - (1-minCompactness)*(1/squares-narrow)/(broad-narrow)
}

// paths returns the delays of the first and last path above a power, near the peak.
func (a *acquirer) paths(peak int, power float32) (first, last int) {
	first, last = peak-guardSamples, peak+guardSamples
	for first < peak && a.profile[bin(first)] < power {
		first++
	}
	for last > peak && a.profile[bin(last)] < power {
		last--
	}
	return first, last
}

// measure checks that the long training symbol comes twice from the window on, and
// completes the lock from the pair.
func (a *acquirer) measure(x *recent, coarseOffset float32) bool {
	for i := range a.periods {
		derotate(&a.periods[i], (*symbol)(x[a.window+i*fftSize:]), &a.rotation, a.dc)
	}
	one, two, after := a.periods[0][:], a.periods[1][:], a.periods[2][:]
	energy := (dsp.Energy(one) + dsp.Energy(two)) / 2
	pair := scale(dsp.Dot(two, one), 1/energy)
	// A lock that is one period early also sees a likeness, through the field's long
	// prefix, but then the next pair is the better one.
	next := scale(dsp.Dot(after, two), 2/(dsp.Energy(two)+dsp.Energy(after)))
	if !(norm(pair) > minCoherence*minCoherence && norm(pair) > norm(next)) {
		return false
	}
	a.offset = coarseOffset + angle(mul(pair, phasor(-coarseOffset*fftSize)))/fftSize
	a.power = energy / fftSize
	a.noise = max(1-sqrt(norm(pair)), minNoise)
	// An estimate of DC that noise explains would only add noise.
	if norm(a.dc) < 3*a.noise*a.power*1.5/dcSamples {
		a.dc = 0
	}

	ramp(&a.rotation, 1/sqrt(a.power), -a.offset)
	for i := range 2 {
		derotate(&a.periods[i], (*symbol)(x[a.window+i*fftSize:]), &a.rotation, a.dc)
	}
	back := phasor(-a.offset * fftSize)
	for n := range fftSize {
		after[n] = scale(one[n]+mul(two[n], back), 0.5)
	}
	dsp.FFT64(&a.response, &a.periods[2])
	return true
}

// snrdB returns signal power over noise power.
func (l *lock) snrdB() float32 {
	return float32(dsp.Decibels(float64((1 - l.noise) / l.noise)))
}

// vanishedPower is the mean power below which the frame's sender has stopped. The upper
// bound keeps the swings of a weak frame from passing for that.
func (l *lock) vanishedPower() float32 {
	return l.power * min(0.55, 0.2+1.5*l.noise)
}
