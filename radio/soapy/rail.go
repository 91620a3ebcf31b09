package soapy

const (
	// railSamples alike in one of I and Q are no noise. Noise with a deviation of half a converter's
	// step gives as many once in 10^21 reads.
	railSamples = 128
	// The extremes of I and Q are counted over tallySamples. To save time, those are one in tallyStride.
	tallySamples, tallyStride = 4096, 4
	// Noise that spans fewer than leastSpanSteps of the converter is too coarse to have tails.
	// Spans over mostSpanSteps count as that, so a rail holds at least one sample in 64.
	leastSpanSteps, mostSpanSteps = 5, 64
)

// rails makes clipping visible that a radio's DC removal has hidden. DC can bring I or Q to the converter's
// rail, which then comes out far under full scale. With its noise cut off there, a channel with a primary
// user would pass for quieter than an idle one. So the samples at that rail are put back to full scale.
type rails struct {
	fullScale int16
	parts     [2]part // I and Q
	samples   int     // in the tally so far
}

// A part is I or Q.
type part struct {
	// The tally so far.
	high, low extreme
	first     int16
	varied    int16 // the bits in which a value has differed from first

	// What the last whole tally showed.
	clips bool
	rail  int16
}

type extreme struct {
	value int16
	count int
}

// restore takes the next samples, and changes those that clipped.
func (r *rails) restore(iq []int16) {
	for rest := iq; len(rest) > 0; {
		n := min(len(rest)/2, (tallySamples-r.samples)*tallyStride)
		for i := range r.parts {
			r.parts[i].tally(rest[i:2*n], r.samples == 0)
		}
		rest, r.samples = rest[2*n:], r.samples+(n+tallyStride-1)/tallyStride
		if r.samples == tallySamples {
			r.judge()
		}
	}
	restorePinned(iq, r.fullScale)
	for start, p := range r.parts {
		for i := start; p.clips && i < len(iq); i += 2 {
			if iq[i] == p.rail {
				iq[i] = r.fullScale
			}
		}
	}
}

// tally takes samples whose first value is this part's.
func (p *part) tally(iq []int16, afresh bool) {
	if afresh {
		p.high, p.low, p.first, p.varied = extreme{value: iq[0]}, extreme{value: iq[0]}, iq[0], 0
	}
	high, low, varied := p.high, p.low, p.varied
	for i := 0; i < len(iq); i += 2 * tallyStride {
		v := iq[i]
		varied |= v ^ p.first
		if v < high.value && v > low.value {
			continue
		}
		if v > high.value {
			high = extreme{v, 1}
		} else if v == high.value {
			high.count++
		}
		if v < low.value {
			low = extreme{v, 1}
		} else if v == low.value {
			low.count++
		}
	}
	p.high, p.low, p.varied = high, low, varied
}

// judge ends a tally. Noise thins out towards its extremes, so an extreme is a rail if it holds
// more samples than it would with all of them spread evenly over the converter's steps.
func (r *rails) judge() {
	i, q := &r.parts[0], &r.parts[1]
	varied := int(uint16(i.varied | q.varied))
	step := max(varied&-varied, 1) // the lowest bit that changes
	spanSteps := max(int(i.high.value)-int(i.low.value), int(q.high.value)-int(q.low.value)) / step
	for _, p := range [...]*part{i, q} {
		fuller := p.high
		if p.low.count > fuller.count {
			fuller = p.low
		}
		p.rail, p.clips = fuller.value, spanSteps >= leastSpanSteps && fuller.count*min(spanSteps, mostSpanSteps) >= tallySamples
	}
	r.samples = 0
}

// restorePinned acts at once where one of I and Q never leaves the rail. Samples in which both
// are constant are left for the front end, which knows them as stuck.
func restorePinned(iq []int16, rail int16) {
	if len(iq) < 2*railSamples {
		return
	}
	pinnedI, pinnedQ := constant(iq), constant(iq[1:])
	if pinnedI == pinnedQ {
		return
	}
	if pinnedQ {
		iq = iq[1:]
	}
	for i := 0; i < len(iq); i += 2 {
		iq[i] = rail
	}
}

// constant reports whether every second value equals the first.
func constant(iq []int16) bool {
	for i := 2; i < len(iq); i += 2 {
		if iq[i] != iq[0] {
			return false
		}
	}
	return true
}
