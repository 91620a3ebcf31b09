package dsp

import "math"

// mixerSpan is the number of samples that share one exactly computed phase.
const mixerSpan = 512

// A Mixer shifts a signal in frequency. Its phase depends only on the sample
// time, so it never drifts, and several goroutines may use it at once.
type Mixer struct {
	phasors         [mixerSpan]complex64 // the oscillator from time 0
	cyclesPerSample float64
}

// NewMixer returns a mixer for a frequency given as a fraction of the sample rate.
func NewMixer(cyclesPerSample float64) *Mixer {
	m := &Mixer{cyclesPerSample: cyclesPerSample}
	for i := range m.phasors {
		m.phasors[i] = m.phasor(int64(i))
	}
	return m
}

// Mix sets dst[i] to src[i]·exp(j·2π·f·(at+i)). The phase is right to float32
// precision for times within ±2^53.
func (m *Mixer) Mix(dst, src []complex64, at int64) {
	needLen("Mixer.Mix: src", len(src), len(dst))
	for len(dst) > 0 {
		offset := at & (mixerSpan - 1)
		n := min(len(dst), mixerSpan-int(offset))
		rotate(dst[:n], src[:n], m.phasors[offset:][:n], m.phasor(at-offset))
		dst, src, at = dst[n:], src[n:], at+int64(n)
	}
}

func (m *Mixer) phasor(at int64) complex64 {
	// The fused product drops the whole cycles before it rounds.
	whole := math.RoundToEven(m.cyclesPerSample * float64(at))
	return phasor(math.FMA(m.cyclesPerSample, float64(at), -whole))
}

func phasor(cycles float64) complex64 {
	sin, cos := math.Sincos(2 * math.Pi * cycles)
	return complex(float32(cos), float32(sin))
}

func rotate(dst, src, phasors []complex64, g complex64) {
	if useSIMD {
		rotateSIMD(dst, src, phasors, g)
	} else {
		rotateGo(dst, src, phasors, g)
	}
}
