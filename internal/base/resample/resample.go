// Package resample changes the sample rate of a stream. Only New allocates.
package resample

import (
	"fmt"
	"math"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/kaiser"
)

// MaxRatio is the most by which a Resampler's two rates may differ, either way.
const MaxRatio = 1000

// The filter is a sinc in a Kaiser window. Lengths are in samples of the lower rate.
const (
	filterReach = 26 // to each side
	filterBeta  = 8
	// filterPhases is the number of delays within a sample for which it is tabulated.
	filterPhases = 256
	// slackSamples is the least input, in samples, between two moves of the history.
	slackSamples = 4096
)

// A Resampler changes the sample rate of a stream by any ratio. It is flat to 0.01 dB
// within ±0.45 of the lower rate, and takes at least 75 dB off everything beyond ±0.55.
//
// It adds no delay: output sample k is the input at time k·inHz/outHz. The input counts
// as zero before its start. The output does not depend on how the stream is cut into calls.
type Resampler struct {
	step   float64     // input samples for each output sample
	taps   int         // in a row of the table
	phases int         // the table has one row more
	table  []complex64 // row p delays by p/phases of an input sample

	history []complex64
	// The next output is made from history[first:first+taps], with this delay.
	first    int
	fraction float64
}

// New returns a resampler between two rates, which must be positive and within
// MaxRatio of each other.
func New(inHz, outHz float64) (*Resampler, error) {
	step := inHz / outHz
	if !(inHz > 0 && step >= 1.0/MaxRatio && step <= MaxRatio) {
		return nil, fmt.Errorf("cannot resample from %.10g Hz to %.10g Hz: the rates must be positive, and within a factor of %d", inHz, outHz, MaxRatio)
	}
	stretch := max(step, 1)
	reach := int(math.Ceil(filterReach * stretch))
	r := &Resampler{step: step, taps: 2 * reach, phases: int(math.Ceil(filterPhases / stretch))}
	r.table = make([]complex64, (r.phases+1)*r.taps)
	for i := range r.table {
		t := float64(i%r.taps-reach+1) - float64(i/r.taps)/float64(r.phases)
		r.table[i] = complex(float32(windowedSinc(t/stretch)/stretch), 0)
	}
	r.history = make([]complex64, 0, 2*r.taps+slackSamples)
	r.Reset()
	return r, nil
}

var filterWindow = kaiser.Window(filterBeta)

func windowedSinc(t float64) float64 {
	if edge := t / filterReach; math.Abs(edge) < 1 {
		return kaiser.Sinc(t) * filterWindow(edge)
	}
	return 0
}

// Reset starts a new stream.
func (r *Resampler) Reset() {
	r.history, r.first, r.fraction = r.history[:r.taps/2-1], 0, 0
	clear(r.history)
}

// Lookahead is the number of input samples past an output sample's time that it needs.
// That many zeros after the end of a stream bring out the rest of it.
func (r *Resampler) Lookahead() int { return r.taps / 2 }

// Process converts until dst is full or src is used up, and returns the number of samples
// written to dst and taken from src. Pass the rest of src to the next call. The two must
// not overlap.
func (r *Resampler) Process(dst, src []complex64) (written, taken int) {
	for written < len(dst) {
		switch {
		case r.first+r.taps <= len(r.history):
			dst[written] = r.next()
			written++
		case taken == len(src):
			return written, taken
		default:
			taken += r.take(src[taken:])
		}
	}
	return written, taken
}

func (r *Resampler) take(src []complex64) int {
	if len(r.history) == cap(r.history) {
		r.history, r.first = r.history[:copy(r.history, r.history[r.first:])], 0
	}
	n := min(len(src), cap(r.history)-len(r.history))
	r.history = append(r.history, src[:n]...)
	return n
}

// next interpolates between the two nearest delays of the table.
func (r *Resampler) next() complex64 {
	x := r.history[r.first:][:r.taps]
	phase, between := math.Modf(r.fraction * float64(r.phases))
	rows := r.table[int(phase)*r.taps:]
	y := dsp.Dot(x, rows[:r.taps])
	if between > 0 {
		d := dsp.Dot(x, rows[r.taps:][:r.taps]) - y
		y += complex(real(d)*float32(between), imag(d)*float32(between))
	}
	whole, fraction := math.Modf(r.fraction + r.step)
	r.first, r.fraction = r.first+int(whole), fraction
	return y
}
