package soapy

// railSamples alike in one of I and Q are no noise. Noise with a deviation of half a converter's
// step gives as many once in 10^21 reads.
const railSamples = 128

// restoreRail makes clipping visible that a radio's DC removal has hidden. A strong carrier can hold one
// of I and Q at the converter's rail, which then comes out as a constant far under full scale. The rest
// would pass for a channel quieter than an idle one, so that part is put back to full scale.
// Samples in which both parts are constant are left for the front end, which knows them as stuck.
func restoreRail(iq []int16, rail int16) {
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
