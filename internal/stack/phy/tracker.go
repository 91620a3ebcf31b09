package phy

import "math"

const (
	// slopePerSample is the phase step between carriers that one sample of timing gives.
	slopePerSample = 2 * math.Pi / fftSize
	// maxSlope keeps the edge carriers within the range of nearPhasor.
	maxSlope = 0.62 * slopePerSample
	// maxSlips bounds how far the FFT window follows the sender's clock: 110 ppm over
	// the longest frame.
	maxSlips = 12

	// clockSpread is the expected offset between sample clocks.
	clockSpread = 50e-6
	// These are the variances that a symbol adds, in radians squared.
	phaseWander     = 1e-4
	frequencyWander = 1e-7
	slopeWander     = 1e-9
)

// drift is a Kalman filter for an angle that changes at a nearly steady rate per symbol.
type drift struct {
	value, rate              float32
	valueVar, cross, rateVar float32
	noiseVar                 float32 // of a measurement
}

func (d *drift) predict(symbols, valueWander, rateWander float32) {
	d.value += symbols * d.rate
	d.valueVar += symbols*(2*d.cross+symbols*d.rateVar) + valueWander
	d.cross += symbols * d.rateVar
	d.rateVar += rateWander
}

// correct takes a measured error of value and returns the change made.
func (d *drift) correct(err float32) float32 {
	inverse := 1 / (d.valueVar + d.noiseVar)
	valueGain, rateGain := d.valueVar*inverse, d.cross*inverse
	d.value += valueGain * err
	d.rate += rateGain * err
	d.rateVar -= rateGain * d.cross
	d.valueVar, d.cross = valueGain*d.noiseVar, rateGain*d.noiseVar
	return valueGain * err
}

// tracker follows the pilots. Carrier k has turned by phase + k·slope since the long
// training field: the first from the carrier offset, the second from the clock offset.
type tracker struct {
	phase, slope drift
	offset       float32 // the lock's carrier offset, in radians per sample
	slips        int
	pilots       [4]complex64 // as they would arrive unturned, times their trust
	// These weigh the pilots' errors into least-squares errors of phase and slope.
	phaseWeight  float32
	slopeWeights [4]float32
	// heard holds the latest symbol's pilots, with their polarity and the predicted turn undone.
	heard [4]complex64
}

// tune takes the pilots' gains from the channel.
func (t *tracker) tune(c *channel) {
	var power, centre, spread float32
	var weights [4]float32
	for i, k := range pilotCarriers {
		t.pilots[i] = scale(c.gain[bin(k)], pilotValues[i]*c.trust[bin(k)])
		weights[i] = norm(c.gain[bin(k)]) * c.trust[bin(k)]
		power += weights[i]
		centre += weights[i] * float32(k)
	}
	centre /= power
	for i, k := range pilotCarriers {
		spread += weights[i] * (float32(k) - centre) * (float32(k) - centre)
	}
	for i, k := range pilotCarriers {
		t.slopeWeights[i] = (float32(k) - centre) / spread
	}
	t.phaseWeight, t.phase.noiseVar, t.slope.noiseVar = 1/power, c.noise/(2*power), c.noise/(2*spread)
}

// reset prepares for the SIGNAL symbol.
func (t *tracker) reset(l *lock, c *channel) {
	t.offset, t.slips = l.offset, 0
	const (
		stretch   = float32(symbolSamples) / fftSize
		clockRate = clockSpread * symbolSamples * slopePerSample
		// From the middle of the two training windows to the window of SIGNAL.
		lead = float32(fftSize/2+symbolSamples) / symbolSamples
	)
	inverseSNR := l.noise / (1 - l.noise)
	t.phase = drift{
		value:    l.offset * (fftSize + symbolSamples),
		valueVar: inverseSNR / (4 * fftSize),
		rateVar:  stretch * stretch * inverseSNR * (1 + inverseSNR/2) / fftSize,
	}
	t.slope = drift{rateVar: clockRate * clockRate}
	t.tune(c)
	t.phase.predict(lead, phaseWander, frequencyWander)
	t.slope.predict(lead, slopeWander, 0)
}

// observe takes the pilots of symbol n, and returns the factor that undoes its phase and
// the angle per carrier that undoes its slope.
func (t *tracker) observe(spectrum *symbol, n int) (turn complex64, slope float32) {
	turn = phasor(-t.phase.value)
	signed := scale(turn, pilotPolarity[n%scramblerPeriod])
	by7 := nearPhasor(7 * t.slope.value)
	by21 := mul(by7, mul(by7, by7))
	undo := [4]complex64{by21, by7, conj(by7), conj(by21)}
	var phaseErr, slopeErr float32
	for i, k := range &pilotCarriers {
		t.heard[i] = mul(spectrum[bin(k)], mul(signed, undo[i]))
		err := imag(mulConj(t.heard[i], t.pilots[i]))
		phaseErr += err
		slopeErr += err * t.slopeWeights[i]
	}
	change := t.phase.correct(limit(phaseErr*t.phaseWeight, 1.5))
	t.slope.correct(limit(slopeErr, slopePerSample))
	return mul(turn, nearPhasor(-change)), -limit(t.slope.value, maxSlope)
}

// next moves on to the next symbol and returns the distance to its window in samples.
func (t *tracker) next() int {
	t.phase.predict(1, phaseWander, frequencyWander)
	t.slope.predict(1, slopeWander, 0)
	slip := 0
	switch {
	case t.slope.value < -0.55*slopePerSample && t.slips < maxSlips:
		slip = 1
	case t.slope.value > 0.55*slopePerSample && t.slips > -maxSlips:
		slip = -1
	}
	t.slips += slip
	t.slope.value += float32(slip) * slopePerSample
	phase := float64(t.phase.value + t.offset*float32(symbolSamples+slip))
	t.phase.value = float32(phase - 2*math.Pi*math.RoundToEven(phase*(0.5/math.Pi)))
	return symbolSamples + slip
}

// cyclesPerSample returns the carrier offset as tracked so far.
func (t *tracker) cyclesPerSample() float32 {
	return (t.offset + t.phase.rate/symbolSamples) / (2 * math.Pi)
}
