package cancel

import "github.com/fdmacd/fdmacd/dsp"

const (
	spectrumBins = 256
	// spectrumSamples are gathered for each call of dsp.Spectrum.
	spectrumSamples = 32 * spectrumBins
)

// A meter measures the power, and optionally the spectrum, of a stream less its mean.
type meter struct {
	unit   float64 // the file's value of a sample of 1
	count  float64
	mean   complex128
	spread float64 // Σ|x - mean|², by Welford's method

	pending []complex64 // nil without a spectrum
	bins    [spectrumBins]float64
}

func newMeter(unit float64, spectrum bool) meter {
	m := meter{unit: unit}
	if spectrum {
		m.pending = make([]complex64, 0, spectrumSamples)
	}
	return m
}

func (m *meter) add(x []complex64) {
	for _, v := range x {
		m.count++
		d := complex128(v) - m.mean
		m.mean += d * complex(1/m.count, 0)
		m.spread += (real(d)*real(d) + imag(d)*imag(d)) * (1 - 1/m.count)
		if m.pending != nil {
			m.pending = append(m.pending, v)
			if len(m.pending) == spectrumSamples {
				m.flush()
			}
		}
	}
}

func (m *meter) flush() {
	// A padded remnant would smear the strong bins over the weak ones.
	if n := float64(len(m.pending)); n >= spectrumBins || n == m.count {
		for i := range m.pending {
			m.pending[i] -= complex64(m.mean)
		}
		for i, p := range dsp.Spectrum(m.pending, spectrumBins) {
			m.bins[i] += p * n
		}
	}
	m.pending = m.pending[:0]
}

func (m *meter) power() float64 { return m.spread / m.count * m.unit * m.unit }

// spectrumDBFS returns the power in each bin, with DC in the middle.
func (m *meter) spectrumDBFS() []float64 {
	m.flush()
	levels := make([]float64, spectrumBins)
	for i, p := range m.bins {
		levels[i] = decibels(p / m.count * m.unit * m.unit)
	}
	return levels
}

// decibels stays finite at zero, which JSON requires.
func decibels(power float64) float64 { return dsp.Decibels(max(power, 1e-100)) }
