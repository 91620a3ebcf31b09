package model

import "math"

// cells is the number of parts of a fragment in which the primary user's switch is placed.
// The error in throughput is under 0.01% from 64 on.
const cells = 128

// bits are the expected bit/Hz still to come, by what the node does in the next fragment.
type bits struct{ silent, sending float64 }

// mix returns b with probability share, and otherwise other.
func (b bits) mix(share float64, other bits) bits {
	return bits{share*b.silent + (1-share)*other.silent, share*b.sending + (1-share)*other.sending}
}

// A step is one or more fragments on a known path of the primary user: what they earn,
// and the probability of each mode after them (silent, sending), by the mode before.
type step struct {
	earned bits
	next   [2][2]float64
}

var identity = [2][2]float64{{1, 0}, {0, 1}}

// before returns the bits of s and of what follows it.
func (s *step) before(rest bits) bits {
	return bits{
		s.earned.silent + s.next[0][0]*rest.silent + s.next[0][1]*rest.sending,
		s.earned.sending + s.next[1][0]*rest.silent + s.next[1][1]*rest.sending,
	}
}

// A period is one state of the primary user, with the outlook of a packet whose remaining
// fragments begin in it.
type period struct {
	minS, meanS, cellS float64
	steady             step        // a fragment without a switch
	switching          [cells]step // one with a switch in the middle of a cell

	// ends[n] holds the bits if the period ends in cell n of the packet, and its last entry
	// those if it outlasts the packet. Both slices are filled from the back, and the
	// remaining fragments start at first.
	ends []bits
	// tail[n] is the mean of ends[n:] for a period that reaches cell n past its minimum.
	// That it is memoryless from there on is what makes outlook a constant-time sum.
	tail  []bits
	first int
}

func (p Params) period(minS, meanS float64, switchAt func(offsetS float64) step) *period {
	n := p.Fragments * cells
	s := &period{
		minS: minS, meanS: meanS, cellS: p.FragmentS / cells, steady: switchAt(p.FragmentS),
		ends: make([]bits, n+1), tail: make([]bits, n+1), first: n,
	}
	for c := range s.switching {
		s.switching[c] = switchAt((float64(c) + 0.5) * s.cellS)
	}
	return s
}

// outlook returns the bits of the remaining fragments if the period is ageS old at their
// start. Paths on which it ended before then earn nothing.
func (s *period) outlook(ageS float64) bits {
	if ageS >= s.minS {
		return s.tail[s.first].mix(math.Exp((s.minS-ageS)/s.meanS), bits{})
	}
	safe, last := (s.minS-ageS)/s.cellS, len(s.ends)-1 // cells that the minimum still covers
	if safe >= float64(last-s.first) {
		return s.ends[last]
	}
	n := int(safe)
	survives := math.Exp((safe - float64(n+1)) * s.cellS / s.meanS)
	return s.tail[s.first+n+1].mix(survives, s.ends[s.first+n])
}

// ending returns the bits, by cell, if s gives way to other in a fragment put before the remaining ones.
func (s *period) ending(other *period) (ends [cells]bits) {
	for c := range ends {
		ends[c] = s.switching[c].before(other.outlook((cells - 0.5 - float64(c)) * s.cellS))
	}
	return ends
}

// prepend puts one more fragment before the remaining ones.
func (s *period) prepend(ends [cells]bits) {
	for n := s.first; n < len(s.ends); n++ {
		s.ends[n] = s.steady.before(s.ends[n])
	}
	s.first -= cells
	copy(s.ends[s.first:], ends[:])

	last, survives := len(s.ends)-1, math.Exp(-s.cellS/s.meanS)
	s.tail[last] = s.ends[last]
	for n := last - 1; n >= s.first; n-- {
		s.tail[n] = s.tail[n+1].mix(survives, s.ends[n])
	}
}

// packet returns the idle period with the outlook of a whole packet, in O(K²·cells).
func (p Params) packet(fragment protocol) *period {
	idle := p.period(p.IdleMinS, p.IdleMeanS, func(offsetS float64) step { return fragment(offsetS, p.FragmentS) })
	active := p.period(p.ActiveMinS, p.ActiveMeanS, func(offsetS float64) step { return fragment(0, offsetS) })
	for range p.Fragments {
		idleEnds, activeEnds := idle.ending(active), active.ending(idle)
		idle.prepend(idleEnds)
		active.prepend(activeEnds)
	}
	return idle
}
