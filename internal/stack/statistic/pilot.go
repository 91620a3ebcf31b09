package statistic

import (
	"cmp"
	"math"
	"math/cmplx"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/base/kaiser"
	"github.com/fdmacd/fdmacd/sensing"
)

const (
	// The band around the pilot is decimated to about pilotRateHz, and transformed in segments
	// of 64 samples. That is 0.66 ms, and gives bins of 1.5 kHz.
	pilotRateHz = 97_656
	// pilotBins on each side are searched, which is 30 kHz. That allows for a station's own
	// offset, and for the error of the receiver's oscillator.
	pilotBins    = 20
	searchedBins = 2*pilotBins + 1
	// The filter spans pilotTaps decimated samples. What could alias onto the pilot is 58 dB down.
	pilotTaps   = 5
	pilotBeta   = 5.5
	pilotCutoff = 0.41 // of the decimated rate
	// pilotDesign is the pilot's power over the noise in its bin. ATSC at -21 dB in 6 MHz gives
	// 2, or 1.6 where its pilot falls between two bins.
	pilotDesign = 1.6
)

// Pilot looks for a steady carrier near one frequency. It compares each bin with the others of the
// same segment, so it finds a station that has been on since before the node started.
type Pilot struct {
	centre     float64 // in cycles a sample
	decimation int
	frames     framer
	taps       []complex64
	// mixers bring the pilot to bin 0, and to halfway between two bins.
	mixers [2]*dsp.Mixer
	// flatten undoes the filter's droop, for each mixer and bin.
	flatten [2][searchedBins]float32

	segment [64]complex64
	filled  int
	search  search
	// excess is the recent power of the leading bin, less that of the others. noise is the power of
	// the whole band's: the floor, or what those bins suggest.
	excess, noise float32
}

// NewPilot returns a statistic for a pilot so far from the channel's centre.
func NewPilot(offsetHz, sampleRateHz float64) *Pilot {
	d := max(int(math.Round(sampleRateHz/pilotRateHz)), 1)
	p := &Pilot{
		centre: offsetHz / sampleRateHz, decimation: d, frames: newFramer(pilotTaps*d, d),
		taps: make([]complex64, pilotTaps*d), search: newSearch(2 * searchedBins),
	}
	window, lowPass := kaiser.Window(pilotBeta), make([]float64, len(p.taps))
	for i := range lowPass {
		t := (float64(i) + 0.5 - float64(len(lowPass))/2) / float64(d) // in decimated samples
		lowPass[i] = 2 * pilotCutoff * kaiser.Sinc(2*pilotCutoff*t) / float64(d) * window(2*t/pilotTaps)
		p.taps[i] = complex64(cmplx.Rect(lowPass[i], 2*math.Pi*p.centre*float64(i)))
	}
	for half := range p.mixers {
		p.mixers[half] = dsp.NewMixer(-p.centre*float64(d) - float64(half)/128)
		for k := range p.flatten[half] {
			var gain complex128
			for i, h := range lowPass {
				gain += cmplx.Rect(h, 2*math.Pi*p.offset(half, k)*float64(i))
			}
			p.flatten[half][k] = float32(1 / real(gain*cmplx.Conj(gain)))
		}
	}
	return p
}

// offset returns how far a bin is from the nominal frequency, in cycles a sample.
func (p *Pilot) offset(half, k int) float64 {
	return (float64(k-pilotBins) + float64(half)/2) / float64(64*p.decimation)
}

// Weigh implements sensing.Statistic.
func (p *Pilot) Weigh(o *sensing.Observation) (nats float64) {
	if !p.frames.continues(o.Block) {
		p.filled = 0
	}
	if !sensed(o.Label) {
		return 0
	}
	x := o.IQ
	for frame := p.frames.next(&x); frame != nil; frame = p.frames.next(&x) {
		p.segment[p.filled] = dsp.Dot(frame, p.taps)
		p.filled++
		if p.filled == len(p.segment) {
			p.filled = 0
			nats += p.weighSegment(float32(o.Floors.Quiet.Power))
		}
	}
	return nats
}

// weighSegment takes each bin's share of the power of them all. Its likelihood ratio, for a carrier
// of random amplitude, does not depend on the level of the noise.
func (p *Pilot) weighSegment(floor float32) float64 {
	var shares [2 * searchedBins]float32
	var totals [2]float32
	for half, mixer := range p.mixers {
		var spectrum [64]complex64
		mixer.Mix(spectrum[:], p.segment[:], 0)
		dsp.FFT64(&spectrum, &spectrum)
		powers, total := shares[half*searchedBins:][:searchedBins], float32(0)
		for k := range powers {
			v := spectrum[(k-pilotBins)&63]
			powers[k] = (real(v)*real(v) + imag(v)*imag(v)) * p.flatten[half][k]
			total += powers[k]
		}
		if !(total > 0 && total <= math.MaxFloat32) {
			return math.NaN()
		}
		for k := range powers {
			powers[k] /= total
		}
		totals[half] = total / (64 * 64)
	}
	const weight = pilotDesign / (1 + pilotDesign)
	offset := math.Log1p(pilotDesign)
	for i, share := range shares {
		// Two terms of the logarithm's series are enough to choose the leader.
		u := weight * share
		p.search.nats[i] = searchedBins*(u+u*u/2) - float32(offset)
	}
	nats := p.search.step(-searchedBins*math.Log1p(-weight*float64(shares[p.search.leader])) - offset)
	share, total := shares[p.search.leader], totals[p.search.leader/searchedBins]
	others := total * (1 - share) / (searchedBins - 1)
	p.excess += (total*share - others - p.excess) / 4
	p.noise = cmp.Or(floor, others*float32(64*p.decimation))
	return nats
}

// Signal implements sensing.Describer. Its SNR is the pilot's own.
func (p *Pilot) Signal() sensing.Signal {
	width := 1 / float32(64*p.decimation)
	centre := p.centre + p.offset(p.search.leader/searchedBins, p.search.leader%searchedBins)
	return sensing.Signal{Kind: sensing.Pilot, Centre: float32(centre), Width: width, SNR: max(p.excess, 0) / p.noise}
}
