package incumbent

import (
	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/kaiser"
)

// Every filter here is cut to length by a Kaiser window that leaves its stop band 70 dB down.
// One of n taps then takes kaiserWidth/n of its sample rate to fall.
const (
	kaiserBeta  = 7
	kaiserWidth = 4.5
)

const (
	// filterReach is the band filter's length to each side, in samples.
	filterReach = 512
	// filterHop is what one transform yields.
	filterHop = fftSize - 2*filterReach
	// filterFall is the width of the filter's edges, as a share of its sample rate.
	filterFall = kaiserWidth/(2*filterReach) + 1.0/fftSize
)

var kaiserWindow = kaiser.Window(kaiserBeta)

// delayTable returns phases rows of a low-pass filter of an even number of taps, whose cut-off is
// a share of the sample rate. Row p peaks p/phases of a sample after tap taps/2-1.
func delayTable(taps, phases int, cutoff float64) []complex64 {
	table := make([]complex64, taps*phases)
	for i := range table {
		t := float64(i%taps-taps/2+1) - float64(i/taps)/float64(phases)
		tap := 2 * cutoff * kaiser.Sinc(2*cutoff*t) * kaiserWindow(2*t/float64(taps))
		table[i] = complex(float32(tap), 0)
	}
	return table
}

// bandResponse returns the response of a filter that stops everything outside low to high, and
// has the given gain between them. Frequencies are shares of the sample rate.
func bandResponse(low, high float64, gain func(frequency float64) float64) *spectrum {
	f, response, taps := newFFT(), new(spectrum), new([fftSize]complex64)
	for k := -fftSize / 2; k < fftSize/2; k++ {
		if at := float64(k) / fftSize; at >= low+filterFall/2 && at <= high-filterFall/2 {
			*response.bin(k) = complex(float32(gain(at)), 0)
		}
	}
	f.toSamples(taps, response)
	for i := range taps {
		var weight float64
		if distance := min(i, fftSize-i); distance <= filterReach {
			// This undoes the gain of two round trips: the one here, and the filter's own.
			weight = kaiserWindow(float64(distance)/filterReach) / (fftSize * fftSize)
		}
		taps[i] *= complex(float32(weight), 0)
	}
	f.toSpectrum(response, taps)
	return response
}

// bandFilter applies a bandResponse to a stream by overlap and save. It adds no delay.
type bandFilter struct {
	from     stream
	response *spectrum
	fft      fft
	started  bool
	in, out  [fftSize]complex64
	bins     spectrum
}

func (f *bandFilter) restart() {
	f.from.restart()
	f.started = false
}

// next returns the next filterHop samples, which last until the next call.
func (f *bandFilter) next() []complex64 {
	kept := filterReach
	if f.started {
		kept = copy(f.in[:], f.in[filterHop:])
	} else {
		clear(f.in[:kept])
	}
	f.started = true
	f.from.read(f.in[kept:])

	out := f.out[filterReach:][:filterHop]
	if f.in[0] == 0 && dsp.Peak(f.in[:]) == 0 { // a pause
		clear(out)
		return out
	}
	f.fft.toSpectrum(&f.bins, &f.in)
	bins, response := &f.bins, f.response
	for i, v := range bins {
		// A filter without delay has a real response.
		g := real(response[i])
		bins[i] = complex(real(v)*g, imag(v)*g)
	}
	f.fft.toSamples(&f.out, &f.bins)
	return out
}
