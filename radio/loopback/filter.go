package loopback

import (
	"math"
	"math/rand/v2"
	"sync"

	"github.com/fdmacd/fdmacd/dsp"
	"github.com/fdmacd/fdmacd/internal/truth/fading"
)

// A filter's taps are held for a cell of samples, and its gains are exact at every few cells and
// interpolated between. Each of these three leaves an error about 50 dB under the signal.
const (
	cellRadians = 0.0125 // that the fastest ray turns in a cell
	cellSlip    = 0.005  // samples that the clocks slip in a cell
	knotCells   = 8

	maxCellSamples = 1 << 14
	pulsePhases    = 256
)

// pulses holds a fractional delay for each step of a sample, from fading.LatencySamples on.
var pulses = sync.OnceValue(func() *[pulsePhases][sincTaps]complex64 {
	var table [pulsePhases][sincTaps]complex64
	for phase := range table {
		_, pulse := fractionalDelay(fading.LatencySamples + float64(phase)/pulsePhases)
		for k, v := range pulse {
			table[phase][k] = complex(float32(v), 0)
		}
	}
	return &table
})

// filter is a link whose response changes with time, through fading or the radios' clocks.
type filter struct {
	rays []ray
	// skew is the delay that each sample of a burst adds, and slack the delay with which a burst starts.
	skew, slack float64
	longest     int64 // the age of a burst at which the delay starts again
	cell        int64

	knot int64 // the time of each ray's first gain
	// taps, the first of which is at a delay of first, hold within span for the burst that began at burst.
	taps  []complex64
	first int
	span  Span
	burst int64
}

// ray is one path of a filter.
type ray struct {
	delay     float64 // in samples
	amplitude float64
	process   *fading.Process // nil for a steady path
	gains     [2]complex128   // at two knots in a row
}

// newFilter returns a link of a mean amplitude. Without fading, f is nil. Without an offset
// between the clocks, so is clocks; otherwise the receiver's is faster by the share skew.
func newFilter(amplitude float64, f *Fading, sampleRateHz float64, random *rand.Rand, clocks *Clocks, skew float64) *filter {
	l := &filter{rays: []ray{{amplitude: amplitude}}, longest: math.MaxInt64, knot: math.MinInt64}
	cell := float64(maxCellSamples)
	if f != nil {
		doppler := f.DopplerHz / sampleRateHz
		l.rays, cell = nil, min(cell, cellRadians/(2*math.Pi*doppler))
		for _, p := range f.Paths {
			l.rays = append(l.rays, ray{delay: p.DelayS * sampleRateHz, amplitude: amplitude * math.Sqrt(p.Power), process: new(fading.NewProcess(doppler, random))})
		}
	}
	if clocks != nil {
		l.skew, l.longest, cell = skew, clocks.LongestBurstSamples, min(cell, cellSlip/math.Abs(skew))
		l.slack = max(-skew, 0) * float64(l.longest)
	}
	l.cell, l.taps = max(int64(cell), 1), make([]complex64, filterTaps(f, sampleRateHz, clocks))
	return l
}

// filterTaps returns the length of a filter. One that only scales has one tap.
func filterTaps(f *Fading, sampleRateHz float64, clocks *Clocks) int {
	var spread float64
	if f != nil {
		for _, p := range f.Paths {
			spread = max(spread, p.DelayS*sampleRateHz)
		}
	}
	if spread == 0 && clocks == nil {
		return 1
	}
	return sincTaps + int(spread) + 2 // both a path's delay and the clocks' may round up
}

// filterReach returns how many samples further back than a plain link a filter between radios reads.
func (c *Config) filterReach() int {
	reach := filterTaps(c.Fading, c.SampleRateHz, c.Clocks) - 1
	if c.Clocks != nil {
		reach += int(c.Clocks.slip()) + 2
	}
	return reach
}

// tune brings the taps to a time in the burst that began at burst, and returns until when they hold.
func (l *filter) tune(at, burst int64) (until int64) {
	if at >= l.span.Start && at < l.span.End && burst == l.burst {
		return l.span.End
	}
	l.span.Start, l.burst = at-at%l.cell, burst
	l.span.End = l.span.Start + l.cell
	middle := l.span.Start + l.cell/2
	between := l.reachKnot(middle)

	// The fraction of a sample by which the clocks differ carries over from burst to burst.
	offset := l.skew * float64(burst)
	delay := offset - math.Floor(offset) + l.slack + l.skew*float64(max(middle-burst, 0)%l.longest)
	l.first = int(delay)
	clear(l.taps)
	for i := range l.rays {
		r := &l.rays[i]
		gain := complex64(r.gains[0] + (r.gains[1]-r.gains[0])*complex(between, 0))
		if len(l.taps) == 1 {
			l.taps[0] += gain
			continue
		}
		steps := int((delay-float64(l.first)+r.delay)*pulsePhases + 0.5)
		dsp.AddScaled(l.taps[steps/pulsePhases:][:sincTaps], pulses()[steps%pulsePhases][:], gain)
	}
	return l.span.End
}

// reachKnot sets the rays' gains to those on both sides of a time, and returns how far it lies between them.
func (l *filter) reachKnot(at int64) float64 {
	spacing := knotCells * l.cell
	knot := at - at%spacing
	for i := 0; knot != l.knot && i < len(l.rays); i++ {
		r := &l.rays[i]
		r.gains[0] = r.gains[1]
		if knot != l.knot+spacing {
			r.gains[0] = r.gainAt(knot)
		}
		r.gains[1] = r.gainAt(knot + spacing)
	}
	l.knot = knot
	return float64(at-knot) / float64(spacing)
}

func (r *ray) gainAt(sample int64) complex128 {
	if r.process == nil {
		return complex(r.amplitude, 0)
	}
	return complex(r.amplitude, 0) * r.process.At(sample)
}

// scale adds to dst a signal from time at on, through a filter of one tap.
func (l *filter) scale(dst, signal []complex64, at int64) {
	for len(dst) > 0 {
		n := min(int64(len(dst)), l.tune(at, 0)-at)
		dsp.AddScaled(dst[:n], signal[:n], l.taps[0])
		dst, signal, at = dst[n:], signal[n:], at+n
	}
}
