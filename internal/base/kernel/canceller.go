package kernel

// Distortions holds the terms of a transmitter's distortion of a signal x: conj(x), x·p, x·p² and x·p³.
type Distortions [4][]complex64

// Distort fills the terms for p = |x|²·invPower, and sets mixed to x plus each term times its share.
// All slices are as long as x, and none overlaps another.
func Distort(mixed []complex64, terms *Distortions, x []complex64, shares *[4]complex64, invPower float32) {
	n := len(x)
	if useSIMD {
		distortSIMD(mixed[:n], terms[0][:n], terms[1][:n], terms[2][:n], terms[3][:n], x, shares, invPower)
	} else {
		distortGo(mixed[:n], terms[0][:n], terms[1][:n], terms[2][:n], terms[3][:n], x, shares, invPower)
	}
}

func distortGo(mixed, image, third, fifth, seventh, x []complex64, shares *[4]complex64, invPower float32) {
	for i, v := range x {
		p := norm(v) * invPower
		image[i], third[i] = conj(v), scale(v, p)
		fifth[i] = scale(third[i], p)
		seventh[i] = scale(fifth[i], p)
		gain := 1 + scale(shares[1]+scale(shares[2]+scale(shares[3], p), p), p)
		mixed[i] = mul(v, gain) + mul(conj(v), shares[0])
	}
}

// Spectrum is the result of dsp.FFT64.
type Spectrum = [64]complex64

// CrossSpectrum sets each bin of dst to the sum of a·conj(b) over the spectra. a is at least as long as b.
func CrossSpectrum(dst *Spectrum, a, b []Spectrum) {
	a = a[:len(b)]
	if useSIMD && len(b) > 0 {
		crossSpectrumSIMD(dst, a, b)
	} else {
		crossSpectrumGo(dst, a, b)
	}
}

func crossSpectrumGo(dst *Spectrum, a, b []Spectrum) {
	*dst = Spectrum{}
	for i := range b {
		for k, v := range &b[i] {
			dst[k] += mul(a[i][k], conj(v))
		}
	}
}
